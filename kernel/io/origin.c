// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/origin.h"

#include <linux/wait_bit.h>

#include "kernel/common/log.h"
#include "kernel/common/state.h"

sector_t mlc_layout_sector(const struct mlc_layout *layout, sector_t sector)
{
	u32 within;

	if (!layout->chunk_sectors)
		return layout->offset + sector;

	within = sector_div(sector, layout->chunk_sectors);
	sector = sector * layout->shards + layout->shard;
	return layout->offset + sector * layout->chunk_sectors + within;
}

sector_t mlc_layout_span(const struct mlc_layout *layout, sector_t sectors)
{
	u64 chunk, span;
	u32 within;

	if (!layout->chunk_sectors)
		return sectors;

	chunk = div_u64_rem(sectors - 1, layout->chunk_sectors, &within);
	if (check_mul_overflow(chunk, (u64)layout->shards, &chunk) ||
	    check_add_overflow(chunk, (u64)layout->shard, &chunk) ||
	    check_mul_overflow(chunk, (u64)layout->chunk_sectors, &span) ||
	    check_add_overflow(span, (u64)within + 1, &span))
		return U64_MAX;
	return span;
}

bool mlc_layout_same(const struct mlc_layout *a, const struct mlc_layout *b)
{
	return a->bdev->bd_dev == b->bdev->bd_dev && a->offset == b->offset &&
	       a->chunk_sectors == b->chunk_sectors && a->shard == b->shard &&
	       a->shards == b->shards;
}

/* An array announces its chunk as the least that it likes to write, and its stripe as the best. */
static u32 stripe_sectors(struct block_device *bdev)
{
	unsigned int chunk = bdev_io_min(bdev), stripe = bdev_io_opt(bdev);

	if (chunk < MLC_LINE_BYTES || stripe <= chunk || stripe % chunk)
		return 0;
	return stripe >> SECTOR_SHIFT;
}

u32 mlc_origin_stripe_offset(const struct mlc_origin *origin, sector_t sector)
{
	sector += origin->layout.offset + get_start_sect(origin->layout.bdev);
	return sector_div(sector, origin->stripe_sectors);
}

int mlc_origin_init(struct mlc_origin *origin, const struct mlc_layout *layout, size_t front_pad)
{
	struct request_queue *queue = bdev_get_queue(layout->bdev);

	origin->layout = *layout;
	origin->stripe_sectors = layout->chunk_sectors ? 0 : stripe_sectors(layout->bdev);
	origin->max_vecs = BIO_MAX_VECS;
	origin->max_sectors = MLC_IO_LINES * MLC_LINE_SECTORS;
	if (queue_is_mq(queue)) {
		origin->max_vecs = clamp_t(u32, queue_max_segments(queue), 1, origin->max_vecs);
		origin->max_sectors = clamp(round_down(queue_max_sectors(queue), MLC_LINE_SECTORS),
					    MLC_LINE_SECTORS, origin->max_sectors);
	}

	/* map() sends several bios, which wait on its task's list while it allocates the next. */
	return bioset_init(&origin->bios, MLC_RESERVED_BIOS, front_pad,
			   BIOSET_NEED_BVECS | BIOSET_NEED_RESCUER);
}

void mlc_origin_exit(struct mlc_origin *origin)
{
	mlc_origin_quiesce(origin);
	bioset_exit(&origin->bios);
}

void mlc_origin_quiesce(struct mlc_origin *origin)
{
	/* The acquire pairs with the decrement at the end of each such bio. */
	wait_var_event(&origin->background, !atomic_read_acquire(&origin->background));
}

static void record_status(struct mlc_origin *origin, enum req_op op, sector_t sector,
			  blk_status_t status)
{
	WRITE_ONCE(origin->failing, status != BLK_STS_OK);
	if (!status)
		return;

	mlc_count(origin->cache, MLC_IO_ERRORS, 1);
	mlc_state_may_change(origin->state_work);
	DMERR_LIMIT("%s: origin %pg failed a %s at sector %llu: error %d", origin->name,
		    origin->layout.bdev, op == REQ_OP_FLUSH ? "flush" : blk_op_str(op),
		    (u64)mlc_layout_sector(&origin->layout, sector), blk_status_to_errno(status));
}

void mlc_origin_begin(struct mlc_origin *origin, struct bio *bio, struct mlc_sent *sent)
{
	struct mlc_cache *cache = origin->cache;
	u32 bytes = bio->bi_iter.bi_size;

	sent->sectors = bytes >> SECTOR_SHIFT;
	sent->foreground = bytes && (bio_op(bio) == REQ_OP_READ || (bio->bi_opf & REQ_FUA));
	if (!bytes)
		return;

	if (sent->foreground)
		mlc_foreground_begin(&origin->foreground);
	bio->bi_iter.bi_sector = mlc_layout_sector(&origin->layout, sent->sector);
	sent->ns = ktime_get_ns();
	if (bio_op(bio) == REQ_OP_READ) {
		mlc_count(cache, MLC_ORIGIN_READS, 1);
		mlc_count(cache, MLC_ORIGIN_READ_BYTES, bytes);
		mlc_count_rereads(cache, sent->sector >> MLC_LINE_SECTOR_SHIFT,
				  DIV_ROUND_UP(bytes, MLC_LINE_BYTES));
		mlc_origin_read_begin(cache);
	} else if (bio_op(bio) != REQ_OP_DISCARD) {
		mlc_count(cache, MLC_ORIGIN_WRITES, 1);
		mlc_count(cache, MLC_ORIGIN_WRITE_BYTES, bytes);
		if (bio_op(bio) == REQ_OP_WRITE)
			mlc_origin_write_begin(cache, sent->ns);
	}
}

/* A healthy origin may refuse a caller's read-ahead, or a request that the caller got wrong. */
static bool shows_health(const struct bio *bio, const struct mlc_sent *sent)
{
	return sent->write_out ||
	       !((bio->bi_opf & REQ_RAHEAD) || mlc_blames_request(bio->bi_status));
}

void mlc_origin_end(struct mlc_origin *origin, struct bio *bio, const struct mlc_sent *sent)
{
	const struct mlc_origin_io io = {
		.key = sent->sector >> MLC_LINE_SECTOR_SHIFT,
		.sent_ns = sent->ns,
		.lines = DIV_ROUND_UP(sent->sector % MLC_LINE_SECTORS + sent->sectors,
				      MLC_LINE_SECTORS),
		.ahead = sent->ahead,
	};
	u64 now_ns = ktime_get_ns();

	if (sent->foreground)
		mlc_foreground_end(&origin->foreground, now_ns);
	if (sent->sectors && bio_op(bio) == REQ_OP_READ)
		mlc_origin_read_end(origin->cache, &io, now_ns);
	else if (sent->sectors && bio_op(bio) == REQ_OP_WRITE)
		mlc_origin_write_end(origin->cache, &io, now_ns);

	if (unlikely(bio->bi_status || READ_ONCE(origin->failing)) && shows_health(bio, sent))
		record_status(origin, sent->sectors ? bio_op(bio) : REQ_OP_FLUSH, sent->sector,
			      bio->bi_status);
}

blk_status_t mlc_origin_flush(struct mlc_origin *origin)
{
	blk_status_t status = errno_to_blk_status(blkdev_issue_flush(origin->layout.bdev));

	if (mlc_is_fault(status))
		record_status(origin, REQ_OP_FLUSH, 0, status);
	return status;
}
