// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/write.h"

#include "kernel/common/trace.h"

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

static void write_back(struct mlc_io *io);

/*
 * A write that finds no room waits for one run of the write-out to end, and takes that run's
 * place. If it went to the origin beside the write-out, an elevator would serve it after the
 * whole sweep. Its writer would also have two requests there for each that it has without
 * the cache, at the expense of other jobs.
 */
static bool may_await_run(const struct mlc_io *io)
{
	const struct mlc_writeback *wb = writeback_of(io);

	return !io->awaited_run && !READ_ONCE(wb->failing) &&
	       mlc_backlog_may_replace(&wb->out.backlog, io->cache->costs, &io->req);
}

/* A write that finds no room goes at the origin's pace. */
static void throttle(struct mlc_io *io)
{
	mlc_count(io->cache, MLC_WRITES_THROTTLED, !io->awaited_run);
	if (!may_await_run(io)) {
		mlc_continue(io, write_through);
		return;
	}

	io->awaited_run = true;
	io->resume = write_back;
	mlc_writeback_await_run(writeback_of(io), io);
}

static void write_back(struct mlc_io *io)
{
	struct mlc_writeback *wb = writeback_of(io);
	enum mlc_verdict verdict = MLC_DONE;

	io->req.dirtied = 0;
	io->req.refused = false;
	mlc_for_each_line(io) {
		verdict = mlc_writeback_absorb(wb, &io->req);
		if (verdict != MLC_DONE)
			break;
		__set_bit(mlc_io_index(io), io->absorbed);
	}
	if (mlc_backlog_add(&wb->out.backlog, io->cache->costs, &io->req, io->seeks))
		mlc_writeback_kick(wb);

	if (verdict == MLC_DONE) {
		complete_write(io);
	} else if (io->req.refused) {
		mlc_continue(io, write_through);
	} else if (verdict == MLC_PASS) {
		throttle(io);
	} else {
		io->resume = write_back;
		if (!mlc_absorb_wait(io->cache, &io->req))
			mlc_postpone(io, write_back);
	}
}

/* Write-out has no priority and keeps to no limit, and everybody's flushes wait for it. */
static bool may_leave_dirty(const struct mlc_writeback *wb, const struct mlc_io *io)
{
	return IOPRIO_PRIO_CLASS(io->bio->bi_ioprio) != IOPRIO_CLASS_IDLE &&
	       mlc_cgroups_trusted(&wb->out.cgroups, io->req.owner);
}

static void route_in_writeback(struct mlc_writeback *wb, struct mlc_io *io)
{
	const struct mlc_origin *origin = io->origin;
	const struct mlc_write_facts facts = {
		.backlog = &wb->out.backlog,
		.stripe_sectors = origin->stripe_sectors,
		.stripe_offset = origin->stripe_sectors ?
					 mlc_origin_stripe_offset(origin, io->req.sector) :
					 0,
		.trusted = may_leave_dirty(wb, io),
		.failing = READ_ONCE(wb->failing),
	};
	struct mlc_route route;

	mlc_backlog_note_write(&wb->out.backlog, &io->req);
	route = mlc_route_write(io->cache, &io->req, &facts);
	io->awaited_run = false;
	io->around = route.around;
	io->seeks = route.seeks;
	if (route.start_sweep)
		mlc_writeback_kick(wb);

	/* To wait for a sweep makes that sweep urgent, which would hold up the reads. */
	if (route.await_sweep && mlc_writeback_gives_way(wb, io->req.now_ns)) {
		route.throttled = route.absorb;
		route.absorb = route.await_sweep = false;
	}

	if (route.await_sweep) {
		io->nowait = false;
		io->resume = route.absorb ? write_back : write_through;
		mlc_writeback_await_sweep(wb, io);
	} else if (route.absorb) {
		write_back(io);
	} else if (route.throttled) {
		throttle(io);
	} else {
		mlc_continue(io, write_through);
	}
}

void mlc_write(struct mlc_volume *volume, struct bio *bio)
{
	struct mlc_io *io = mlc_io_init(&volume->origin, bio);
	struct mlc_writeback *wb = &volume->writeback;
	bool writes_back = mlc_writeback_is_on(wb);

	mlc_io_begin(io, &volume->classifier, &volume->follower);
	rcu_read_lock();
	mlc_io_set_tenant(io, volume->tenants, mlc_writer_cgroup(bio));
	rcu_read_unlock();
	mlc_io_leave(io, finish_write);
	mlc_count(io->cache, MLC_WRITES, 1);
	mlc_budget_use(&volume->member);
	mlc_cgroups_associate(bio);
	io->req.owner = writes_back ? mlc_writeback_owner(wb, bio) : MLC_ROOT_OWNER;
	io->owner_pays = writes_back && mlc_cgroups_owner_pays(bio);

	/* Swap goes around the cache: it is being written to free memory. */
	io->around = READ_ONCE(volume->write_around) || (bio->bi_opf & REQ_SWAP) ||
		     READ_ONCE(io->tenant->kept_out) ||
		     (!io->follower && mlc_write_is_bulk(io->cache, &volume->bulk, &io->req));
	if (!io->around)
		mlc_curve_record(volume->curve, mlc_first_key(&io->req), mlc_last_key(&io->req),
				 true);

	io->resume = write_lines;
	if ((bio->bi_opf & REQ_FUA) && mlc_writeback_hold_commit(wb, io))
		return;

	if (writes_back && !io->around && !(bio->bi_opf & REQ_FUA))
		route_in_writeback(wb, io);
	else
		mlc_continue(io, write_through);
}

static void finish_whole_write(struct mlc_io *io)
{
	sector_t end = io->req.sector + io->req.sectors;
	u64 key;

	/* This may sleep, and mlc_io_put() allows that only for a long bio without data. */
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
	mlc_backlog_end_flush(&writeback_of(io)->out.backlog, io->cache->costs, io->awaited,
			      ktime_get_ns());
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
	io->awaited = mlc_backlog_begin_flush(&volume->writeback.out.backlog,
					      current->flags & PF_KTHREAD ? 0 : current->tgid,
					      ktime_get_ns());
	mlc_continue(io, start_flush);
}
