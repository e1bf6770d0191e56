// SPDX-License-Identifier: GPL-2.0-only
#include "engine/hot.h"

#include "engine/exclusive/notes.h"

#define NOT_HOT U32_MAX
#define SLOTS_A_HOLD 128

/* A cursor is one of these in 64 bits. Each bank has two tables: its lines, then its notes. */
struct position {
	u32 table, slot;
};

static unsigned int line_level(const struct mlc_line *line)
{
	if (mlc_in_main(line->place) && !mlc_line_is_unread(line))
		return mlc_line_rank(line).level;
	return line->place < MLC_IN_DIRTY ? NOT_HOT : mlc_line_rank(line).level;
}

static unsigned int note_level(const struct mlc_note *note)
{
	switch (note->rank.level) {
	case MLC_UNRANKED + MLC_ADMIT_LOW:
	case MLC_UNRANKED + MLC_ADMIT_NEVER:
		return NOT_HOT;
	default:
		return min_t(unsigned int, note->rank.level, MLC_UNRANKED);
	}
}

/* Advances @at by a few slots, or to the next table. False if @take has had enough. */
static bool list_some(struct mlc_bank *bank, struct position *at, mlc_hot_fn *take, void *context)
{
	bool notes = at->table % 2;
	const struct mlc_table *table = notes ? &bank->notes : &bank->lines;
	unsigned int steps;

	for (steps = 0; steps < SLOTS_A_HOLD; steps++, at->slot++) {
		const struct mlc_entry *entry;
		unsigned int level;

		if (at->slot >= table->buckets) {
			*at = (struct position){ .table = at->table + 1 };
			break;
		}
		entry = mlc_table_at(table, at->slot);
		if (at->slot == MLC_NO_SLOT || mlc_entry_is_free(entry))
			continue;

		level = notes ? note_level(mlc_note_at(bank, at->slot)) :
				line_level(mlc_bank_line(bank, at->slot));
		if (level != NOT_HOT && !take(entry->key, level, context))
			return false;
	}
	return true;
}

u64 mlc_hot_lines(struct mlc_cache *cache, u64 cursor, mlc_hot_fn *take, void *context)
{
	struct position at = { cursor >> 32, cursor };

	while (at.table / 2 < cache->nr_banks) {
		struct mlc_bank *bank = &cache->banks[at.table / 2];
		unsigned long flags;
		bool more;

		spin_lock_irqsave(&bank->lock, flags);
		more = list_some(bank, &at, take, context);
		spin_unlock_irqrestore(&bank->lock, flags);
		if (!more)
			return (u64)at.table << 32 | at.slot;
		cond_resched();
	}
	return 0;
}
