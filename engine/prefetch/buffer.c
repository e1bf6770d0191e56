// SPDX-License-Identifier: GPL-2.0-only
#include "engine/prefetch/buffer.h"

#include "engine/exclusive/notes.h"
#include "engine/model/claim.h"
#include "engine/model/stream.h"

/* Wanted guesses that one search of a bank steps over. */
#define SHED_TRIES 8

/* What a few streams need. A buffer that shrinks with the limit keeps this much if it can. */
#define STREAM_ROOM_LINES 1024U

u32 mlc_buffer_budget(const struct mlc_cache *cache)
{
	u32 lines = READ_ONCE(cache->settings.prefetch_lines), limit = READ_ONCE(cache->limit);

	if (!lines)
		return mlc_default_prefetch_lines(limit);
	if (READ_ONCE(cache->settings.prefetch_follows_limit))
		lines = min(lines, max(mlc_default_prefetch_lines(limit), STREAM_ROOM_LINES));
	return min(lines, limit / 2);
}

bool mlc_buffer_is_new(const struct mlc_cache *cache, u64 key)
{
	return !mlc_bank_seems_to_know(mlc_bank_of(cache, key), key);
}

u32 mlc_buffer_share(const struct mlc_bank *bank)
{
	return mlc_buffer_budget(bank->cache) >> bank->cache->bank_shift;
}

bool mlc_buffer_wanted(struct mlc_cache *cache, const struct mlc_line *line)
{
	u8 stream = READ_ONCE(line->guess.stream);

	return (line->flags & MLC_BUSY) ||
	       (stream && mlc_stream_wants(cache->streams, stream, line->entry.key));
}

/* Drops the oldest guess that nobody is waiting for, if the bank has more than @spared. */
static bool shed_from(struct mlc_bank *bank, u32 spared)
{
	unsigned long flags;
	unsigned int tries;
	bool shed = false;

	spin_lock_irqsave(&bank->lock, flags);
	for (tries = 0; tries < SHED_TRIES && bank->prefetched.count > spared && !shed; tries++) {
		u32 slot = bank->prefetched.oldest;

		shed = !mlc_buffer_wanted(bank->cache, mlc_bank_line(bank, slot));
		if (shed)
			mlc_bank_drop(bank, slot);
		else
			mlc_list_renew(&bank->lines, &bank->prefetched, slot);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return shed;
}

/* Banks that have more than an even share give first, and @own before the others. */
static bool shed(struct mlc_bank *own)
{
	u32 banks = own->cache->nr_banks, share = mlc_buffer_share(own), i;

	for (i = 0; i < 2 * banks; i++)
		if (shed_from(&own->cache->banks[(own->number + i) & (banks - 1)],
			      i < banks ? share : 0))
			return true;
	return false;
}

bool mlc_buffer_claim(struct mlc_cache *cache, u64 key, u8 bet, u8 stream, unsigned long label,
		      u16 tenant, void **data)
{
	bool buffered = READ_ONCE(cache->settings.prefetch_lines);
	struct mlc_bank *bank = mlc_bank_of(cache, key);
	u32 budget = mlc_buffer_budget(cache), held = atomic_read(&cache->prefetched);
	u32 slot = MLC_NO_SLOT;
	unsigned long flags;

	/* After the budget has been cut, each new guess takes the place of two. */
	if (buffered && held > budget)
		shed(bank);
	if (buffered && held >= budget && !shed(bank))
		return false;

	spin_lock_irqsave(&bank->lock, flags);
	if (!mlc_table_find(&bank->lines, key) && !mlc_note_find(bank, key))
		slot = mlc_bank_add(bank, key, tenant);
	if (slot) {
		struct mlc_line *line = mlc_bank_line(bank, slot);

		mlc_line_set(line, MLC_HEAT_UNREAD | MLC_CLAIMED);
		WRITE_ONCE(line->guess.born, mlc_bank_clock(bank));
		WRITE_ONCE(line->guess.bet, bet);
		WRITE_ONCE(line->guess.stream, stream);
		if (buffered)
			mlc_bank_place(bank, slot, MLC_IN_PREFETCH);
		else
			mlc_bank_admit(bank, slot, MLC_ADMIT_NORMAL);
		*data = line->data;
		mlc_line_set_label(line, label);
		mlc_count(cache, MLC_PREFETCH_ISSUED, 1);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return slot;
}
