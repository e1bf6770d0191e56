// SPDX-License-Identifier: GPL-2.0-only
/*
 * A pass writes out the lines that were dirty when it began, in order of
 * address, a round at a time. Later writes do not add to it, so a flush waits
 * for at most two passes however busy the writers are.
 */
#include "kernel/io/writeback.h"

#include <linux/sched/mm.h>
#include <linux/sort.h>

#include "engine/dirty.h"
#include "engine/store/range.h"
#include "kernel/io/io.h"
#include "kernel/io/writeout.h"

#define TICK (HZ / 4)
#define RETRY_DELAY HZ

/* A pass gives up on an origin that has failed every line for this long. */
#define PATIENCE (10 * HZ)

/* The most that is sorted at once: 1 GiB of lines. */
#define MAX_SORTED_KEYS SZ_256K

struct sync {
	struct list_head list;
	struct completion done;
	int err;
};

/* The progress of a pass, or of the lines under one deferred bio. */
struct job {
	struct mlc_device *dev;
	u64 *keys;
	size_t count;
	unsigned long progress_at;
	bool is_pass;
	int err;
};

static void serve_deferred(struct mlc_device *dev);

static struct mlc_device *device_of(struct mlc_writeback *wb)
{
	return container_of(wb, struct mlc_device, writeback);
}

static int compare_keys(const void *a, const void *b)
{
	u64 left = *(const u64 *)a, right = *(const u64 *)b;

	return (left > right) - (left < right);
}

/*
 * Writes out @keys, which are sorted. Returns how many it got through before
 * the origin seemed dead.
 *
 * One bad sector fails every line of a request, so the lines of a round that
 * failed go again, apart. That is skipped for as long as it saves none.
 */
static size_t write_span(struct job *job, const u64 *keys, size_t count)
{
	size_t done = 0, suspects = 0;
	bool hopeless = false;

	while (done < count) {
		struct mlc_round_result result;
		bool apart = suspects;

		result = mlc_round_write(job->dev, keys + done, suspects ?: count - done, apart);
		if (result.written || !result.failed) {
			job->progress_at = jiffies;
			hopeless = false;
		} else if (apart || result.failed == 1) {
			hopeless = true;
		}

		if (result.failed > 1 && !apart && !hopeless) {
			suspects = result.taken;
		} else {
			done += result.taken;
			suspects -= apart ? result.taken : 0;
			if (result.failed)
				job->err = -EIO;
		}
		if (hopeless && time_after(jiffies, job->progress_at + PATIENCE))
			break;

		if (job->is_pass)
			serve_deferred(job->dev);
		cond_resched();
	}
	return done;
}

/*
 * Writes out the job's keys. False if the origin seems dead. What looks so may
 * be one bad extent, so the lines beyond it are then tried from the far end.
 */
static bool write_keys(struct job *job)
{
	size_t done, end = job->count;

	job->count = 0;
	if (!job->err)
		job->progress_at = jiffies;
	sort(job->keys, end, sizeof(*job->keys), compare_keys, NULL);
	done = write_span(job, job->keys, end);
	if (done < end)
		job->progress_at = jiffies;

	while (done < end && time_before_eq(jiffies, job->progress_at + PATIENCE)) {
		size_t count = min_t(size_t, end - done, MLC_ROUND_LINES);

		end -= count;
		write_span(job, job->keys + end, count);
	}
	return !job->err || time_before_eq(jiffies, job->progress_at + PATIENCE);
}

/* Room to sort up to *@count keys in, or NULL. Not vmalloc(), which may wait for memory. */
static u64 *alloc_keys(size_t *count)
{
	for (; *count > MLC_ROUND_LINES; *count /= 2) {
		u64 *keys = kmalloc_array(*count, sizeof(*keys), GFP_NOWAIT | __GFP_NOWARN);

		if (keys)
			return keys;
	}
	*count = MLC_ROUND_LINES;
	return NULL;
}

static int run_pass(struct mlc_device *dev)
{
	struct job job = { .dev = dev, .progress_at = jiffies, .is_pass = true };
	struct mlc_writeback *wb = &dev->writeback;
	struct mlc_dirty_pass pass;
	u64 *sorted;
	size_t room;

	room = min_t(u64, mlc_dirty_pass_begin(dev->cache, &pass), MAX_SORTED_KEYS);
	sorted = alloc_keys(&room);
	job.keys = sorted ?: wb->reserve;

	do
		job.count = mlc_dirty_pass_next(dev->cache, &pass, job.keys, room);
	while (job.count && write_keys(&job));
	kfree(sorted);

	wb->retry_at = jiffies + RETRY_DELAY;
	WRITE_ONCE(wb->failing, job.err != 0);
	return job.err;
}

static int collect_dirty(struct mlc_cache *cache, u64 key, u8 mask, void *context)
{
	struct job *job = context;

	if (!mlc_line_dirty(cache, key, mask))
		return 0;

	job->keys[job->count++] = key;
	if (job->count == MLC_ROUND_LINES)
		write_keys(job);
	return job->err;
}

static void fail_bio(struct mlc_io *io)
{
	mlc_io_put(io, BLK_STS_IOERR);
}

