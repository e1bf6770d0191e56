// SPDX-License-Identifier: GPL-2.0-only
/*
 * Whoever looks up a key without its bank's lock has interrupts off or holds
 * another spinlock, and so is waited for by synchronize_rcu(). It takes two: the
 * first until nobody has a slot that was cut off, before the directory loses it,
 * and the second until nobody has the old directory. A scan of the slots, which
 * may sleep, is kept out by range_lock instead.
 */
#include "engine/store/shrink.h"

#define SLOTS_PER_LOCK 64

/* True if the table was cut. What it needs may change whenever we let go of the lock. */
static bool cut_table(struct mlc_bank *bank, const struct mlc_shrinkable *kind)
{
	struct mlc_table *table = kind->table(bank);
	bool done = false, cut = false;
	unsigned long flags;

	while (!done) {
		u32 slots, i;

		spin_lock_irqsave(&bank->lock, flags);
		slots = mlc_table_slots_for(table, kind->needs(bank));
		for (i = 0; i < SLOTS_PER_LOCK && table->buckets > slots; i++) {
			kind->vacate(bank, table->buckets - 1);
			mlc_table_retire(table);
		}
		done = table->buckets <= slots;
		cut = done && slots < table->slots;
		if (cut)
			mlc_table_cut(table, slots);
		spin_unlock_irqrestore(&bank->lock, flags);
		cond_resched();
	}
	return cut;
}

void mlc_shrink_tables(struct mlc_cache *cache, const struct mlc_shrinkable *kind)
{
	struct mlc_bank *bank;
	bool cut = false;

	/* A scan of the slots would miss an entry that moved behind it. */
	mlc_for_each_bank(bank, cache) {
		mutex_lock(&cache->range_lock);
		cut |= cut_table(bank, kind);
		mutex_unlock(&cache->range_lock);
	}
	if (!cut)
		return;

	synchronize_rcu();
	mutex_lock(&cache->range_lock);
	mlc_for_each_bank(bank, cache)
		mlc_table_detach_cut(kind->table(bank));
	mutex_unlock(&cache->range_lock);
	synchronize_rcu();
	mlc_for_each_bank(bank, cache)
		mlc_table_free_cut(kind->table(bank));
}
