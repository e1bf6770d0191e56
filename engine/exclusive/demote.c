// SPDX-License-Identifier: GPL-2.0-only
#include "engine/exclusive/demote.h"

#include "engine/exclusive/notes.h"

/* A mismatch adds one and a match takes two, so auto infers when most digests fail. */
#define DISTRUST_MAX 64U

static void learn(struct mlc_cache *cache, bool matched)
{
	u32 before = READ_ONCE(cache->distrust);
	u32 after = matched ? before - min(before, 2U) : min(before + 1, DISTRUST_MAX);

	if (after == before)
		return;

	WRITE_ONCE(cache->distrust, after);
	if (!after || after == DISTRUST_MAX)
		WRITE_ONCE(cache->inferring, after != 0);
}

/* The line in @slot, which is nowhere, gets the place that it had when it went up. */
static void restore_rank(struct mlc_bank *bank, u32 slot, const struct mlc_note *note)
{
	if (note->rank.level >= MLC_UNRANKED) {
		mlc_bank_admit(bank, slot, note->rank.level - MLC_UNRANKED);
	} else {
		mlc_line_set_rank(mlc_bank_line(bank, slot), note->rank);
		mlc_bank_enter(bank, slot, MLC_ENTER_DEMOTED);
	}
}

/* Any write would have superseded the copy, so it is right whatever has become of the page. */
static void take_copy(struct mlc_bank *bank, u32 slot, const struct mlc_note *note)
{
	mlc_count(bank->cache, MLC_DEMOTIONS, 1);
	mlc_count(bank->cache, MLC_COPIES_USED, 1);
	mlc_bank_unplace(bank, slot);
	restore_rank(bank, slot, note);
}

static void take_page(struct mlc_bank *bank, const struct mlc_note *note, u16 tenant,
		      const void *page)
{
	struct mlc_cache *cache = bank->cache;
	struct mlc_line *line;
	bool matched;
	u32 slot;

	slot = mlc_bank_add_demoted(bank, note->entry.key, tenant);
	if (!slot)
		return;

	/* The page can change under us. Only our copy of it holds still for the digest. */
	line = mlc_bank_line(bank, slot);
	if (line->data)
		mlc_copy_line(line->data, page);
	matched = mlc_note_digest(cache, line->data) == note->digest;
	learn(cache, matched);
	mlc_count(cache, matched ? MLC_DEMOTIONS : MLC_DEMOTIONS_REJECTED, 1);
	if (!matched) {
		mlc_bank_drop(bank, slot);
		return;
	}

	restore_rank(bank, slot, note);
	mlc_line_validate(line, MLC_ALL_SECTORS);
}

static void come_down(struct mlc_bank *bank, u32 note_slot, const void *page)
{
	const struct mlc_note *note = mlc_note_at(bank, note_slot);
	u32 slot = mlc_table_find(&bank->lines, note->entry.key);

	/* A line that is here, and no copy, is dirty or has been read for somebody else. */
	if (slot && mlc_bank_line(bank, slot)->place != MLC_IN_COPIES)
		return;

	if (slot && page)
		take_copy(bank, slot, note);
	else if (slot)
		mlc_bank_drop(bank, slot);
	else if (page)
		take_page(bank, note, mlc_table_extra(&bank->notes, note_slot), page);
}

void mlc_demote(struct mlc_cache *cache, u32 tag, const void *page)
{
	struct mlc_bank *bank;
	unsigned long flags;
	u32 slot;

	bank = mlc_note_locate(cache, tag, &slot);
	if (!bank)
		return;

	spin_lock_irqsave(&bank->lock, flags);
	if (slot < bank->notes.buckets && mlc_note_at(bank, slot)->tag == tag) {
		come_down(bank, slot, page);
		mlc_note_remove(bank, slot);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
}