static void serve_deferred(struct mlc_device *dev)
{
	struct mlc_writeback *wb = &dev->writeback;
	struct bio_list bios;
	struct bio *bio;

	spin_lock(&wb->lock);
	bios = wb->deferred;
	bio_list_init(&wb->deferred);
	spin_unlock(&wb->lock);

	while ((bio = bio_list_pop(&bios))) {
		struct job job = { dev, wb->reserve + MLC_ROUND_LINES, 0, jiffies };
		struct mlc_io *io = mlc_io_of(bio);

		if (!mlc_range_for_each(dev->cache, io->iter.bi_sector, bvec_iter_sectors(io->iter),
					collect_dirty, &job))
			write_keys(&job);
		if (job.err)
			fail_bio(io);
		else
			mlc_write_to_origin(io);
	}
}

static int flush_origin(struct mlc_device *dev)
{
	int err = blkdev_issue_flush(dev->origin.dev->bdev);
	struct mlc_writeback *wb = &dev->writeback;

	if (!err) {
		WRITE_ONCE(wb->unflushed, false);
		return 0;
	}

	mlc_origin_failed(dev, REQ_OP_FLUSH, 0, errno_to_blk_status(err));
	if (wb->unflushed)
		set_bit(MLC_FLUSH_FAILED, &wb->bad_news);
	return err;
}

static void writeback_work(struct work_struct *work)
{
	struct mlc_writeback *wb = container_of(work, struct mlc_writeback, work);
	unsigned int noio = memalloc_noio_save();
	struct mlc_device *dev = device_of(wb);
	struct sync *sync, *next;
	struct bio_list flushes;
	LIST_HEAD(syncs);
	struct bio *bio;
	bool wanted;
	int err = 0;

	serve_deferred(dev);

	spin_lock(&wb->lock);
	flushes = wb->flushes;
	bio_list_init(&wb->flushes);
	list_splice_init(&wb->syncs, &syncs);
	wanted = wb->wanted && !(wb->failing && time_before(jiffies, wb->retry_at));
	WRITE_ONCE(wb->wanted, false);
	spin_unlock(&wb->lock);

	if (wanted || !bio_list_empty(&flushes) || !list_empty(&syncs))
		err = run_pass(dev);

	if (!bio_list_empty(&flushes)) {
		if (!err && wb->flush_owed)
			err = flush_origin(dev);
		WRITE_ONCE(wb->flush_owed, err != 0);
	}
	while ((bio = bio_list_pop(&flushes))) {
		if (err)
			fail_bio(mlc_io_of(bio));
		else
			mlc_write_to_origin(mlc_io_of(bio));
	}

	/* What could be written is worth making durable, even if the rest could not. */
	if (!list_empty(&syncs))
		err = flush_origin(dev) ?: err;
	list_for_each_entry_safe(sync, next, &syncs, list) {
		sync->err = err;
		complete(&sync->done);
	}
	memalloc_noio_restore(noio);
}

void mlc_writeback_kick(struct mlc_device *dev)
{
	struct mlc_writeback *wb = &dev->writeback;

	if (READ_ONCE(wb->wanted))
		return;

	/* Under the lock, so that mlc_writeback_suspend() can be sure of the last one. */
	spin_lock(&wb->lock);
	if (!wb->suspended) {
		WRITE_ONCE(wb->wanted, true);
		queue_work(dev->wq, &wb->work);
	}
	spin_unlock(&wb->lock);
}

static bool elapsed(unsigned long since, u32 ms)
{
	return ms && time_after_eq(jiffies, since + msecs_to_jiffies(ms));
}

/* Runs for as long as anything is dirty. */
static void tick_work(struct work_struct *work)
{
	struct mlc_writeback *wb = container_of(work, struct mlc_writeback, tick.work);
	struct mlc_device *dev = device_of(wb);
	bool idle;
	u64 activity;

	if (!mlc_dirty_lines(dev->cache)) {
		wb->ticking = false;
		return;
	}

	/* To write out a line that is about to be written again would be waste. */
	activity = mlc_counter_sum(dev->cache, MLC_ORIGIN_READS) +
		   mlc_counter_sum(dev->cache, MLC_WRITES);
	if (!wb->ticking || activity != wb->activity)
		wb->busy_at = jiffies;
	if (!wb->ticking)
		wb->dirty_since = jiffies - TICK;
	wb->activity = activity;
	wb->ticking = true;

	idle = elapsed(wb->busy_at, READ_ONCE(wb->idle_ms));
	if (idle || elapsed(wb->dirty_since, READ_ONCE(wb->interval_ms)) ||
	    READ_ONCE(wb->failing) || READ_ONCE(dev->mode) != MLC_WRITEBACK) {
		wb->dirty_since = jiffies;
		mlc_writeback_kick(dev);
	}
	queue_delayed_work(dev->wq, &wb->tick, TICK);
}

void mlc_writeback_notice(struct mlc_device *dev, u64 key)
{
	if (mlc_dirty_presses(dev->cache, key))
		mlc_writeback_kick(dev);

	/* Either a tick that is no longer pending sees our line, or we start another. */
	smp_mb();
	if (!delayed_work_pending(&dev->writeback.tick))
		queue_delayed_work(dev->wq, &dev->writeback.tick, TICK);
}

