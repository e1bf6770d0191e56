// SPDX-License-Identifier: GPL-2.0-only
#include "engine/store/range.h"

#include "engine/store/bank.h"

#define STEPS_BETWEEN_BREAKS 1024

struct walk {
	struct mlc_cache *cache;
	u64 start, end; /* sectors */
	u64 first, last; /* keys */
	mlc_visit_fn *visit;
	void *context;
	unsigned int steps;
};

static int step(struct walk *walk, u64 key)
{
	if (++walk->steps % STEPS_BETWEEN_BREAKS == 0)
		cond_resched();
	if (key < walk->first || key > walk->last)
		return 0;
	return walk->visit(walk->cache, key, mlc_sector_mask(key, walk->start, walk->end),
			   walk->context);
}

static int sweep_table(struct walk *walk, struct mlc_bank *bank, const struct mlc_table *table)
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

		err = step(walk, READ_ONCE(entry->key));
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

static int sweep(struct walk *walk)
{
	struct mlc_bank *bank;
	int err;

	mlc_for_each_bank(bank, walk->cache) {
		add_sweeps(bank, 1);
		err = sweep_table(walk, bank, &bank->notes);
		if (!err)
			err = sweep_table(walk, bank, &bank->lines);
		add_sweeps(bank, -1);
		if (err)
			return err;
	}
	return 0;
}

int mlc_walk(struct mlc_cache *cache, u64 sector, u64 sectors, mlc_visit_fn *visit, void *context)
{
	struct walk walk = {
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
	if (walk.last - walk.first > slots)
		return sweep(&walk);

	for (key = walk.first; key <= walk.last && !err; key++)
		err = step(&walk, key);
	return err;
}
