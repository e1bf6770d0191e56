// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/origin.h"

#include <linux/wait_bit.h>

#include "engine/cache.h"
#include "kernel/io/io.h"
#include "kernel/io/writeout.h"

#define RESERVED_BIOS 16

/* A bio of ours. */
struct child {
	struct mlc_device *dev;
	struct mlc_io *io;
	sector_t sector;
	u32 sectors;
	u32 ahead; /* lines at its end that are prefetches */
	u64 sent_ns;
	struct bio bio; /* last, for the vectors that follow it */
};

static struct child *child_of(struct bio *bio)
{
	return container_of(bio, struct child, bio);
}

static sector_t origin_sector(const struct mlc_origin *origin, sector_t sector)
{
	u32 within;

	if (!origin->chunk_sectors)
		return origin->offset + sector;

	within = sector_div(sector, origin->chunk_sectors);
	sector = sector * origin->shard.count + origin->shard.index;
	return origin->offset + sector * origin->chunk_sectors + within;
}

sector_t mlc_origin_span(const struct mlc_origin *origin, sector_t sectors)
{
	return origin_sector(origin, sectors - 1) + 1 - origin->offset;
}

u32 mlc_origin_run(const struct mlc_origin *origin, sector_t sector, u32 sectors)
{
	if (!origin->chunk_sectors)
		return sectors;
	return min(sectors, origin->chunk_sectors - (u32)sector_div(sector, origin->chunk_sectors));
}

bool mlc_origin_same(const struct mlc_origin *a, const struct mlc_origin *b)
{
	return a->dev->bdev->bd_dev == b->dev->bdev->bd_dev && a->offset == b->offset &&
	       a->chunk_sectors == b->chunk_sectors && a->shard.index == b->shard.index &&
	       a->shard.count == b->shard.count;
}

static int check_origin(struct mlc_device *dev, struct mlc_why *why)
{
	struct mlc_origin *origin = &dev->origin;
	struct block_device *bdev = origin->dev->bdev;
	unsigned int block = bdev_logical_block_size(bdev);
	sector_t has = bdev_nr_sectors(bdev), needs = dev->ti->len;

	if (bdev_is_zoned(bdev))
		return mlc_refuse(why, "origin %pg is zoned", bdev);
	if (block > MLC_LINE_BYTES)
		return mlc_refuse(why, "origin %pg has sectors of more than 4096 bytes", bdev);
	if ((origin->offset | dev->ti->len) & ((block >> SECTOR_SHIFT) - 1))
		return mlc_refuse(why,
				  "origin offset or length is not in whole sectors of %u bytes",
				  block);

	/* The first test keeps the span from overflowing. */
	if (needs <= div_u64(U64_MAX / 2, origin->shard.count))
		needs = origin->offset + mlc_origin_span(origin, needs);
	if (needs > has)
		return mlc_refuse(why, "origin %pg is too small: it has %llu sectors, not %llu",
				  bdev, has, needs);
	return 0;
}

int mlc_origin_open(struct mlc_device *dev, const char *path, sector_t offset, struct mlc_why *why)
{
	struct mlc_origin *origin = &dev->origin;
	struct request_queue *queue;
	int err;

	origin->offset = offset;
	origin->shard = dev->options.shard;
	if (origin->shard.count > 1)
		origin->chunk_sectors = dev->options.shard_lines << MLC_LINE_SECTOR_SHIFT;

	err = dm_get_device(dev->ti, path, dm_table_get_mode(dev->ti->table), &origin->dev);
	if (err) {
		mlc_refuse(why, "origin '%.64s' %s", path,
			   err == -EBUSY ? "is in use" : "cannot be opened");
		return err;
	}

	err = check_origin(dev, why);
	if (err)
		return err;

	queue = bdev_get_queue(origin->dev->bdev);
	origin->max_vecs = BIO_MAX_VECS;
	origin->max_sectors = MLC_IO_LINES * MLC_LINE_SECTORS;
	if (queue_is_mq(queue)) {
		origin->max_vecs = clamp_t(u32, queue_max_segments(queue), 1, origin->max_vecs);
		origin->max_sectors = clamp(round_down(queue_max_sectors(queue), MLC_LINE_SECTORS),
					    MLC_LINE_SECTORS, origin->max_sectors);
	}

	/* map() sends several bios, which wait on its task's list while it allocates the next. */
	err = bioset_init(&origin->bios, RESERVED_BIOS, offsetof(struct child, bio),
			  BIOSET_NEED_BVECS | BIOSET_NEED_RESCUER);
	if (err)
		mlc_refuse(why, "not enough memory for bios");
	return err;
}

