// SPDX-License-Identifier: GPL-2.0-only
#include "engine/dirty.h"

#include "engine/exclusive/notes.h"
#include "engine/store/range.h"

#define KEYS_PER_LOCK 64

bool mlc_dirty_presses(const struct mlc_cache *cache, u64 key)
{
	const struct mlc_bank *bank = mlc_bank_of(cache, key);

	return READ_ONCE(bank->nr_dirty) >= DIV_ROUND_UP(READ_ONCE(bank->limit), 2);
}

u64 mlc_dirty_lines(const struct mlc_cache *cache)
{
	const struct mlc_bank *bank;
	u64 lines = 0;

	mlc_for_each_bank(bank, cache)
		lines += READ_ONCE(bank->nr_dirty);
	return lines;
}

/* The dirty sectors of line @key. */
static u8 look_up(struct mlc_cache *cache, u64 key, u8 *owner)
{
	struct mlc_bank *bank = mlc_bank_of(cache, key);
	unsigned long flags;
	u8 dirty = 0;
	u32 slot;

	if (!READ_ONCE(bank->nr_dirty))
		return 0;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, key);
	if (slot && mlc_bank_line(bank, slot)->dirty) {
		dirty = mlc_bank_line(bank, slot)->dirty;
		*owner = mlc_bank_line(bank, slot)->place - MLC_IN_DIRTY;
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return dirty;
}

bool mlc_line_dirty(struct mlc_cache *cache, u64 key, u8 mask)
{
	u8 owner;

	return look_up(cache, key, &owner) & mask;
}

u8 mlc_dirty_owner(struct mlc_cache *cache, u64 key)
{
	u8 owner = 0;

	look_up(cache, key, &owner);
	return owner;
}

static int stop_if_dirty(struct mlc_cache *cache, u64 key, u8 mask, void *unused)
{
	return mlc_line_dirty(cache, key, mask);
}

bool mlc_range_dirty(struct mlc_cache *cache, u64 sector, u64 sectors)
{
	/* One look at each bank is cheaper than one at each line. */
	if (sectors > MLC_LINE_SECTORS * cache->nr_banks && !mlc_dirty_lines(cache))
		return false;
	return mlc_range_for_each(cache, sector, sectors, stop_if_dirty, NULL);
}

u64 mlc_dirty_pass_begin(const struct mlc_cache *cache, struct mlc_dirty_pass *pass)
{
	u64 lines = 0;
	u32 i;

	for (i = 0; i < cache->nr_banks; i++) {
		pass->left[i] = READ_ONCE(cache->banks[i].nr_dirty);
		lines += pass->left[i];
	}
	return lines;
}

/* Lines join the list at its new end, so turning it once meets all that were on it. */
static size_t turn_list(struct mlc_bank *bank, u32 *left, u64 *keys, size_t most)
{
	unsigned long flags;
	size_t count;

	spin_lock_irqsave(&bank->lock, flags);
	*left = min(*left, bank->dirty.count);
	for (count = 0; count < most && *left; count++, --*left) {
		u32 slot = bank->dirty.oldest;

		keys[count] = mlc_bank_line(bank, slot)->entry.key;
		mlc_list_renew(&bank->lines, &bank->dirty, slot);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return count;
}

size_t mlc_dirty_pass_next(struct mlc_cache *cache, struct mlc_dirty_pass *pass, u64 *keys,
			   size_t most)
{
	size_t count = 0;
	u32 i;

	for (i = 0; i < cache->nr_banks; i++) {
		while (pass->left[i] && count < most) {
			count += turn_list(&cache->banks[i], &pass->left[i], keys + count,
					   min_t(size_t, most - count, KEYS_PER_LOCK));
			cond_resched();
		}
	}
	return count;
}

u8 mlc_clean_begin(struct mlc_cache *cache, u64 key, void **data)
{
	struct mlc_bank *bank = mlc_bank_of(cache, key);
	struct mlc_line *line;
	unsigned long flags;
	u8 mask = 0;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, key);
	line = slot ? mlc_bank_line(bank, slot) : NULL;
	if (line && line->dirty && !(line->flags & MLC_CLEANING)) {
		mlc_line_set(line, MLC_CLEANING);
		mask = line->dirty;
		*data = line->data;
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return mask;
}

static void make_clean(struct mlc_bank *bank, u32 slot)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);

	line->dirty = 0;
	mlc_bank_unplace(bank, slot);
	if (line->rank.level == MLC_UNRANKED)
		mlc_bank_place(bank, slot, MLC_IN_TRANSIT);
	else
		mlc_bank_enter(bank, slot, MLC_ENTER_AGAIN);
}

bool mlc_clean_end(struct mlc_cache *cache, u64 key, bool ok)
{
	struct mlc_bank *bank = mlc_bank_of(cache, key);
	unsigned long flags;
	bool again;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, key);
	again = ok && (mlc_bank_line(bank, slot)->flags & MLC_REWRITE);
	if (ok && !again)
		make_clean(bank, slot);
	mlc_release_line(bank, slot, MLC_CLEANING | MLC_REWRITE);
	spin_unlock_irqrestore(&bank->lock, flags);
	return again;
}

static int abandon(struct mlc_cache *cache, u64 key, u8 mask, void *lines)
{
	struct mlc_bank *bank = mlc_bank_of(cache, key);
	struct mlc_line *line;
	unsigned long flags;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, key);
	line = slot ? mlc_bank_line(bank, slot) : NULL;
	if (line && (line->dirty & mask)) {
		++*(u64 *)lines;
		line->dirty &= ~mask;
		if (!line->dirty)
			make_clean(bank, slot);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return 0;
}

u64 mlc_dirty_truncate(struct mlc_cache *cache, u64 sector)
{
	u64 lines = 0;

	if (sector < cache->sectors)
		mlc_range_for_each(cache, sector, cache->sectors - sector, abandon, &lines);
	return lines;
}
