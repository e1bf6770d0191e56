/* SPDX-License-Identifier: GPL-2.0-only */
/* Giving back the memory of tables that have become much larger than they need be. */
#ifndef MLC_ENGINE_STORE_SHRINK_H
#define MLC_ENGINE_STORE_SHRINK_H

#include "engine/store/bank.h"

/* One of the tables that each bank has. The last two run under the bank's lock. */
struct mlc_shrinkable {
	struct mlc_table *(*table)(struct mlc_bank *bank);

	/* The entries to keep room for; at least as many as there are. */
	u32 (*needs)(const struct mlc_bank *bank);

	/* Empties @slot, the last in use, which is about to go. */
	void (*vacate)(struct mlc_bank *bank, u32 slot);
};

/* May sleep. Nobody may be growing those tables. */
void mlc_shrink_tables(struct mlc_cache *cache, const struct mlc_shrinkable *kind);

#endif
