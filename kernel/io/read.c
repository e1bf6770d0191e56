// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/read.h"

#include <linux/highmem.h>

#include "kernel/common/stopwatch.h"
#include "kernel/common/trace.h"

static void read_lines(struct mlc_io *io);

/* Not with each copy: on some CPUs this takes the page cache's lock, which is outside ours. */
static void flush_copies(struct mlc_io *io)
{
	struct bvec_iter iter;
	struct bio_vec vec;

	__bio_for_each_segment(vec, io->bio, iter, io->whole)
		flush_dcache_page(vec.bv_page);
}

/* Whether the read has gone to the origin just as it would have without the cache. */
static bool was_left_alone(const struct mlc_io *io)
{
	const struct mlc_request *req = &io->req;

	return !io->prefetches && !req->waited && !req->retry &&
	       req->misses > mlc_last_key(req) - mlc_first_key(req);
}

static void count_times(struct mlc_io *io, u64 ns)
{
	struct mlc_uncached *uncached = &mlc_volume_of(io)->uncached;

	if (!io->left) {
		/* A hit never leaves the CPU, so it needs no stopwatch. */
		mlc_count(io->cache, MLC_CPU_NS, ns);
		ns = mlc_uncached_hit(uncached, &io->req, io->sequential, ns);
	} else if (!io->bio->bi_status) {
		ns = mlc_uncached_miss(uncached, &io->req, io->sequential, was_left_alone(io), ns);
	}
	mlc_count(io->cache, MLC_UNCACHED_NS, ns);
}

static void complete_read(struct mlc_io *io)
{
	u64 ns = ktime_get_ns() - io->req.now_ns;

	if (ARCH_IMPLEMENTS_FLUSH_DCACHE_PAGE)
		flush_copies(io);
	mlc_tenant_count(io->tenant, mlc_last_key(&io->req) - mlc_first_key(&io->req) + 1,
			 io->req.misses);
	mlc_count(io->cache, MLC_READS, 1);
	mlc_count(io->cache, MLC_READS_FROM_CACHE, !io->left);
	mlc_latency_add(mlc_volume_of(io)->latencies, !io->left, ns);
	count_times(io, ns);
	trace_mlcache_read(io->origin->devt, &io->req, io->bio->bi_status, ns);
	bio_endio(io->bio);
}

static void end_note(struct mlc_io *io)
{
	struct bio_vec vec = bio_iter_iovec(io->bio, io->iter);
	void *page = bvec_kmap_local(&vec);

	/* The folio is still locked and not up to date, so the bytes are the origin's. */
	mlc_note_done(io->cache, &io->req, io->status || !io->req.tag ? NULL : page);
	kunmap_local(page);
}

static void finish_read(struct mlc_io *io);

/* In a worker, which hands the read on to the workers that serve its cgroup. */
static void retry(struct mlc_io *io)
{
	if (io->cgroup) {
		bio_associate_blkg_from_css(io->bio, io->cgroup);
		css_put(io->cgroup);
	}
	mlc_request_retry(&io->req);
	io->bio->bi_opf |= REQ_NOMERGE;
	io->iter = io->whole;
	io->left = false;
	mlc_io_leave(io, finish_read);
	mlc_postpone(io, read_lines);
}

static void finish_read(struct mlc_io *io)
{
	struct mlc_stopwatch watch = mlc_stopwatch_start();

	io->iter = io->whole;
	mlc_for_each_line(io) {
		if (test_bit(mlc_io_index(io), io->claimed))
			mlc_fill_done(io->cache, io->req.key, !io->status, &io->req);
		else if (test_bit(mlc_io_index(io), io->noted))
			end_note(io);
	}
	mlc_count(io->cache, MLC_CPU_NS, mlc_stopwatch_ns(&watch));

	/* The bad sector may be one that we added, to this read or to one that it was merged with. */
	if (unlikely(io->status) && !io->req.retry) {
		mlc_postpone(io, retry);
		return;
	}

	if (io->cgroup)
		css_put(io->cgroup);
	io->bio->bi_status = io->status;
	complete_read(io);
}

static void prefetch_run(struct mlc_batch *batch, const struct mlc_plan *plan, u64 first)
{
	u32 i;

	trace_mlcache_prefetch(batch->origin->devt, first, plan->lines);
	for (i = 0; i < plan->lines; i++) {
		void *data;

		batch->lines = plan->lines - i;
		if (mlc_prefetch_line(batch->origin->cache, plan, first + i, &data) &&
		    !mlc_batch_add_ahead(batch, first + i, data))
			return;
	}
}

