// SPDX-License-Identifier: GPL-2.0-only
/*
 * Writes: those that go to the origin, and those that only dirty a line.
 *
 * A write supersedes lines when it completes, not when it starts. Until then a
 * read may rightly see the old bytes, and by then everything that could hold
 * them is in the index: lines, notes, and the claims of fills and other writes.
 * Two writes that overlap in flight thus end with neither cached, or with the
 * later completion having removed the earlier.
 */
#include "engine/cache.h"
#include "engine/exclusive/notes.h"
#include "engine/store/range.h"

/* A page that is written to a new place must not keep its note for the old one. */
static void forget_page(struct mlc_cache *cache, const struct mlc_request *req)
{
	if (req->tag)
		mlc_demote(cache, req->tag, NULL);
}

/*
 * Copies the current line of @req into @slot, which is not busy, or into a new
 * line if that is MLC_NO_SLOT. The sectors are not valid yet. Returns the slot,
 * or MLC_NO_SLOT if there is no room.
 */
static u32 copy_into_line(struct mlc_bank *bank, u32 slot, struct mlc_request *req)
{
	struct mlc_cache *cache = bank->cache;
	enum mlc_admit admit = mlc_infer(cache, req, req->admit);

	if (slot && mlc_line_is_packed(mlc_bank_line(bank, slot))) {
		mlc_bank_drop(bank, slot);
		slot = MLC_NO_SLOT;
	}

	if (slot) {
		struct mlc_line *line = mlc_bank_line(bank, slot);

		mlc_count(cache, MLC_WRITE_HITS, 1);
		mlc_bank_invalidate(bank, slot, req->mask);
		if (mlc_line_is_unread(line)) {
			/* To be overwritten is no credit to a guess. */
			mlc_line_set_heat(line, MLC_HEAT_WARM);
			mlc_count(cache, MLC_PREFETCH_WASTED, 1);
			mlc_bank_unplace(bank, slot);
			mlc_bank_admit(bank, slot, admit);
		} else {
			mlc_bank_use(bank, slot, req, admit);
		}
	} else {
		slot = mlc_bank_add(bank, req->key, req->tenant);
		if (!slot)
			return MLC_NO_SLOT;
		mlc_count(cache, MLC_WRITE_MISSES, 1);
		mlc_bank_admit(bank, slot, admit);
	}

	mlc_note_forget(bank, req->key);
	if (cache->host->copy_in)
		cache->host->copy_in(req, mlc_bank_line(bank, slot)->data);
	return slot;
}

enum mlc_verdict mlc_write_line(struct mlc_cache *cache, struct mlc_request *req)
{
	struct mlc_bank *bank = mlc_bank_of(cache, req->key);
	struct mlc_line *line;
	unsigned long flags;
	u32 slot;

	forget_page(cache, req);

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, req->key);
	line = slot ? mlc_bank_line(bank, slot) : NULL;
	if (line && (line->dirty || (line->flags & MLC_BUSY)))
		slot = MLC_NO_SLOT;
	else
		slot = copy_into_line(bank, slot, req);

	if (slot) {
		line = mlc_bank_line(bank, slot);
		mlc_line_set(line, MLC_CLAIMED);
		req->fetch = req->mask;
		req->data = line->data;
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return slot ? MLC_CLAIM : MLC_PASS;
}

void mlc_write_done(struct mlc_cache *cache, struct mlc_request *req, bool ok)
{
	struct mlc_bank *bank = mlc_bank_of(cache, req->key);
	u32 tag = mlc_tag_to_follow(cache, req);
	struct mlc_line *line;
	unsigned long flags;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, req->key);
	line = mlc_bank_line(bank, slot);
	if (ok && !(line->flags & MLC_STALE)) {
		mlc_line_validate(line, req->mask);
		if (tag)
			mlc_note_line(bank, slot, tag, req->admit);
	}
	mlc_release_line(bank, slot, MLC_CLAIMED | MLC_STALE);
	spin_unlock_irqrestore(&bank->lock, flags);
}

