/* SPDX-License-Identifier: GPL-2.0-only */
/* The size of the tables of lines. These may sleep, and need the cache's slots_lock. */
#ifndef MLC_ENGINE_STORE_SLOTS_H
#define MLC_ENGINE_STORE_SLOTS_H

#include "engine/store/bank.h"

/* Makes room for the bank's share of a cache of @lines, or on demand for what it may soon hold. */
int mlc_slots_reserve(struct mlc_bank *bank, u32 lines);

u32 mlc_slots_total(const struct mlc_cache *cache);

/* Keeps ahead of a bank that has more lines than buffers. The memory counts against its limit. */
void mlc_slots_extend(struct mlc_bank *bank);

/* Whether the bank has many idle slots, or slots that were for a @packing that has ended. */
bool mlc_slots_are_idle(struct mlc_bank *bank, bool packing);

/* If any bank has such slots, gives them back. */
void mlc_slots_fit(struct mlc_cache *cache, bool packing);

#endif