/* Sends what is in @batch, then the plan, after which nobody waits for the batch. */
static void carry_out(struct mlc_batch *batch, struct mlc_plan *plan)
{
	u32 run;

	if (!plan->attach)
		mlc_batch_send(batch);
	do {
		for (run = 0; run < plan->runs; run++)
			prefetch_run(batch, plan, plan->key + run * plan->stride);
	} while (mlc_plan_next(batch->origin->cache, plan));
	mlc_batch_send(batch);
}

/* True if there is a @plan to carry out. */
static bool end_once(struct mlc_io *io, struct mlc_plan *plan)
{
	if (io->ended)
		return false;

	io->ended = true;
	io->prefetches = mlc_read_end(io->cache, &io->req, plan);
	return io->prefetches;
}

static void fetch_line(struct mlc_io *io, struct mlc_batch *batch, enum mlc_verdict verdict)
{
	struct mlc_request *req = &io->req;

	if (verdict != MLC_CLAIM) {
		if (verdict == MLC_NOTE)
			__set_bit(mlc_io_index(io), io->noted);
		mlc_batch_pass(batch);
		return;
	}

	__set_bit(mlc_io_index(io), io->claimed);
	batch->lines = mlc_last_key(req) - req->key + 1;
	mlc_batch_add(batch, req->key, req->fetch, req->data);
}

/* The current line is claimed. False if that claim has ended before the read could wait for it. */
static bool wait_for_line(struct mlc_io *io, struct mlc_batch *batch)
{
	struct mlc_plan plan;

	if (end_once(io, &plan))
		carry_out(batch, &plan);
	else
		mlc_batch_send(batch);

	mlc_cgroups_associate(io->bio);
	io->resume = read_lines;
	if (mlc_wait(io->cache, &io->req))
		return true;

	mlc_batch_init(batch, io);
	return false;
}

/* Goes on from the current line, once a read has proved not to be a hit. */
static void read_rest(struct mlc_io *io)
{
	enum mlc_verdict verdict = io->verdict;
	struct mlc_batch batch;
	struct mlc_plan plan;

	mlc_budget_use(&mlc_volume_of(io)->member);
	mlc_io_leave(io, finish_read);
	mlc_batch_init(&batch, io);
	for (;;) {
		if (verdict == MLC_BLOCKED) {
			if (wait_for_line(io, &batch))
				return;
		} else {
			if (verdict != MLC_DONE)
				fetch_line(io, &batch, verdict);
			mlc_io_advance(io);
		}
		if (!mlc_io_seek(io))
			break;
		verdict = mlc_read_line(io->cache, &io->req);
	}

	if (end_once(io, &plan)) {
		carry_out(&batch, &plan);
		mlc_io_put(io, BLK_STS_OK);
	} else {
		mlc_batch_finish(&batch);
	}
}

/* The cache outlasts map() and its own workers, though the bio may not. */
static void timed_read_rest(struct mlc_io *io)
{
	struct mlc_stopwatch watch = mlc_stopwatch_start();
	struct mlc_cache *cache = io->cache;

	read_rest(io);
	mlc_count(cache, MLC_CPU_NS, mlc_stopwatch_ns(&watch));
}

static void end_hits(struct mlc_io *io)
{
	if (io->left)
		mlc_io_put(io, BLK_STS_OK);
	else
		complete_read(io);
}

static noinline void prefetch_after_hits(struct mlc_io *io)
{
	struct mlc_batch batch;

	mlc_budget_use(&mlc_volume_of(io)->member);
	mlc_batch_init(&batch, io);
	carry_out(&batch, &io->plan);
	end_hits(io);
}

static void read_lines(struct mlc_io *io)
{
	mlc_for_each_line(io) {
		enum mlc_verdict verdict = mlc_read_line(io->cache, &io->req);

		if (verdict != MLC_DONE) {
			io->verdict = verdict;
			mlc_continue(io, timed_read_rest);
			return;
		}
	}

	if (end_once(io, &io->plan))
		mlc_continue(io, prefetch_after_hits);
	else
		end_hits(io);
}

void mlc_read(struct mlc_volume *volume, struct bio *bio)
{
	struct mlc_io *io = mlc_io_init(&volume->origin, bio);

	mlc_io_begin(io, &volume->classifier, &volume->follower);
	rcu_read_lock();
	mlc_io_set_tenant(io, volume->tenants, task_dfl_cgroup(current));
	rcu_read_unlock();

	/* A cgroup that is kept out must not take the lines of others up to the page cache. */
	if (unlikely(READ_ONCE(io->tenant->kept_out)))
		io->follower = NULL;
	else
		mlc_curve_record(volume->curve, mlc_first_key(&io->req), mlc_last_key(&io->req),
				 false);
	io->req.sender = mlc_bio_sender(bio);
	io->sequential = mlc_uncached_is_sequential(&volume->uncached, &io->req);
	mlc_read_begin(io->cache, &io->req);
	read_lines(io);
}
