// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/write.h"

#include "engine/dirty.h"
#include "kernel/common/trace.h"

/* A run of writes is a stream once it is longer than this part of the cache, within limits. */
#define STREAM_SHIFT 3
#define MIN_STREAM_LINES (SZ_2M / MLC_LINE_BYTES)
#define MAX_STREAM_LINES (SZ_64M / MLC_LINE_BYTES)

/* The writes of a stream are not worth gathering if they are this large already. */
#define LARGE_SECTORS (SZ_64K >> SECTOR_SHIFT)

/* A bio of this size may be the first piece of a longer request. */
#define PIECE_SECTORS (MLC_IO_LINES * MLC_LINE_SECTORS / 2)

/* Stands for the length of a run that is in the middle of a stripe that goes around the cache. */
#define IN_STRIPE U32_MAX

enum run_kind {
	SHORT_RUN,
	GATHERED, /* a stream in small requests */
	FIRST_AROUND, /* the request with which a run becomes a stream, if it is large */
	AROUND,
};

static struct mlc_writeback *writeback_of(const struct mlc_io *io)
{
	return &mlc_volume_of(io)->writeback;
}

static void complete_write(struct mlc_io *io)
{
	trace_mlcache_write(io->origin->devt, &io->req, bio_op(io->bio), io->status);
	io->bio->bi_status = io->status;
	bio_endio(io->bio);
}

static void finish_write(struct mlc_io *io)
{
	io->iter = io->whole;
	mlc_for_each_line(io) {
		if (test_bit(mlc_io_index(io), io->claimed))
			mlc_write_done(io->cache, &io->req, !io->status);
		else if (!test_bit(mlc_io_index(io), io->absorbed))
			mlc_supersede_line(io->cache, io->req.key, io->req.mask);
	}
	complete_write(io);
}

static void finish_sent_write(struct mlc_io *io)
{
	struct mlc_cgroups *cgroups = &writeback_of(io)->out.cgroups;

	if (!io->status && io->owner_pays)
		mlc_cgroups_learn(cgroups, io->req.owner, io->throttled);
	mlc_cgroups_count_sent(cgroups, io->req.owner, -1);
	finish_write(io);
}

static void write_lines(struct mlc_io *io)
{
	struct mlc_request *req = &io->req;
	struct mlc_batch batch;

	mlc_cgroups_count_sent(&writeback_of(io)->out.cgroups, req->owner, 1);
	io->finish = finish_sent_write;
	mlc_batch_init(&batch, io);
	mlc_for_each_line(io) {
		if (!io->around && mlc_write_line(io->cache, req) == MLC_CLAIM) {
			__set_bit(mlc_io_index(io), io->claimed);
			batch.lines = mlc_last_key(req) - req->key + 1;
			mlc_batch_add(&batch, req->key, req->fetch, req->data);
		} else {
			mlc_batch_pass(&batch);
		}
	}
	mlc_batch_finish(&batch);
}

static void write_through(struct mlc_io *io)
{
	io->resume = write_lines;
	if (mlc_io_covers_dirty(io))
		mlc_writeback_defer(writeback_of(io), io);
	else
		write_lines(io);
}

/* This is the throttle: what finds no room goes at the origin's pace. */
static void throttle(struct mlc_io *io)
{
	mlc_count(io->cache, MLC_WRITES_THROTTLED, 1);
	mlc_continue(io, write_through);
}

static void write_back(struct mlc_io *io)
{
	struct mlc_writeback *wb = writeback_of(io);
	enum mlc_verdict verdict = MLC_DONE;

	io->req.dirtied = 0;
	mlc_for_each_line(io) {
		verdict = mlc_writeback_absorb(wb, &io->req);
		if (verdict != MLC_DONE)
			break;
		__set_bit(mlc_io_index(io), io->absorbed);
	}
	if (mlc_backlog_add(&wb->out.backlog, io->req.dirtied, io->seeks))
		mlc_writeback_kick(wb);

	if (verdict == MLC_DONE) {
		complete_write(io);
	} else if (verdict == MLC_PASS) {
		throttle(io);
	} else {
		io->resume = write_back;
		if (!mlc_wait(io->cache, &io->req))
			mlc_postpone(io, write_back);
	}
}

