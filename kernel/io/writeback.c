// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/writeback.h"

#include <linux/sched/mm.h>

#include "engine/dirty.h"
#include "kernel/common/log.h"
#include "kernel/common/state.h"
#include "kernel/common/stopwatch.h"

#define TICK (HZ / 4)
#define RETRY_DELAY HZ

struct sync {
	struct list_head list;
	struct completion done;
	blk_status_t status;
};

static struct mlc_cache *cache_of(const struct mlc_writeback *wb)
{
	return wb->out.origin->cache;
}

/*
 * After an error, a flush fails, and so does any other bio that has dirty lines under it. The
 * rest go on in other workers, since a cgroup's controllers may put their sender to sleep.
 */
static void release_bios(struct bio_list *bios, blk_status_t status)
{
	struct bio *bio;

	while ((bio = bio_list_pop(bios))) {
		struct mlc_io *io = mlc_io_of(bio);

		if (status && (io->needs_all || mlc_io_covers_dirty(io)))
			mlc_io_put(io, status);
		else
			mlc_postpone(io, io->resume);
	}
}

static void set_failing(struct mlc_writeback *wb, bool failing)
{
	wb->retry_at = jiffies + RETRY_DELAY;
	WRITE_ONCE(wb->failing, failing);
	if (failing)
		mlc_state_may_change(wb->out.origin->state_work);
}

static void serve_deferred(struct mlc_writeout *out)
{
	struct mlc_writeback *wb = container_of(out, struct mlc_writeback, out);
	struct bio_list bios;
	struct mlc_job job;
	struct bio *bio;

	spin_lock(&wb->lock);
	bios = wb->deferred;
	bio_list_init(&wb->deferred);
	spin_unlock(&wb->lock);

	do {
		mlc_job_init(&job, out, false);
		bio_list_for_each(bio, &bios) {
			struct mlc_io *io = mlc_io_of(bio);

			mlc_job_send_range(&job, io->iter.bi_sector >> MLC_LINE_SECTOR_SHIFT,
					   mlc_last_key(&io->req));
		}
		mlc_job_drain(&job);
	} while (job.again && !job.status);

	/* A caller that keeps trying must not keep putting off the sweep. */
	if (job.status && !wb->failing)
		set_failing(wb, true);
	wb->deferred_failed |= job.status != BLK_STS_OK;
	release_bios(&bios, job.status);
}

/* Lets so many of the writes that wait for a run go on. */
static void release_writers(struct mlc_writeback *wb, u32 most)
{
	struct bio_list bios = BIO_EMPTY_LIST;

	if (!READ_ONCE(wb->out.writers))
		return;

	spin_lock(&wb->lock);
	for (; most && wb->out.writers; most--) {
		bio_list_add(&bios, bio_list_pop(&wb->writers));
		WRITE_ONCE(wb->out.writers, wb->out.writers - 1);
	}
	spin_unlock(&wb->lock);
	release_bios(&bios, BLK_STS_OK);
}

static void run_ended(struct mlc_writeout *out)
{
	if (mlc_backlog_frees_place(&out->backlog, out->origin->cache->costs, ktime_get_ns()))
		release_writers(container_of(out, struct mlc_writeback, out), 1);
}

static const struct mlc_writeout_ops writeout_ops = {
	.interrupted = serve_deferred,
	.run_ended = run_ended,
};

static blk_status_t sweep(struct mlc_writeback *wb)
{
	blk_status_t status;

	wb->deferred_failed = false;
	status = mlc_sweep(&wb->out, wb->keys);
	set_failing(wb, status || (wb->deferred_failed && mlc_dirty_lines(cache_of(wb))));
	return status;
}

void mlc_writeback_flushed(struct mlc_writeback *wb, u64 generation)
{
	s64 before = atomic64_read(&wb->flushed);

	while (before < generation && !atomic64_try_cmpxchg(&wb->flushed, &before, generation))
		;
}

/* Whether the origin may hold written-out data in a volatile cache. */
static bool is_unflushed(const struct mlc_writeback *wb)
{
	return atomic64_read(&wb->flushed) < mlc_writeback_generation(wb);
}

static blk_status_t flush_origin(struct mlc_writeback *wb)
{
	blk_status_t status = mlc_origin_flush(wb->out.origin);

	if (!status)
		mlc_writeback_flushed(wb, mlc_writeback_generation(wb));
	else if (is_unflushed(wb))
		set_bit(MLC_FLUSH_FAILED, &wb->bad_news);
	return status;
}

static bool is_flush_owed(const struct mlc_writeback *wb)
{
	return atomic_read(&wb->failed_flushes) != READ_ONCE(wb->made_good);
}

