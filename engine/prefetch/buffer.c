// SPDX-License-Identifier: GPL-2.0-only
#include "engine/prefetch/buffer.h"

#include "engine/exclusive/notes.h"
#include "engine/prefetch/stream.h"

/* Wanted guesses that one search of a bank steps over. */
#define SHED_TRIES 8

u32 mlc_buffer_budget(const struct mlc_cache *cache)
{
	u32 lines = READ_ONCE(cache->settings.prefetch_lines), limit = READ_ONCE(cache->limit);

	return lines ? min(lines, limit / 2) : mlc_default_prefetch_lines(limit);
}

bool mlc_buffer_is_new(const struct mlc_cache *cache, u64 key)
{
	const struct mlc_bank *bank = mlc_bank_of(cache, key);

	return !mlc_bank_seems_to_know(bank, key);
}

static u32 even_share(const struct mlc_bank *bank)
{
	return mlc_buffer_budget(bank->cache) >> bank->cache->bank_shift;
}

bool mlc_buffer_wanted(struct mlc_cache *cache, const struct mlc_line *line)
{
	u8 stream = mlc_line_rank(line).uses;

	return (line->flags & MLC_BUSY) ||
	       (stream && mlc_stream_wants(cache->streams, stream, line->entry.key));
}

void mlc_buffer_used(struct mlc_bank *bank, u32 slot, const struct mlc_request *req)
{
	const struct mlc_line *line = mlc_bank_line(bank, slot);
	struct mlc_streams *streams = bank->cache->streams;
	u32 spared = req->misses ? 0 : DIV_ROUND_UP(req->sectors, MLC_LINE_SECTORS);
	u32 worth = READ_ONCE(streams->prices.worth);
	u8 bet = mlc_line_rank(line).level;

	/* Even random reads get round to a line in the end, and that shows no locality. */
	bool by_chance = mlc_bank_age(bank, line) > even_share(bank) / 2;

	if (mlc_bet_rides(bet)) {
		mlc_prices_waste(&streams->prices, -1);
		if (by_chance)
			bet = MLC_NO_BET;
	} else if (mlc_bet_recalls(bet)) {
		worth = mlc_prices_overlap(&streams->prices);
		if (by_chance)
			spared = 0;
	}
	mlc_payoff_used(&streams->payoff, bet, spared, worth);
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
	struct mlc_cache *cache = own->cache;
	u32 hand = READ_ONCE(cache->streams->hand), share = even_share(own);
	u32 i;

	if (shed_from(own, share))
		return true;

	for (i = 0; i < 2 * cache->nr_banks; i++) {
		u32 at = (hand + i) & (cache->nr_banks - 1);

		if (shed_from(&cache->banks[at], i < cache->nr_banks ? share : 0)) {
			WRITE_ONCE(cache->streams->hand, at);
			return true;
		}
	}
	return false;
}

static bool make_room(struct mlc_bank *bank)
{
	u32 budget = mlc_buffer_budget(bank->cache);
	u32 held = atomic_read(&bank->cache->prefetched);

	/* After the budget has been cut, each new guess takes the place of two. */
	if (held > budget)
		shed(bank);
	return held < budget || shed(bank);
}

static void enter_buffer(struct mlc_bank *bank, u32 slot, u8 bet, u8 stream)
{
	struct mlc_rank rank = {
		.stamp = mlc_bank_clock(bank),
		.level = bet,
		.uses = stream,
	};

	mlc_line_set_rank(mlc_bank_line(bank, slot), rank);
	mlc_bank_place(bank, slot, MLC_IN_PREFETCH);
	if (mlc_bet_rides(bet))
		mlc_prices_waste(&bank->cache->streams->prices, 1);
	mlc_payoff_issued(&bank->cache->streams->payoff, bet);
}

bool mlc_buffer_claim(struct mlc_cache *cache, u64 key, u8 bet, u8 stream, void **data)
{
	bool buffered = READ_ONCE(cache->settings.prefetch_lines);
	struct mlc_bank *bank = mlc_bank_of(cache, key);
	u32 slot = MLC_NO_SLOT;
	unsigned long flags;

	if (buffered && !make_room(bank))
		return false;

	spin_lock_irqsave(&bank->lock, flags);
	if (!mlc_table_find(&bank->lines, key) && !mlc_note_find(bank, key))
		slot = mlc_bank_add(bank, key);
	if (slot) {
		mlc_line_set(mlc_bank_line(bank, slot), MLC_HEAT_UNREAD | MLC_CLAIMED);
		if (buffered)
			enter_buffer(bank, slot, bet, stream);
		else
			mlc_bank_admit(bank, slot, MLC_ADMIT_NORMAL);
		*data = mlc_bank_line(bank, slot)->data;
		mlc_count(cache, MLC_PREFETCH_ISSUED, 1);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return slot;
}
