// SPDX-License-Identifier: GPL-2.0-only
/* Writes, discards, write-zeroes and flushes. engine/write.c says why the order is safe. */
#include "engine/dirty.h"
#include "kernel/common/trace.h"
#include "kernel/io/io.h"

static void complete_write(struct mlc_io *io)
{
	trace_mlcache_write(io);
	io->bio->bi_status = io->status;
	bio_endio(io->bio);
}

static void finish_write(struct mlc_io *io)
{
	struct mlc_cache *cache = io->dev->cache;

	io->iter = io->whole;
	mlc_for_each_line(io) {
		if (test_bit(mlc_io_index(io), io->claimed))
			mlc_write_done(cache, &io->req, !io->status);
		else if (!test_bit(mlc_io_index(io), io->absorbed))
			mlc_supersede_line(cache, io->req.key, io->req.mask);
	}
	complete_write(io);
}

/* Swap goes around the cache: it is being written to free memory. */
static bool is_cached(const struct mlc_io *io)
{
	return READ_ONCE(io->dev->mode) != MLC_WRITEAROUND && !(io->bio->bi_opf & REQ_SWAP);
}

static void write_lines(struct mlc_io *io)
{
	struct mlc_request *req = &io->req;
	bool cached = is_cached(io);
	struct mlc_batch batch;

	mlc_batch_init(&batch, io->dev, io, io->bio->bi_opf);
	mlc_for_each_line(io) {
		if (cached && mlc_write_line(io->dev->cache, req) == MLC_CLAIM) {
			__set_bit(mlc_io_index(io), io->claimed);
			batch.lines = mlc_last_key(req) - req->key + 1;
			mlc_batch_add(&batch, req->key, req->fetch, req->data);
		} else {
			mlc_batch_pass(&batch);
		}
	}
	mlc_batch_finish(&batch);
}

void mlc_write_to_origin(struct mlc_io *io)
{
	if (bio_op(io->bio) == REQ_OP_WRITE && io->req.sectors)
		write_lines(io);
	else
		mlc_origin_forward(io);
}

/* Whether dirty sectors lie under the bio, from the current line on. */
static bool covers_dirty(const struct mlc_io *io)
{
	sector_t start = io->iter.bi_sector, end = bvec_iter_end_sector(io->iter);
	u64 key;

	for (key = start >> MLC_LINE_SECTOR_SHIFT; key <= mlc_last_key(&io->req); key++)
		if (mlc_line_dirty(io->dev->cache, key, mlc_sector_mask(key, start, end)))
			return true;
	return false;
}

static void write_through(struct mlc_io *io)
{
	if (covers_dirty(io))
		mlc_writeback_defer(io);
	else
		write_lines(io);
}

static enum mlc_verdict absorb_line(struct mlc_io *io)
{
	struct mlc_device *dev = io->dev;
	enum mlc_verdict verdict = MLC_PASS;

	/* Whoever ends write-back mode waits out a grace period, then writes out all there is. */
	rcu_read_lock();
	if (READ_ONCE(dev->mode) == MLC_WRITEBACK) {
		verdict = mlc_absorb_line(dev->cache, &io->req);
		mlc_writeback_notice(dev, io->req.key);
	}
	rcu_read_unlock();
	return verdict;
}

static void resume_write(struct work_struct *work);

static void write_back(struct mlc_io *io)
{
	mlc_for_each_line(io) {
		enum mlc_verdict verdict;

		while ((verdict = absorb_line(io)) == MLC_BLOCKED) {
			INIT_WORK(&io->work, resume_write);
			if (mlc_wait(io->dev->cache, &io->req))
				return;
		}

		/* This is the throttle: what finds no room goes at the origin's pace. */
		if (verdict == MLC_PASS) {
			mlc_count(io->dev->cache, MLC_WRITES_THROTTLED, 1);
			write_through(io);
			return;
		}
		__set_bit(mlc_io_index(io), io->absorbed);
	}
	complete_write(io);
}

static void resume_write(struct work_struct *work)
{
	write_back(container_of(work, struct mlc_io, work));
}

void mlc_write(struct mlc_io *io)
{
	struct mlc_device *dev = io->dev;

	mlc_io_begin(io);
	mlc_io_leave(io, finish_write);
	mlc_count(dev->cache, MLC_WRITES, 1);
	if (is_cached(io))
		mlc_curve_record(dev->curve, mlc_first_key(&io->req), mlc_last_key(&io->req), true);

	if ((io->bio->bi_opf & REQ_FUA) && mlc_writeback_hold_commit(io))
		return;

	if (READ_ONCE(dev->mode) == MLC_WRITEBACK && !(io->bio->bi_opf & (REQ_FUA | REQ_SWAP)))
		write_back(io);
	else
		write_through(io);
}

static void finish_erase(struct mlc_io *io)
{
	sector_t end = io->req.sector + io->req.sectors;
	u64 key;

	if (io->req.sectors > MLC_INTERRUPT_SECTORS) {
		mlc_supersede_range(io->dev->cache, io->req.sector, io->req.sectors);
	} else {
		for (key = mlc_first_key(&io->req); key <= mlc_last_key(&io->req); key++)
			mlc_supersede_line(io->dev->cache, key,
					   mlc_sector_mask(key, io->req.sector, end));
	}
	complete_write(io);
}

void mlc_erase(struct mlc_io *io)
{
	mlc_io_leave(io, finish_erase);
	if (mlc_dirty_lines(io->dev->cache))
		mlc_writeback_defer(io);
	else
		mlc_origin_forward(io);
}

void mlc_flush(struct mlc_io *io)
{
	mlc_io_leave(io, complete_write);
	mlc_count(io->dev->cache, MLC_FLUSHES, 1);
	mlc_writeback_flush(io);
}
