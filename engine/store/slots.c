// SPDX-License-Identifier: GPL-2.0-only
#include "engine/store/slots.h"

#include "engine/store/shrink.h"

/* The slots of a table of lines go by this many, which is a whole number of pages. */
#define EXTENT_SLOTS 512U

/* The most lines for each buffer. Zeroes would otherwise fill the cache with their records. */
#define MAX_DENSITY 16

/* What a cache that has never been used has room for: the first requests, until its tables grow. */
#define FIRST_LINES 1024U

static u32 buffers_worth(u32 slots)
{
	return (u64)slots * (sizeof(struct mlc_line) + sizeof(u16)) >> MLC_LINE_SHIFT;
}

/*
 * Every extent has a directory of its own, so they had better not be many. But
 * they go only whole, so none is larger than all before it.
 */
static int grow(struct mlc_bank *bank, u32 lines)
{
	struct mlc_table *table = &bank->lines;
	u32 least = table->slots / 32;

	while (lines && table->slots <= lines) {
		u32 more = min(max(lines + 1 - table->slots, least),
			       max(table->slots, EXTENT_SLOTS));
		struct mlc_extent *extent = mlc_table_prepare(table, more - !table->slots);
		unsigned long flags;

		if (!extent)
			return -ENOMEM;

		spin_lock_irqsave(&bank->lock, flags);
		mlc_table_attach(table, extent);
		spin_unlock_irqrestore(&bank->lock, flags);
	}
	return 0;
}

/* The lines that the bank would hold if it were full. */
static u32 own_share(const struct mlc_bank *bank)
{
	if (bank->cache->on_demand)
		return bank->limit;
	return max(mlc_bank_share(bank, READ_ONCE(bank->cache->size)), bank->limit);
}

/* The lines to have slots for, out of a @share. Noted pages can come down all at once. */
static u32 lines_expected(const struct mlc_bank *bank, u32 share)
{
	u64 lines = 2ULL * bank->lines.count + bank->notes.count;

	if (!bank->cache->on_demand)
		return share;

	/* Less one, since the first slot of a table holds nothing. */
	lines += lines || bank->added ? MLC_BURST_LINES :
					(FIRST_LINES >> bank->cache->bank_shift) - 1;
	return min_t(u64, lines, share);
}

int mlc_slots_reserve(struct mlc_bank *bank, u32 lines)
{
	unsigned long flags;

	spin_lock_irqsave(&bank->lock, flags);
	lines = lines_expected(bank, max(mlc_bank_share(bank, lines), bank->limit));
	spin_unlock_irqrestore(&bank->lock, flags);
	return grow(bank, lines);
}

/* Adds @buffers to the bank's charge, which never exceeds the slots beyond its share. */
static void charge(struct mlc_bank *bank, u32 buffers)
{
	unsigned long flags;
	u32 beyond, freed = 0;

	spin_lock_irqsave(&bank->lock, flags);
	/* Even without packed lines, a table is rounded up to whole chunks and pages. */
	beyond = bank->lines.slots - min(bank->lines.slots, own_share(bank) + MLC_CHUNK_SLOTS);
	bank->packed.slot_buffers = min(bank->packed.slot_buffers + buffers, buffers_worth(beyond));
	mlc_bank_trim(bank, min(buffers, bank->nr_spare), &freed);
	mlc_bank_plan(bank);
	spin_unlock_irqrestore(&bank->lock, flags);
}

/* Dirty lines may outlast the size that they came under. */
static u32 slots_needed(const struct mlc_bank *bank)
{
	u32 count = bank->lines.count;

	if (bank->packed.count)
		count += max(count / 8, 8 * mlc_bank_slack(bank));
	return max(lines_expected(bank, own_share(bank)), count);
}

u32 mlc_slots_total(const struct mlc_cache *cache)
{
	const struct mlc_bank *bank;
	u64 slots = 0;

	mlc_for_each_bank(bank, cache)
		slots += bank->lines.slots;
	return min_t(u64, slots, U32_MAX);
}

void mlc_slots_extend(struct mlc_bank *bank)
{
	u32 before = bank->lines.slots, wanted = 0;
	unsigned long flags;

	spin_lock_irqsave(&bank->lock, flags);
	if (mlc_table_room(&bank->lines) < 4 * mlc_bank_slack(bank))
		wanted = min_t(u64, slots_needed(bank), (u64)MAX_DENSITY * bank->limit);
	spin_unlock_irqrestore(&bank->lock, flags);
	if (wanted < before)
		return;

	/* Without them, lines are evicted instead of packed. */
	grow(bank, min(wanted, mlc_bank_share(bank, MLC_MAX_LINES)));
	charge(bank, buffers_worth(bank->lines.slots) - buffers_worth(before));
}

static struct mlc_table *lines_table(struct mlc_bank *bank)
{
	return &bank->lines;
}

static const struct mlc_shrinkable shrinkable = { lines_table, slots_needed, mlc_bank_vacate };

bool mlc_slots_are_idle(struct mlc_bank *bank, bool packing)
{
	unsigned long flags;
	bool many;

	spin_lock_irqsave(&bank->lock, flags);
	many = slots_needed(bank) < bank->lines.slots / 3 ||
	       bank->packed.slot_buffers > bank->limit / 5 ||
	       (bank->packed.slot_buffers && !bank->packed.count && !packing);
	spin_unlock_irqrestore(&bank->lock, flags);
	return many;
}

void mlc_slots_fit(struct mlc_cache *cache, bool packing)
{
	struct mlc_bank *bank;
	bool many = false;

	mlc_for_each_bank(bank, cache)
		many |= mlc_slots_are_idle(bank, packing);
	if (many)
		mlc_shrink_tables(cache, &shrinkable);
	mlc_for_each_bank(bank, cache)
		charge(bank, 0);
}
