// SPDX-License-Identifier: GPL-2.0-only
/*
 * A hand goes round each bank, and takes each line a step on its way:
 *
 *     warm -> cold -> packed or dense    a step on every lap
 *     hot -> cooling -> cold             a step on every long lap
 *
 * A use makes a cold or cooling line hot. A lap is long once the misses and
 * the hits on packed lines come to half the number of those lines. So a line stays
 * hot only if it is used more often than the ones that its buffer could hold instead.
 *
 * The codec works on a copy, without the lock. Only the hand makes a line cold,
 * and any change makes it warm, so one that is still cold is the one that was copied.
 * Each bank has its own hand, so several banks can be packed at the same time.
 */
#include "engine/pack.h"

#include "engine/cache.h"
#include "engine/store/slots.h"

#define SLOTS_PER_LOCK 64

/* A lap lasts while the bank fills 1/32 of its buffers, at least: that much stays unpacked. */
#define LAP_SHIFT 5

/* The room that is made beyond a bank's slack, so that the packer is not woken for each line. */
#define BATCH_LINES 16U

/* In one bank, before the other banks and caches have their turn. */
#define STEPS_A_CALL 64

/* Ends the packing of line @key, unless it has changed since it was copied to @workspace. */
static void store_packed(struct mlc_bank *bank, u64 key, const struct mlc_workspace *workspace,
			 bool shrank)
{
	struct mlc_cache *cache = bank->cache;
	struct mlc_line *line;
	unsigned long flags;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, key);
	line = slot ? mlc_bank_line(bank, slot) : NULL;
	if (line && mlc_line_heat(line) == MLC_HEAT_COLD && mlc_line_may_pack(line) &&
	    READ_ONCE(cache->settings.compress) != MLC_COMPRESS_OFF) {
		mlc_count(cache, shrank ? MLC_COMPRESSIONS : MLC_COMPRESSIONS_REJECTED, 1);
		if (shrank)
			mlc_bank_pack(bank, slot, workspace);
		else
			mlc_line_set_heat(line, MLC_HEAT_DENSE);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
}

/* False if it is too soon for another lap. */
static bool hand_may_move(struct mlc_bank *bank)
{
	u32 now = bank->added + bank->packed.hits;

	if (bank->packed.hand + 1 < bank->lines.buckets)
		return true;

	bank->packed.exhausted = bank->added - bank->packed.lap_began <= bank->limit >> LAP_SHIFT;
	if (bank->packed.exhausted)
		return false;

	bank->packed.lap_began = bank->added;
	bank->packed.hand = MLC_NO_SLOT;
	bank->packed.long_lap = now - bank->packed.long_lap_began > bank->packed.count / 2;
	if (bank->packed.long_lap)
		bank->packed.long_lap_began = now;
	return true;
}

/* Moves the hand on a little, or to a line that is still cold. */
static struct mlc_line *next_cold(struct mlc_bank *bank)
{
	u32 end = min(bank->packed.hand + SLOTS_PER_LOCK, bank->lines.buckets - 1);

	while (bank->packed.hand < end) {
		struct mlc_line *line = mlc_bank_line(bank, ++bank->packed.hand);
		enum mlc_heat heat = mlc_line_heat(line);

		if (!mlc_line_may_pack(line))
			continue;
		if (heat == MLC_HEAT_COLD)
			return line;
		if (heat == MLC_HEAT_WARM || (heat == MLC_HEAT_COOLING && bank->packed.long_lap))
			mlc_line_set_heat(line, MLC_HEAT_COLD);
		else if (heat == MLC_HEAT_HOT && bank->packed.long_lap)
			mlc_line_set_heat(line, MLC_HEAT_COOLING);
	}
	return NULL;
}

/* Lines that are only passing through are cheaper to drop, if @wanted room has to be made. */
static bool should_pack(const struct mlc_bank *bank, u32 wanted)
{
	if (!mlc_bank_has_room(bank, wanted) && mlc_bank_has_transients(bank))
		return false;
	return bank->lines.count &&
	       mlc_bank_used(bank) + wanted + mlc_bank_burst_room(bank) > bank->limit;
}

/* One step towards room in @bank. False if there is enough, or no more to be had. */
static bool pack_step(struct mlc_packer *packer, struct mlc_bank *bank,
		      struct mlc_workspace *workspace, struct mlc_yield *yield)
{
	struct mlc_line *line = NULL;
	u64 key = MLC_NO_KEY;
	unsigned long flags;
	u32 batch, wanted;
	bool more;