void mlc_origin_close(struct mlc_device *dev)
{
	bioset_exit(&dev->origin.bios);
	if (dev->origin.dev)
		dm_put_device(dev->ti, dev->origin.dev);
}

void mlc_origin_quiesce(struct mlc_device *dev)
{
	atomic_t *background = &dev->origin.background;

	/* The acquire pairs with the decrement in child_end_io(). */
	wait_var_event(background, !atomic_read_acquire(background));
}

void mlc_origin_failed(struct mlc_device *dev, enum req_op op, sector_t sector, blk_status_t status)
{
	/* These are answers, not faults. */
	if (status == BLK_STS_NOTSUPP || status == BLK_STS_AGAIN)
		return;

	mlc_count(dev->cache, MLC_IO_ERRORS, 1);
	DMERR_LIMIT("%s: origin %pg failed a %s at sector %llu: error %d", mlc_name(dev),
		    dev->origin.dev->bdev, op == REQ_OP_FLUSH ? "flush" : blk_op_str(op),
		    (u64)origin_sector(&dev->origin, sector), blk_status_to_errno(status));
}

/* Returns the time, if it is a read. */
static u64 note_sent(struct mlc_device *dev, enum req_op op, u32 sectors)
{
	if (op == REQ_OP_READ) {
		mlc_count(dev->cache, MLC_ORIGIN_READS, 1);
		mlc_count(dev->cache, MLC_ORIGIN_READ_BYTES, (u64)sectors << SECTOR_SHIFT);
		mlc_origin_read_begin(dev->cache);
		return ktime_get_ns();
	}
	if (sectors && op != REQ_OP_DISCARD) {
		mlc_count(dev->cache, MLC_ORIGIN_WRITES, 1);
		mlc_count(dev->cache, MLC_ORIGIN_WRITE_BYTES, (u64)sectors << SECTOR_SHIFT);
	}
	return 0;
}

static void note_done(struct mlc_device *dev, struct bio *bio, sector_t sector, u32 sectors,
		      u32 ahead, u64 sent_ns)
{
	if (bio_op(bio) == REQ_OP_READ) {
		const struct mlc_origin_read read = {
			.key = sector >> MLC_LINE_SECTOR_SHIFT,
			.sent_ns = sent_ns,
			.lines = DIV_ROUND_UP(sectors, MLC_LINE_SECTORS),
			.ahead = ahead,
		};

		mlc_origin_read_end(dev->cache, &read, ktime_get_ns());
	} else {
		mlc_origin_write_end(dev->cache, ktime_get_ns());
	}
	/* An origin may refuse the caller's read-ahead without being at fault. */
	if (unlikely(bio->bi_status) && !(bio->bi_opf & REQ_RAHEAD))
		mlc_origin_failed(dev, sectors ? bio_op(bio) : REQ_OP_FLUSH, sector,
				  bio->bi_status);
}

static void forwarded_end_io(struct bio *bio)
{
	struct mlc_io *io = mlc_io_of(bio);

	bio->bi_end_io = io->dm_end_io;
	/* A retry clones the bio, and a partition's offset must be added to the clone anew. */
	bio_clear_flag(bio, BIO_REMAPPED);
	note_done(io->dev, bio, io->req.sector, io->req.sectors, 0, io->sent_ns);
	mlc_io_put(io, bio->bi_status);
}