/* After a sweep, makes up for the flushes that have failed so far. */
static blk_status_t repay_flushes(struct mlc_writeback *wb)
{
	int failed = atomic_read(&wb->failed_flushes);
	blk_status_t status = failed == wb->made_good ? BLK_STS_OK : flush_origin(wb);

	if (mlc_is_fault(status))
		return status;

	WRITE_ONCE(wb->made_good, failed);
	return BLK_STS_OK;
}

static void renew_keys(struct mlc_writeback *wb)
{
	struct mlc_sort_buffer *keys = xchg(&wb->next_keys, NULL);

	if (keys) {
		swap(wb->keys, keys);
		kvfree(keys);
	}
}

/* Needs the lock. */
static bool is_sweep_awaited(const struct mlc_writeback *wb)
{
	return !bio_list_empty(&wb->flushes) || !bio_list_empty(&wb->awaiting) ||
	       !list_empty(&wb->syncs);
}

/* Needs the lock. */
static void update_urgency(struct mlc_writeback *wb)
{
	WRITE_ONCE(wb->out.urgent, is_sweep_awaited(wb) || wb->memory_short);
}

static void writeback_work(struct work_struct *work)
{
	struct mlc_writeback *wb = container_of(work, struct mlc_writeback, work);
	struct mlc_stopwatch watch = mlc_stopwatch_start();
	unsigned int noio = memalloc_noio_save();
	blk_status_t status = BLK_STS_OK, sync_status;
	struct sync *sync, *next;
	struct bio_list flushes, awaiting;
	bool wanted, awaited;
	LIST_HEAD(syncs);

	serve_deferred(&wb->out);

	spin_lock(&wb->lock);
	update_urgency(wb);
	awaited = is_sweep_awaited(wb);
	flushes = wb->flushes;
	bio_list_init(&wb->flushes);
	awaiting = wb->awaiting;
	bio_list_init(&wb->awaiting);
	list_splice_init(&wb->syncs, &syncs);
	wanted = wb->wanted && !(wb->failing && time_before(jiffies, wb->retry_at));
	WRITE_ONCE(wb->wanted, false);
	wb->memory_short = false;
	spin_unlock(&wb->lock);

	renew_keys(wb);
	if (wanted || awaited)
		status = sweep(wb);
	spin_lock(&wb->lock);
	update_urgency(wb);
	spin_unlock(&wb->lock);
	release_writers(wb, U32_MAX);
	release_bios(&awaiting, status);

	if (!bio_list_empty(&flushes)) {
		if (status)
			mlc_writeback_owe_flush(wb);
		else
			status = repay_flushes(wb);
	}

	/*
	 * What could be written is worth making durable, even if the rest could not. The
	 * callers' flushes go afterwards, so that they hear of an error that this one takes.
	 */
	sync_status = list_empty(&syncs) ? BLK_STS_OK : flush_origin(wb);
	release_bios(&flushes, status);
	mlc_count(cache_of(wb), MLC_CPU_NS, mlc_stopwatch_ns(&watch));
	list_for_each_entry_safe(sync, next, &syncs, list) {
		sync->status = status ?: sync_status;
		complete(&sync->done);
	}
	memalloc_noio_restore(noio);
}

void mlc_writeback_kick(struct mlc_writeback *wb)
{
	if (READ_ONCE(wb->wanted))
		return;

	/* Under the lock, so that mlc_writeback_suspend() can be sure of the last one. */
	spin_lock(&wb->lock);
	if (!wb->suspended) {
		WRITE_ONCE(wb->wanted, true);
		queue_work(wb->wq, &wb->work);
	}
	spin_unlock(&wb->lock);
}

void mlc_writeback_hurry(struct mlc_writeback *wb)
{
	spin_lock(&wb->lock);
	wb->memory_short = true;
	WRITE_ONCE(wb->out.urgent, true);
	spin_unlock(&wb->lock);
	mlc_writeout_interrupt(&wb->out);
	mlc_writeback_kick(wb);
}

bool mlc_writeback_gives_way(const struct mlc_writeback *wb, u64 now_ns)
{
	return !READ_ONCE(wb->out.urgent) &&
	       mlc_foreground_is_active(&wb->out.origin->foreground, cache_of(wb)->costs, now_ns);
}

static bool elapsed(unsigned long since, u32 ms)
{
	return ms && time_after_eq(jiffies, since + msecs_to_jiffies(ms));
}

