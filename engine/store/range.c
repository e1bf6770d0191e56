// SPDX-License-Identifier: GPL-2.0-only
#include "engine/store/range.h"

#include "engine/store/bank.h"

#define STEPS_BETWEEN_BREAKS 1024

struct key_range {
	struct mlc_cache *cache;
	u64 start, end; /* sectors */
	u64 first, last; /* keys */
	mlc_visit_fn *visit;
	void *context;
	unsigned int steps;
};

static int step(struct key_range *range, u64 key)
{
	if (++range->steps % STEPS_BETWEEN_BREAKS == 0)
		cond_resched();
	if (key < range->first || key > range->last)
		return 0;
	return range->visit(range->cache, key, mlc_sector_mask(key, range->start, range->end),
			    range->context);
}

static int sweep_table(struct key_range *range, struct mlc_bank *bank,
		       const struct mlc_table *table)
{
	unsigned long flags;
	u32 slot, slots;
	int err = 0;

	/* Taking the lock also shows us every key that was added before now. */
	spin_lock_irqsave(&bank->lock, flags);
	slots = table->buckets;
	spin_unlock_irqrestore(&bank->lock, flags);

	for (slot = 1; slot < slots && !err; slot++) {
		const struct mlc_entry *entry = mlc_table_at(table, slot);

		err = step(range, READ_ONCE(entry->key));
	}
	return err;
}

static void add_sweeps(struct mlc_bank *bank, int count)
{
	unsigned long flags;

	spin_lock_irqsave(&bank->lock, flags);
	bank->sweeps += count;
	spin_unlock_irqrestore(&bank->lock, flags);
}

static int sweep(struct key_range *range)
{
	struct mlc_bank *bank;
	int err;

	mlc_for_each_bank(bank, range->cache) {
		add_sweeps(bank, 1);
		err = sweep_table(range, bank, &bank->notes);
		if (!err)
			err = sweep_table(range, bank, &bank->lines);
		add_sweeps(bank, -1);
		if (err)
			return err;
	}
	return 0;
}

int mlc_range_for_each(struct mlc_cache *cache, u64 sector, u64 sectors, mlc_visit_fn *visit,
		       void *context)
{
	struct key_range range = {
		.cache = cache,
		.start = sector,
		.end = sector + sectors,
		.first = sector >> MLC_LINE_SECTOR_SHIFT,
		.last = (sector + sectors - 1) >> MLC_LINE_SECTOR_SHIFT,
		.visit = visit,
		.context = context,
	};
	struct mlc_bank *bank;
	u64 key, slots = 0;
	int err = 0;

	if (!sectors)
		return 0;

	mlc_for_each_bank(bank, cache)
		slots += READ_ONCE(bank->lines.buckets) + READ_ONCE(bank->notes.buckets);
	if (range.last - range.first > slots)
		return sweep(&range);

	for (key = range.first; key <= range.last && !err; key++)
		err = step(&range, key);
	return err;
}
