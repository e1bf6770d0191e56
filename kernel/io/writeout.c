// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/writeout.h"

#include "engine/dirty.h"
#include "kernel/common/trace.h"

void mlc_round_start_io(struct mlc_round *round)
{
	atomic_inc(&round->pending);
}

void mlc_round_end_io(struct mlc_round *round, sector_t sector, u32 sectors, blk_status_t status)
{
	u64 first = sector >> MLC_LINE_SECTOR_SHIFT;
	u64 last = (sector + sectors - 1) >> MLC_LINE_SECTOR_SHIFT;
	unsigned int i;

	/* The round may still be growing, but this bio's lines are in it already. */
	for (i = 0; status && i < READ_ONCE(round->count); i++) {
		if (round->keys[i] >= first)
			set_bit(i, round->failed);
		if (round->keys[i] == last)
			break;
	}
	if (atomic_dec_and_test(&round->pending))
		complete(&round->done);
}

/* How many of @keys, from the first on, are neighbours. */
static u32 run_length(const u64 *keys, size_t count)
{
	u32 lines = 1;

	while (lines < min_t(size_t, count, MLC_ROUND_LINES) && keys[lines] == keys[0] + lines)
		lines++;
	return lines;
}

static void add_line(struct mlc_batch *batch, struct mlc_round *round, u64 key)
{
	void *data;
	u8 mask = mlc_clean_begin(batch->dev->cache, key, &data);

	if (!mask)
		return;

	round->keys[round->count] = key;
	WRITE_ONCE(round->count, round->count + 1);
	mlc_count(batch->dev->cache, MLC_WRITEBACK_BYTES, hweight8(mask) << SECTOR_SHIFT);
	mlc_batch_add(batch, key, mask, data);
}

/* Returns how many of @keys it took. */
static size_t send_round(struct mlc_device *dev, struct mlc_round *round, const u64 *keys,
			 size_t count, bool apart)
{
	struct mlc_batch batch;
	struct blk_plug plug;
	size_t i;

	round->count = 0;
	bitmap_zero(round->failed, MLC_ROUND_LINES);
	atomic_set(&round->pending, 1);
	init_completion(&round->done);

	count = min_t(size_t, count, MLC_ROUND_LINES);
	mlc_batch_init(&batch, dev, NULL, REQ_OP_WRITE | REQ_SYNC | (apart ? REQ_NOMERGE : 0));
	blk_start_plug(&plug);
	for (i = 0; i < count && batch.sent + 1 < MLC_ROUND_BIOS; i++, batch.lines--) {
		if (!batch.lines)
			batch.lines = apart ? 1 : run_length(keys + i, count - i);
		add_line(&batch, round, keys[i]);
		if (apart)
			mlc_batch_send(&batch);
	}
	mlc_batch_send(&batch);
	blk_finish_plug(&plug);

	if (!atomic_dec_and_test(&round->pending))
		wait_for_completion_io(&round->done);
	return i;
}

struct mlc_round_result mlc_round_write(struct mlc_device *dev, const u64 *keys, size_t count,
					bool apart)
{
	struct mlc_round *round = dev->writeback.round;
	struct mlc_round_result result = { .taken = send_round(dev, round, keys, count, apart) };
	u64 again = MLC_NO_KEY;
	unsigned int i;

	for (i = 0; i < round->count; i++) {
		bool ok = !test_bit(i, round->failed);

		if (mlc_clean_end(dev->cache, round->keys[i], ok))
			again = min(again, round->keys[i]);
		else if (ok)
			result.written++;
		else
			result.failed++;
	}

	/* The next round starts from the first line that must be written again. */
	while (result.taken && keys[result.taken - 1] >= again)
		result.taken--;

	if (result.written)
		WRITE_ONCE(dev->writeback.unflushed, true);
	if (round->count)
		trace_mlcache_writeback(dev, round->keys[0], result.written, result.failed);
	return result;
}