static u32 stream_lines(const struct mlc_cache *cache)
{
	return clamp_t(u32, READ_ONCE(cache->limit) >> STREAM_SHIFT, MIN_STREAM_LINES,
		       MAX_STREAM_LINES);
}

static bool opens_stripe(const struct mlc_origin *origin, const struct mlc_request *req)
{
	return origin->stripe_sectors &&
	       req->sectors >= min_t(u32, origin->stripe_sectors, PIECE_SECTORS) &&
	       !mlc_origin_stripe_offset(origin, req->sector);
}

/* Large requests of a stream, and whole stripes, are in the origin's own units already. */
static enum run_kind follow_sequence(struct mlc_volume *volume, struct mlc_io *io)
{
	const struct mlc_request *req = &io->req;
	u32 before = mlc_sequence_take(&volume->sequences, req->sector);
	u32 after = min_t(u64, (u64)before + req->sectors, IN_STRIPE - 1);
	u32 least = stream_lines(io->cache) << MLC_LINE_SECTOR_SHIFT;
	sector_t end = req->sector + req->sectors;
	enum run_kind kind;

	if (before == IN_STRIPE || opens_stripe(io->origin, req)) {
		kind = AROUND;
		if (mlc_origin_stripe_offset(io->origin, end))
			after = IN_STRIPE;
	} else if (before < least) {
		kind = SHORT_RUN;
	} else if (req->sectors < LARGE_SECTORS) {
		kind = GATHERED;
	} else {
		kind = before - least < req->sectors ? FIRST_AROUND : AROUND;
	}
	io->seeks = !before;
	mlc_sequence_put(&volume->sequences, end, after);
	return kind;
}

/* Such a write costs the origin nothing if it is absorbed, and two writes if it is not. */
static bool is_all_dirty(const struct mlc_io *io)
{
	u64 key;

	for (key = mlc_first_key(&io->req); key <= mlc_last_key(&io->req); key++)
		if (!mlc_line_dirty(io->cache, key, MLC_ALL_SECTORS))
			return false;
	return true;
}

/* To overtake the stream's own dirty lines would make a disk seek to and fro. */
static void follow_sweep(struct mlc_writeback *wb, struct mlc_io *io, mlc_step_fn *step)
{
	io->nowait = false;
	io->resume = step;
	mlc_writeback_await_sweep(wb, io);
}

/* A stream of small writes passes through a small part of the cache. */
static void gather(struct mlc_writeback *wb, struct mlc_io *io)
{
	u32 lines = mlc_backlog_of(&wb->out.backlog, MLC_LINES), most = stream_lines(io->cache);

	io->req.admit = MLC_ADMIT_NEVER;
	if (lines >= most / 4)
		mlc_writeback_kick(wb);

	if ((lines < most && !mlc_backlog_full(&wb->out.backlog)) || is_all_dirty(io))
		write_back(io);
	else if (READ_ONCE(wb->failing))
		throttle(io);
	else
		follow_sweep(wb, io, write_back);
}

static void route_in_writeback(struct mlc_volume *volume, struct mlc_io *io)
{
	struct mlc_writeback *wb = &volume->writeback;
	enum run_kind kind = follow_sequence(volume, io);

	io->around = kind == FIRST_AROUND || kind == AROUND;

	if (!mlc_cgroups_trusted(&wb->out.cgroups, io->req.owner)) {
		mlc_continue(io, write_through);
	} else if (kind == GATHERED) {
		gather(wb, io);
	} else if ((!io->around && !mlc_backlog_full(&wb->out.backlog)) || is_all_dirty(io)) {
		write_back(io);
	} else if (kind == FIRST_AROUND && !READ_ONCE(wb->failing)) {
		follow_sweep(wb, io, write_through);
	} else if (io->around) {
		mlc_continue(io, write_through);
	} else {
		mlc_writeback_kick(wb);
		throttle(io);
	}
}

/* Once a whole cache of lines has been written with no hit, to copy a large write is waste. */
static bool is_bulk(struct mlc_volume *volume, const struct mlc_io *io)
{
	u64 hits, misses;

	if (likely(io->req.sectors < PIECE_SECTORS) || io->follower)
		return false;

	hits = mlc_counter_sum(io->cache, MLC_READ_HITS) +
	       mlc_counter_sum(io->cache, MLC_WRITE_HITS);
	misses = mlc_counter_sum(io->cache, MLC_WRITE_MISSES);
	if (hits != READ_ONCE(volume->hits_seen)) {
		WRITE_ONCE(volume->hits_seen, hits);
		WRITE_ONCE(volume->misses_then, misses);
	}
	return misses > READ_ONCE(volume->misses_then) + READ_ONCE(io->cache->limit);
}