	spin_lock_irqsave(&bank->lock, flags);
	batch = min(mlc_bank_slack(bank), BATCH_LINES);
	wanted = mlc_bank_slack(bank) + batch;
	more = should_pack(bank, wanted) && hand_may_move(bank);
	if (more)
		line = next_cold(bank);
	else if (!mlc_bank_has_room(bank, wanted))
		more = mlc_bank_replace(bank);
	bank->packed.nap = more ? 0 : batch;
	if (line) {
		key = line->entry.key;
		mlc_copy_line(workspace->line, line->data);
	}
	spin_unlock_irqrestore(&bank->lock, flags);

	if (line)
		store_packed(bank, key, workspace, mlc_compress_line(packer, workspace, yield));
	return more;
}

/* Only the bank's packer sets ->cells, so it needs no lock to read them. */
static bool provide_cells(struct mlc_bank *bank)
{
	struct mlc_cells *cells = bank->packed.cells ?: mlc_alloc(sizeof(*cells));
	unsigned long flags;

	spin_lock_irqsave(&bank->lock, flags);
	bank->packed.cells = cells;
	spin_unlock_irqrestore(&bank->lock, flags);
	return cells;
}

/* True if the bank needs more. */
static bool pack_bank(struct mlc_packer *packer, struct mlc_bank *bank,
		      struct mlc_workspace *workspace)
{
	struct mlc_yield yield = {};
	u32 steps;

	if (!provide_cells(bank))
		return false;

	mutex_lock(&packer->cache->slots_lock);
	mlc_slots_extend(bank);
	mutex_unlock(&packer->cache->slots_lock);
	for (steps = STEPS_A_CALL; steps && pack_step(packer, bank, workspace, &yield); steps--)
		cond_resched();

	mlc_choice_learn(packer, workspace->codec, &yield);
	return !steps;
}

static void set_nap(struct mlc_bank *bank, u32 nap)
{
	unsigned long flags;

	spin_lock_irqsave(&bank->lock, flags);
	bank->packed.nap = nap;
	spin_unlock_irqrestore(&bank->lock, flags);
}

static void fit_slots(struct mlc_cache *cache, enum mlc_compress compress)
{
	mutex_lock(&cache->slots_lock);
	mlc_slots_fit(cache, compress != MLC_COMPRESS_OFF);
	mutex_unlock(&cache->slots_lock);
}

static bool review_is_due(struct mlc_bank *bank)
{
	unsigned long flags;
	bool due;

	spin_lock_irqsave(&bank->lock, flags);
	due = bank->added - bank->packed.reviewed >= MLC_REVIEW_LINES;
	if (due)
		bank->packed.reviewed = bank->added;
	spin_unlock_irqrestore(&bank->lock, flags);
	return due;
}

bool mlc_pack(struct mlc_packer *packer, u32 number, struct mlc_workspace *workspace)
{
	struct mlc_cache *cache = packer->cache;
	struct mlc_bank *bank = &cache->banks[number];
	bool review = review_is_due(bank);

	if (review)
		mlc_choice_review(packer, workspace);

	workspace->codec = mlc_codec_now(packer);
	WRITE_ONCE(cache->advice.codec, workspace->codec);
	if (review || mlc_slots_are_idle(bank, true))
		fit_slots(cache, workspace->codec);
	if (workspace->codec != MLC_COMPRESS_OFF)
		return pack_bank(packer, bank, workspace);

	/* The codec may be on its way. */
	if (READ_ONCE(cache->settings.compress) > MLC_COMPRESS_OFF)
		set_nap(bank, MLC_PACKER_NAP / 16);
	return false;
}

/* Drops the packed lines among a few slots from *@slot on. False if none is left. */
static bool drop_some_packed(struct mlc_bank *bank, u32 *slot)
{
	unsigned long flags;
	unsigned int steps;
	bool left;

	spin_lock_irqsave(&bank->lock, flags);
	for (steps = 0; steps < SLOTS_PER_LOCK && bank->packed.count; steps++) {
		*slot = *slot % (bank->lines.buckets - 1) + 1;
		if (!mlc_entry_is_free(&mlc_bank_line(bank, *slot)->entry) &&
		    mlc_line_is_packed(mlc_bank_line(bank, *slot)))
			mlc_bank_drop(bank, *slot);
	}
	left = bank->packed.count;
	spin_unlock_irqrestore(&bank->lock, flags);
	return left;
}

void mlc_set_compress(struct mlc_cache *cache, enum mlc_compress compress)
{
	struct mlc_bank *bank;
	u32 slot = 0;

	if (compress == cache->settings.compress)
		return;

	WRITE_ONCE(cache->settings.compress, compress);
	WRITE_ONCE(cache->advice.codec, MLC_COMPRESS_OFF);
	WRITE_ONCE(cache->advice.selective, false);
	mlc_for_each_bank(bank, cache) {
		set_nap(bank, 0);
		while (compress == MLC_COMPRESS_OFF && drop_some_packed(bank, &slot))
			cond_resched();
	}
	fit_slots(cache, compress);
}