/* A quarter of the bank stays clean, for reads and for memory pressure to take. */
static bool may_dirty_another(const struct mlc_bank *bank)
{
	return bank->dirty.count < bank->limit - bank->limit / 4;
}

static void make_dirty(struct mlc_bank *bank, u32 slot, struct mlc_request *req)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);
	u32 tag = mlc_tag_to_follow(bank->cache, req);

	if (!line->dirty) {
		if (!mlc_in_main(line->place))
			WRITE_ONCE(line->rank.level, MLC_UNRANKED);
		mlc_bank_unplace(bank, slot);
		mlc_bank_place(bank, slot, MLC_IN_DIRTY + req->owner);
		req->dirtied++;
	}
	line->dirty |= req->mask;
	mlc_line_validate(line, req->mask);
	if (tag)
		mlc_note_line(bank, slot, tag, req->admit);
}

enum mlc_verdict mlc_absorb_line(struct mlc_cache *cache, struct mlc_request *req)
{
	struct mlc_bank *bank = mlc_bank_of(cache, req->key);
	enum mlc_verdict verdict = MLC_PASS;
	struct mlc_line *line;
	unsigned long flags;
	u32 slot;

	forget_page(cache, req);

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, req->key);
	line = slot ? mlc_bank_line(bank, slot) : NULL;
	if (line && (line->flags & MLC_BUSY)) {
		/* A claim may be another job's, which the origin can hold back for long. */
		req->refused = line->flags & MLC_CLAIMED;
		verdict = req->refused ? MLC_PASS : MLC_BLOCKED;
	} else if ((line && line->dirty) || may_dirty_another(bank)) {
		slot = copy_into_line(bank, slot, req);
		if (slot) {
			make_dirty(bank, slot, req);
			verdict = MLC_DONE;
		} else {
			req->refused = mlc_bank_full_limits(bank, req->tenant);
		}
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return verdict;
}

bool mlc_absorb_wait(struct mlc_cache *cache, struct mlc_request *req)
{
	struct mlc_bank *bank = mlc_bank_of(cache, req->key);
	unsigned long flags;
	bool waits;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, req->key);
	waits = slot && (mlc_bank_line(bank, slot)->flags & MLC_CLEANING);
	if (waits)
		mlc_bank_add_waiter(bank, slot, req);
	spin_unlock_irqrestore(&bank->lock, flags);
	return waits;
}

static void supersede(struct mlc_bank *bank, u32 slot, u8 mask)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);

	/*
	 * Dirty sectors were written while the other write was in flight, so they
	 * may win. But if both are on their way to the origin, either can land last.
	 */
	if ((line->flags & MLC_CLEANING) && (line->dirty & mask))
		mlc_line_set(line, MLC_REWRITE);
	mlc_bank_invalidate(bank, slot, mask & ~line->dirty);

	if (line->flags & MLC_CLAIMED)
		mlc_line_set(line, MLC_STALE);
	if (line->valid || (line->flags & MLC_CLAIMED))
		mlc_mark_region(bank->cache, line->entry.key);
	else
		mlc_bank_drop(bank, slot);
}

void mlc_supersede_line(struct mlc_cache *cache, u64 key, u8 mask)
{
	struct mlc_bank *bank = mlc_bank_of(cache, key);
	unsigned long flags;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	mlc_note_forget(bank, key);
	slot = mlc_table_find(&bank->lines, key);
	if (slot)
		supersede(bank, slot, mask);
	spin_unlock_irqrestore(&bank->lock, flags);
}

static int supersede_visit(struct mlc_cache *cache, u64 key, u8 mask, void *context)
{
	mlc_supersede_line(cache, key, mask);
	return 0;
}

void mlc_supersede_range(struct mlc_cache *cache, u64 sector, u64 sectors)
{
	mlc_range_empty(cache, sector, sectors, supersede_visit);
}