void mlc_write(struct mlc_volume *volume, struct bio *bio)
{
	struct mlc_io *io = mlc_io_init(&volume->origin, bio);
	struct mlc_writeback *wb = &volume->writeback;
	bool writes_back = mlc_writeback_is_on(wb);

	mlc_io_begin(io, &volume->classifier, &volume->follower);
	mlc_io_leave(io, finish_write);
	mlc_count(io->cache, MLC_WRITES, 1);
	mlc_budget_use(&volume->member);
	mlc_cgroups_associate(bio);
	io->req.owner = writes_back ? mlc_writeback_owner(wb, bio) : MLC_ROOT_OWNER;
	io->owner_pays = writes_back && mlc_cgroups_owner_pays(bio);

	/* Swap goes around the cache: it is being written to free memory. */
	io->around = READ_ONCE(volume->write_around) || (bio->bi_opf & REQ_SWAP) ||
		     is_bulk(volume, io);
	if (!io->around)
		mlc_curve_record(volume->curve, mlc_first_key(&io->req), mlc_last_key(&io->req),
				 true);

	io->resume = write_lines;
	if ((bio->bi_opf & REQ_FUA) && mlc_writeback_hold_commit(wb, io))
		return;

	if (writes_back && !io->around && !(bio->bi_opf & REQ_FUA))
		route_in_writeback(volume, io);
	else
		mlc_continue(io, write_through);
}

static void finish_whole_write(struct mlc_io *io)
{
	sector_t end = io->req.sector + io->req.sectors;
	u64 key;

	/* To look at a range may sleep, which mlc_io_put() allows only for a bio without data. */
	if (io->req.sectors > MLC_INTERRUPT_SECTORS && bio_no_advance_iter(io->bio)) {
		mlc_supersede_range(io->cache, io->req.sector, io->req.sectors);
	} else {
		for (key = mlc_first_key(&io->req); key <= mlc_last_key(&io->req); key++)
			mlc_supersede_line(io->cache, key,
					   mlc_sector_mask(key, io->req.sector, end));
	}
	complete_write(io);
}

static void start_whole_write(struct mlc_io *io)
{
	io->resume = mlc_forward;
	if (mlc_io_covers_dirty(io))
		mlc_writeback_defer(writeback_of(io), io);
	else
		mlc_forward(io);
}

void mlc_write_whole(struct mlc_volume *volume, struct bio *bio)
{
	struct mlc_io *io = mlc_io_init(&volume->origin, bio);

	mlc_io_leave(io, finish_whole_write);
	mlc_cgroups_associate(bio);
	if (bio_op(bio) == REQ_OP_WRITE)
		mlc_count(io->cache, MLC_WRITES, 1);

	io->resume = mlc_forward;
	if (!(bio->bi_opf & REQ_FUA) || !mlc_writeback_hold_commit(&volume->writeback, io))
		mlc_continue(io, start_whole_write);
}

static void finish_flush(struct mlc_io *io)
{
	if (!io->status)
		mlc_writeback_flushed(writeback_of(io), io->generation);
	else if (mlc_is_fault(io->status))
		mlc_writeback_owe_flush(writeback_of(io));
	if (mlc_writeback_take_bad_news(writeback_of(io)) && !io->status)
		io->status = BLK_STS_IOERR;
	complete_write(io);
}

static void send_flush(struct mlc_io *io)
{
	io->generation = mlc_writeback_generation(writeback_of(io));
	mlc_forward(io);
}

static void start_flush(struct mlc_io *io)
{
	io->resume = send_flush;
	mlc_writeback_flush(writeback_of(io), io);
}

void mlc_flush(struct mlc_volume *volume, struct bio *bio)
{
	struct mlc_io *io = mlc_io_init(&volume->origin, bio);

	mlc_io_leave(io, finish_flush);
	mlc_cgroups_associate(bio);
	mlc_count(io->cache, MLC_FLUSHES, 1);
	mlc_continue(io, start_flush);
}
