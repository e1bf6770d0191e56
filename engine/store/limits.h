/* SPDX-License-Identifier: GPL-2.0-only */
/* Dividing a cache's limit among its banks, and holding them to it. */
#ifndef MLC_ENGINE_STORE_LIMITS_H
#define MLC_ENGINE_STORE_LIMITS_H

#include "engine/store/bank.h"

/* Sets the cache's ->size, ->ceiling or ->set_aside, and with it the limits. Frees nothing. */
void mlc_limits_set(struct mlc_cache *cache, u32 *bound, u32 lines);

/* Frees clean lines until each bank is within its limit, and says how many. May sleep. */
u32 mlc_limits_enforce(struct mlc_cache *cache);

/* Moves room to the small banks that replace more lines than the others. May sleep. */
void mlc_limits_balance(struct mlc_cache *cache);

#endif