/* Runs for as long as anything is dirty, or a cgroup is held. */
static void tick_work(struct work_struct *work)
{
	struct mlc_writeback *wb = container_of(work, struct mlc_writeback, tick.work);
	struct mlc_cgroups *cgroups = &wb->out.cgroups;
	u32 sweeps = mlc_cgroups_sweeps(cgroups);
	struct mlc_cache *cache = cache_of(wb);
	bool idle;
	u64 activity;

	if (!mlc_dirty_lines(cache)) {
		wb->ticking = false;
		mlc_cgroups_swept(cgroups, sweeps);
		if (mlc_cgroups_any(cgroups))
			queue_delayed_work(wb->wq, &wb->tick, TICK);
		return;
	}

	/* The device is not idle while it is written, even if no write reaches the origin. */
	activity = mlc_counter_sum(cache, MLC_ORIGIN_READS) + mlc_counter_sum(cache, MLC_WRITES);
	if (!wb->ticking || activity != wb->activity)
		wb->busy_at = jiffies;
	if (!wb->ticking)
		wb->dirty_since = jiffies - TICK;
	wb->activity = activity;
	wb->ticking = true;

	idle = elapsed(wb->busy_at, READ_ONCE(wb->idle_ms));
	if (idle || elapsed(wb->dirty_since, READ_ONCE(wb->interval_ms)) ||
	    READ_ONCE(wb->failing) || !mlc_writeback_is_on(wb) || mlc_cgroups_need_sweep(cgroups)) {
		wb->dirty_since = jiffies;
		mlc_writeback_kick(wb);
	}
	queue_delayed_work(wb->wq, &wb->tick, TICK);
}

void mlc_writeback_switch(struct mlc_writeback *wb, bool on)
{
	bool was_on = wb->on;

	WRITE_ONCE(wb->on, on);
	if (was_on && !on)
		synchronize_rcu();
}

static void keep_ticking(struct mlc_writeback *wb)
{
	/* Either a tick that is no longer pending sees what we have added, or we start another. */
	smp_mb();
	if (!delayed_work_pending(&wb->tick))
		queue_delayed_work(wb->wq, &wb->tick, TICK);
}

u8 mlc_writeback_owner(struct mlc_writeback *wb, struct bio *bio)
{
	u8 owner = mlc_cgroups_owner(&wb->out.cgroups, bio);

	if (owner != MLC_ROOT_OWNER)
		keep_ticking(wb);
	return owner;
}

enum mlc_verdict mlc_writeback_absorb(struct mlc_writeback *wb, struct mlc_request *req)
{
	enum mlc_verdict verdict = MLC_PASS;

	rcu_read_lock();
	if (READ_ONCE(wb->on)) {
		verdict = mlc_absorb_line(cache_of(wb), req);
		if (mlc_dirty_presses(cache_of(wb), req->key))
			mlc_writeback_kick(wb);
		keep_ticking(wb);
	}
	rcu_read_unlock();
	return verdict;
}

/* Needs the lock, and lets go of it. */
static void wake_work(struct mlc_writeback *wb) __releases(&wb->lock)
{
	if (is_sweep_awaited(wb))
		WRITE_ONCE(wb->out.urgent, true);

	/* Under the lock, which the work takes before it can end the bio that pins the device. */
	mlc_writeout_interrupt(&wb->out);
	queue_work(wb->wq, &wb->work);
	spin_unlock(&wb->lock);
}

static void enqueue(struct mlc_writeback *wb, struct bio_list *list, struct mlc_io *io,
		    bool needs_all)
{
	io->needs_all = needs_all;
	spin_lock(&wb->lock);
	bio_list_add(list, io->bio);
	wake_work(wb);
}

void mlc_writeback_await_run(struct mlc_writeback *wb, struct mlc_io *io)
{
	spin_lock(&wb->lock);
	bio_list_add(&wb->writers, io->bio);
	WRITE_ONCE(wb->out.writers, wb->out.writers + 1);
	WRITE_ONCE(wb->wanted, true);
	wake_work(wb);
}

void mlc_writeback_await_sweep(struct mlc_writeback *wb, struct mlc_io *io)
{
	enqueue(wb, &wb->awaiting, io, false);
}

void mlc_writeback_defer(struct mlc_writeback *wb, struct mlc_io *io)
{
	/* A discard can be too long to go through line by line. */
	if (io->req.sectors > MLC_IO_LINES * MLC_LINE_SECTORS)
		mlc_writeback_await_sweep(wb, io);
	else
		enqueue(wb, &wb->deferred, io, false);
}

bool mlc_writeback_hold_commit(struct mlc_writeback *wb, struct mlc_io *io)
{
	if (likely(!is_flush_owed(wb)))
		return false;

	enqueue(wb, &wb->flushes, io, true);
	return true;
}

void mlc_writeback_flush(struct mlc_writeback *wb, struct mlc_io *io)
{
	/* A line counts as dirty until the origin has taken it, so its flush covers the rest. */
	if (mlc_dirty_lines(cache_of(wb)))
		enqueue(wb, &wb->flushes, io, true);
	else
		io->resume(io);
}