static void enqueue(struct mlc_io *io, struct bio_list *list)
{
	struct mlc_device *dev = io->dev;

	spin_lock(&dev->writeback.lock);
	bio_list_add(list, io->bio);
	spin_unlock(&dev->writeback.lock);
	queue_work(dev->wq, &dev->writeback.work);
}

void mlc_writeback_defer(struct mlc_io *io)
{
	enqueue(io, &io->dev->writeback.deferred);
}

bool mlc_writeback_hold_commit(struct mlc_io *io)
{
	struct mlc_writeback *wb = &io->dev->writeback;

	if (likely(!READ_ONCE(wb->flush_owed)))
		return false;

	enqueue(io, &wb->flushes);
	return true;
}

bool mlc_writeback_take_loss(struct mlc_device *dev)
{
	return test_and_clear_bit(MLC_DIRTY_LOST, &dev->writeback.bad_news);
}

void mlc_writeback_inherit(struct mlc_device *dev, const struct mlc_device *old)
{
	struct mlc_writeback *wb = &dev->writeback;

	wb->bad_news = old->writeback.bad_news;
	wb->flush_owed = old->writeback.flush_owed;
	wb->unflushed = old->writeback.unflushed && mlc_origin_same(&dev->origin, &old->origin);
}

void mlc_writeback_flush(struct mlc_io *io)
{
	struct mlc_writeback *wb = &io->dev->writeback;

	/* A line counts as dirty until the origin has taken it, so its flush covers the rest. */
	if (unlikely(READ_ONCE(wb->bad_news)) && xchg(&wb->bad_news, 0))
		fail_bio(io);
	else if (mlc_dirty_lines(io->dev->cache))
		enqueue(io, &wb->flushes);
	else
		mlc_write_to_origin(io);
}

int mlc_writeback_sync(struct mlc_device *dev)
{
	struct mlc_writeback *wb = &dev->writeback;
	struct sync sync;

	init_completion(&sync.done);
	spin_lock(&wb->lock);
	list_add_tail(&sync.list, &wb->syncs);
	spin_unlock(&wb->lock);
	queue_work(dev->wq, &wb->work);

	/* A large cache on a slow disk takes minutes, and that is not a hung task. */
	while (!wait_for_completion_io_timeout(&sync.done, HZ))
		;
	return sync.err;
}

int mlc_writeback_drain(struct mlc_device *dev)
{
	if (mlc_dirty_lines(dev->cache))
		return mlc_writeback_sync(dev);

	/* The round that cleaned the last line may not have said so yet. */
	flush_work(&dev->writeback.work);
	return READ_ONCE(dev->writeback.unflushed) ? mlc_writeback_sync(dev) : 0;
}

static void set_suspended(struct mlc_writeback *wb, bool suspended)
{
	spin_lock(&wb->lock);
	wb->suspended = suspended;
	spin_unlock(&wb->lock);
}

int mlc_writeback_suspend(struct mlc_device *dev)
{
	struct mlc_writeback *wb = &dev->writeback;
	int err;

	set_suspended(wb, true);
	cancel_delayed_work_sync(&wb->tick);
	wb->ticking = false;
	err = mlc_writeback_drain(dev);
	flush_work(&wb->work);
	return err;
}

void mlc_writeback_resume(struct mlc_device *dev)
{
	set_suspended(&dev->writeback, false);
	queue_delayed_work(dev->wq, &dev->writeback.tick, TICK);
}

size_t mlc_writeback_bytes(void)
{
	return sizeof(struct mlc_round) + 2 * MLC_ROUND_LINES * sizeof(u64);
}

int mlc_writeback_init(struct mlc_device *dev)
{
	struct mlc_writeback *wb = &dev->writeback;

	INIT_WORK(&wb->work, writeback_work);
	INIT_DELAYED_WORK(&wb->tick, tick_work);
	spin_lock_init(&wb->lock);
	INIT_LIST_HEAD(&wb->syncs);
	wb->suspended = true;
	wb->round = kzalloc(sizeof(*wb->round), GFP_KERNEL);
	wb->reserve = kcalloc(2 * MLC_ROUND_LINES, sizeof(u64), GFP_KERNEL);
	return wb->round && wb->reserve ? 0 : -ENOMEM;
}

void mlc_writeback_exit(struct mlc_device *dev)
{
	kfree(dev->writeback.round);
	kfree(dev->writeback.reserve);
}

void mlc_writeback_report(struct mlc_device *dev, const char *event)
{
	u64 dirty = mlc_dirty_lines(dev->cache);

	if (dirty)
		DMERR("%s: at %s, %llu KiB of dirty data could not be written to origin %pg",
		      mlc_name(dev), event, dirty * (MLC_LINE_BYTES / SZ_1K),
		      dev->origin.dev->bdev);
	else
		DMERR("%s: at %s, origin %pg could not be flushed", mlc_name(dev), event,
		      dev->origin.dev->bdev);
}