void mlc_origin_forward(struct mlc_io *io)
{
	struct mlc_origin *origin = &io->dev->origin;
	struct bio *bio = io->bio;

	io->dm_end_io = bio->bi_end_io;
	io->sent_ns = note_sent(io->dev, bio_op(bio), io->req.sectors);
	bio->bi_end_io = forwarded_end_io;
	bio_set_dev(bio, origin->dev->bdev);
	if (io->req.sectors)
		bio->bi_iter.bi_sector = origin_sector(origin, io->req.sector);
	dm_submit_bio_remap(bio, NULL);
}

static void child_end_io(struct bio *bio)
{
	struct child *child = child_of(bio);
	u64 end = DIV_ROUND_UP_ULL(child->sector + child->sectors, MLC_LINE_SECTORS), key;
	blk_status_t status = bio->bi_status;
	struct mlc_device *dev = child->dev;
	struct mlc_io *io = child->io;

	note_done(dev, bio, child->sector, child->sectors, child->ahead, child->sent_ns);
	for (key = end - child->ahead; key < end; key++)
		mlc_fill_done(dev->cache, key, !status, NULL);
	if (!io && bio_op(bio) == REQ_OP_WRITE)
		mlc_round_end_io(dev->writeback.round, child->sector, child->sectors, status);
	bio_put(bio);

	if (io)
		mlc_io_put(io, status);
	else if (atomic_dec_and_test(&dev->origin.background))
		wake_up_var(&dev->origin.background);
}

static void send_child(struct mlc_batch *batch, struct bio *bio, sector_t sector)
{
	struct mlc_device *dev = batch->dev;
	struct child *child = child_of(bio);

	child->dev = dev;
	child->io = batch->io;
	child->sector = sector;
	child->sectors = bio_sectors(bio);
	child->sent_ns = note_sent(dev, bio_op(bio), child->sectors);
	bio->bi_iter.bi_sector = origin_sector(&dev->origin, sector);
	bio->bi_ioprio = batch->ioprio;
	bio->bi_end_io = child_end_io;
	batch->sent++;

	if (batch->io) {
		atomic_inc(&batch->io->pending);
		dm_submit_bio_remap(batch->io->bio, bio);
		return;
	}
	atomic_inc(&dev->origin.background);
	if (bio_op(bio) == REQ_OP_WRITE)
		mlc_round_start_io(dev->writeback.round);
	submit_bio_noacct(bio);
}

static u32 one_bio(const struct mlc_origin *origin, const struct bvec_iter *iter)
{
	return mlc_origin_run(origin, iter->bi_sector,
			      min(bvec_iter_sectors(*iter), origin->max_sectors));
}

static void send_passing(struct mlc_batch *batch)
{
	struct mlc_origin *origin = &batch->dev->origin;
	struct bio *parent = batch->io->bio;

	while (batch->passing.bi_size) {
		struct bio *bio = bio_alloc_clone(origin->dev->bdev, parent, GFP_NOIO,
						  &origin->bios);
		u32 bytes = one_bio(origin, &batch->passing) << SECTOR_SHIFT;

		bio->bi_iter = batch->passing;
		bio->bi_iter.bi_size = bytes;
		child_of(bio)->ahead = 0;
		send_child(batch, bio, batch->passing.bi_sector);
		bio_advance_iter(parent, &batch->passing, bytes);
	}
}

void mlc_batch_send(struct mlc_batch *batch)
{
	if (batch->bio)
		send_child(batch, batch->bio, batch->next - bio_sectors(batch->bio));
	else if (batch->passing.bi_size)
		send_passing(batch);
	batch->bio = NULL;
}

void mlc_batch_finish(struct mlc_batch *batch)
{
	struct mlc_io *io = batch->io;

	/* A bio that passes through whole needs no child. */
	if (batch->passing.bi_size == io->whole.bi_size && !io->req.retry &&
	    one_bio(&batch->dev->origin, &io->whole) == io->req.sectors) {
		mlc_origin_forward(io);
		return;
	}
	mlc_batch_send(batch);
	mlc_io_put(io, BLK_STS_OK);
}

void mlc_batch_init(struct mlc_batch *batch, struct mlc_device *dev, struct mlc_io *io,
		    blk_opf_t opf)
{
	*batch = (struct mlc_batch){ .dev = dev, .io = io, .opf = opf };
	if (io)
		batch->ioprio = io->bio->bi_ioprio;
}