bool mlc_writeback_take_bad_news(struct mlc_writeback *wb)
{
	return unlikely(READ_ONCE(wb->bad_news)) && xchg(&wb->bad_news, 0);
}

bool mlc_writeback_take_loss(struct mlc_writeback *wb)
{
	return test_and_clear_bit(MLC_LOSS_UNTOLD, &wb->bad_news);
}

void mlc_writeback_note_loss(struct mlc_writeback *wb)
{
	set_bit(MLC_DIRTY_LOST, &wb->bad_news);
	set_bit(MLC_LOSS_UNTOLD, &wb->bad_news);
}

void mlc_writeback_inherit(struct mlc_writeback *wb, const struct mlc_writeback *old)
{
	wb->bad_news = old->bad_news;
	if (is_flush_owed(old))
		mlc_writeback_owe_flush(wb);
	if (!mlc_layout_same(&wb->out.origin->layout, &old->out.origin->layout))
		return;

	set_failing(wb, old->failing);
	if (is_unflushed(old))
		wb->out.generation++;
}

int mlc_writeback_sync(struct mlc_writeback *wb)
{
	struct sync sync;

	init_completion(&sync.done);
	spin_lock(&wb->lock);
	list_add_tail(&sync.list, &wb->syncs);
	wake_work(wb);

	/* An origin may take long to answer, and that is not a hung task. */
	while (!wait_for_completion_io_timeout(&sync.done, HZ))
		;
	return blk_status_to_errno(sync.status);
}

int mlc_writeback_drain(struct mlc_writeback *wb)
{
	if (mlc_dirty_lines(cache_of(wb)))
		return mlc_writeback_sync(wb);

	/* The run that cleaned the last line may not have said so yet. */
	flush_work(&wb->work);
	return is_unflushed(wb) ? mlc_writeback_sync(wb) : 0;
}

static void set_suspended(struct mlc_writeback *wb, bool suspended)
{
	spin_lock(&wb->lock);
	wb->suspended = suspended;
	spin_unlock(&wb->lock);
}

int mlc_writeback_suspend(struct mlc_writeback *wb)
{
	int err;

	set_suspended(wb, true);
	cancel_delayed_work_sync(&wb->tick);
	wb->ticking = false;
	err = mlc_writeback_drain(wb);
	flush_work(&wb->work);
	return err;
}

void mlc_writeback_resume(struct mlc_writeback *wb)
{
	set_suspended(wb, false);
	queue_delayed_work(wb->wq, &wb->tick, TICK);
}

void mlc_writeback_reserve(struct mlc_writeback *wb, u32 lines)
{
	struct mlc_sort_buffer *keys;

	if (mlc_sort_buffer_bytes(lines) == mlc_sort_buffer_bytes(wb->key_lines))
		return;

	/* Not in the work, which must not wait for memory: it may be all that can free some. */
	keys = mlc_sort_buffer_alloc(lines);
	if (!keys)
		return;

	WRITE_ONCE(wb->key_lines, lines);
	kvfree(xchg(&wb->next_keys, keys));
	queue_work(wb->wq, &wb->work);
}

int mlc_writeback_init(struct mlc_writeback *wb, struct block_device *bdev,
		       struct mlc_origin *origin, struct workqueue_struct *wq)
{
	wb->bdev = bdev;
	wb->wq = wq;
	INIT_WORK(&wb->work, writeback_work);
	INIT_DELAYED_WORK(&wb->tick, tick_work);
	spin_lock_init(&wb->lock);
	INIT_LIST_HEAD(&wb->syncs);
	wb->suspended = true;
	mlc_writeout_init(&wb->out, origin, &writeout_ops);
	wb->keys = mlc_sort_buffer_alloc(0);
	return wb->keys ? 0 : -ENOMEM;
}

void mlc_writeback_exit(struct mlc_writeback *wb)
{
	mlc_writeout_exit(&wb->out);
	kvfree(wb->keys);
	kvfree(wb->next_keys);
}

void mlc_writeback_report(struct mlc_writeback *wb, const char *event)
{
	const struct mlc_origin *origin = wb->out.origin;
	u64 dirty = mlc_dirty_lines(origin->cache);

	if (dirty)
		DMERR("%s: at %s, %llu KiB of dirty data could not be written to origin %pg",
		      origin->name, event, dirty * (MLC_LINE_BYTES / SZ_1K), origin->layout.bdev);
	else
		DMERR("%s: at %s, origin %pg could not be flushed", origin->name, event,
		      origin->layout.bdev);
}
