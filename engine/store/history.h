/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The banks' policies, and their history: what they remember of lines that have
 * gone. These functions may sleep, and need the cache's slots_lock. Each changes
 * every bank or, if memory is short, none.
 */
#ifndef MLC_ENGINE_STORE_HISTORY_H
#define MLC_ENGINE_STORE_HISTORY_H

#include "engine/store/bank.h"

/* Hands all lines over to new policies of @type. */
int mlc_history_set_policy(struct mlc_cache *cache, const struct mlc_policy_type *type);

/* Sizes the history for a cache of @lines, unless it is close to that size already. */
int mlc_history_fit(struct mlc_cache *cache, u32 lines);

#endif