void mlc_batch_pass(struct mlc_batch *batch)
{
	struct bvec_iter *passing = &batch->passing;
	struct mlc_io *io = batch->io;

	if (!passing->bi_size || bvec_iter_end_sector(*passing) != io->iter.bi_sector) {
		mlc_batch_send(batch);
		*passing = io->iter;
		passing->bi_size = 0;
	}
	passing->bi_size += mlc_io_line_bytes(io);
}

/* Whether the origin would take the open bio with @sectors more at @sector. */
static bool extends(const struct mlc_batch *batch, sector_t sector, u32 sectors)
{
	const struct mlc_origin *origin = &batch->dev->origin;
	const struct bio *bio = batch->bio;

	return bio && sector == batch->next && bio->bi_vcnt < origin->max_vecs &&
	       bio_sectors(bio) + sectors <= origin->max_sectors &&
	       mlc_origin_run(origin, sector - 1, 2) == 2;
}

static struct bio *alloc_child(struct mlc_batch *batch, u32 vecs, gfp_t gfp)
{
	struct mlc_origin *origin = &batch->dev->origin;
	struct bio *bio;

	bio = bio_alloc_bioset(origin->dev->bdev, clamp(vecs, 1U, origin->max_vecs), batch->opf,
			       gfp, &origin->bios);
	if (bio)
		child_of(bio)->ahead = 0;
	return bio;
}

static void append(struct mlc_batch *batch, sector_t sector, u32 sectors, void *data)
{
	__bio_add_page(batch->bio, virt_to_page(data), sectors << SECTOR_SHIFT,
		       offset_in_page(data));
	batch->next = sector + sectors;
}

void mlc_batch_add(struct mlc_batch *batch, u64 key, u8 mask, void *data)
{
	unsigned long bits = mask;
	unsigned int first, end;

	for_each_set_bitrange(first, end, &bits, MLC_LINE_SECTORS) {
		sector_t sector = (key << MLC_LINE_SECTOR_SHIFT) + first;

		/* To wait for a bio while we hold one unsent could drain the reserve. */
		if (!extends(batch, sector, end - first) ||
		    batch->bio->bi_vcnt == batch->bio->bi_max_vecs) {
			mlc_batch_send(batch);
			batch->bio = alloc_child(batch, batch->lines, GFP_NOIO);
		}
		append(batch, sector, end - first, data + (first << SECTOR_SHIFT));
	}
}

/* The open bio was sized before anyone knew that a prefetch would join it. */
static bool enlarge(struct mlc_batch *batch)
{
	struct bio *old = batch->bio;
	struct bvec_iter iter;
	struct bio_vec vec;
	struct bio *bio;

	bio = alloc_child(batch, old->bi_vcnt + batch->lines, GFP_NOWAIT | __GFP_NOWARN);
	if (!bio)
		return false;

	bio_for_each_bvec(vec, old, iter)
		__bio_add_page(bio, vec.bv_page, vec.bv_len, vec.bv_offset);
	child_of(bio)->ahead = child_of(old)->ahead;
	bio_put(old);
	batch->bio = bio;
	return true;
}

bool mlc_batch_add_ahead(struct mlc_batch *batch, u64 key, void *data)
{
	u32 sectors = hweight8(mlc_whole_line(batch->dev->cache, key));
	sector_t sector = key << MLC_LINE_SECTOR_SHIFT;

	if (!extends(batch, sector, sectors) ||
	    (batch->bio->bi_vcnt == batch->bio->bi_max_vecs && !enlarge(batch))) {
		/* From here on nobody waits. Not REQ_RAHEAD, which some origins always refuse. */
		mlc_batch_send(batch);
		batch->io = NULL;
		batch->opf = REQ_OP_READ;
		batch->bio = alloc_child(batch, batch->lines, GFP_NOWAIT | __GFP_NOWARN);
	}
	if (!batch->bio) {
		mlc_fill_done(batch->dev->cache, key, false, NULL);
		return false;
	}

	child_of(batch->bio)->ahead++;
	append(batch, sector, sectors, data);
	return true;
}
