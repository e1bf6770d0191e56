// SPDX-License-Identifier: GPL-2.0-only
#include "engine/store/range.h"

#include "engine/store/bank.h"

#define STEPS_BETWEEN_BREAKS (2 * MLC_SHORT_RANGE_LINES)

/* To ask the map of regions costs about as much as to visit this many keys. */
#define FEW_LINES 16

/* The map is never resized, so it is kept small. */
#define MIN_REGIONS (1U << 14)

struct key_range {
	struct mlc_cache *cache;
	u64 start, end; /* sectors */
	u64 first, last; /* keys */
	mlc_visit_fn *visit;
	void *context;
	bool emptying;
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

static int scan_table(struct key_range *range, struct mlc_bank *bank, const struct mlc_table *table)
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

static void add_scans(struct mlc_bank *bank, int count)
{
	unsigned long flags;

	spin_lock_irqsave(&bank->lock, flags);
	bank->scans += count;
	spin_unlock_irqrestore(&bank->lock, flags);
}

static int scan(struct key_range *range)
{
	struct mlc_bank *bank;
	int err;

	mlc_for_each_bank(bank, range->cache) {
		add_scans(bank, 1);
		err = scan_table(range, bank, &bank->notes);
		if (!err)
			err = scan_table(range, bank, &bank->lines);
		add_scans(bank, -1);
		if (err)
			return err;
	}
	return 0;
}

static u64 region_start(const struct key_range *range, u32 region)
{
	return max(range->first, (u64)region << range->cache->region_shift);
}

static u64 region_end(const struct key_range *range, u32 region)
{
	if (region == range->cache->last_region)
		return range->last + 1;
	return min(range->last + 1, (region + 1ULL) << range->cache->region_shift);
}

static int visit_keys(struct key_range *range, u64 key, u64 end)
{
	int err = 0;

	for (; key < end && !err; key++)
		err = step(range, key);
	return err;
}

/* Whatever enters the region after a visit has held its bank's lock will see this. */
static void unmark(struct key_range *range, u32 region)
{
	struct mlc_cache *cache = range->cache;
	u32 shift = cache->region_shift + MLC_LINE_SECTOR_SHIFT;

	if (range->emptying && region < cache->last_region &&
	    range->start <= (u64)region << shift && range->end >= (region + 1ULL) << shift)
		clear_bit(region, cache->regions);
}

static int visit_regions(struct key_range *range)
{
	struct mlc_cache *cache = range->cache;
	u32 first = mlc_region_of(cache, range->first), end = mlc_region_of(cache, range->last) + 1;
	u64 keys = 0, slots = MLC_SHORT_RANGE_LINES;
	struct mlc_bank *bank;
	unsigned long region = first;
	int err = 0;

	for_each_set_bit_from(region, cache->regions, end)
		keys += region_end(range, region) - region_start(range, region);
	if (!keys)
		return 0;
	mlc_for_each_bank(bank, cache)
		slots += READ_ONCE(bank->lines.buckets) + READ_ONCE(bank->notes.buckets);

	region = first;
	for_each_set_bit_from(region, cache->regions, end) {
		unmark(range, region);
		if (keys <= slots && !err)
			err = visit_keys(range, region_start(range, region),
					 region_end(range, region));
	}
	return keys <= slots ? err : scan(range);
}

static int visit_range(struct key_range *range, u64 sector, u64 sectors)
{
	int err;

	if (!sectors)
		return 0;

	range->start = sector;
	range->end = sector + sectors;
	range->first = sector >> MLC_LINE_SECTOR_SHIFT;
	range->last = (range->end - 1) >> MLC_LINE_SECTOR_SHIFT;
	if (range->last - range->first >= MLC_SHORT_RANGE_LINES)
		mutex_lock(&range->cache->range_lock);
	else if (range->last - range->first < FEW_LINES ||
		 !mutex_trylock(&range->cache->range_lock))
		return visit_keys(range, range->first, range->last + 1);

	err = visit_regions(range);
	mutex_unlock(&range->cache->range_lock);
	return err;
}

int mlc_range_for_each(struct mlc_cache *cache, u64 sector, u64 sectors, mlc_visit_fn *visit,
		       void *context)
{
	struct key_range range = { .cache = cache, .visit = visit, .context = context };

	return visit_range(&range, sector, sectors);
}

void mlc_range_empty(struct mlc_cache *cache, u64 sector, u64 sectors, mlc_visit_fn *visit)
{
	struct key_range range = { .cache = cache, .visit = visit, .emptying = true };

	visit_range(&range, sector, sectors);
}

size_t mlc_regions_bytes(const struct mlc_cache *cache)
{
	return BITS_TO_LONGS(cache->last_region + 1) * sizeof(long);
}

int mlc_regions_init(struct mlc_cache *cache, u32 lines)
{
	u64 keys = cache->sectors >> MLC_LINE_SECTOR_SHIFT;
	u32 most = max(lines, MIN_REGIONS);

	cache->region_shift = MLC_GROUP_SHIFT;
	while (keys >> cache->region_shift > most)
		cache->region_shift++;
	cache->last_region = keys >> cache->region_shift;
	mutex_init(&cache->range_lock);
	cache->regions = mlc_alloc(mlc_regions_bytes(cache));
	return cache->regions ? 0 : -ENOMEM;
}
