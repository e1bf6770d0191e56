/* SPDX-License-Identifier: GPL-2.0-only */
/* When dirty lines are written out, and who hears the result. One work item does all of it. */
#ifndef MLC_KERNEL_IO_WRITEBACK_H
#define MLC_KERNEL_IO_WRITEBACK_H

#include <linux/workqueue.h>

#include "kernel/io/sweep.h"

/* Bits for errors that whoever made the writes has yet to hear of. Each fails one flush. */
enum mlc_bad_news {
	MLC_DIRTY_LOST, /* the table before this one took dirty data with it */
	MLC_LOSS_UNTOLD, /* the same, for the flush message, which leaves the bit above set */
	MLC_FLUSH_FAILED, /* a flush of ours got an error, which the origin may not repeat */
};

struct mlc_writeback {
	struct block_device *bdev; /* our own */
	struct workqueue_struct *wq;
	struct work_struct work;
	struct delayed_work tick;
	bool on; /* writes may dirty lines; see mlc_writeback_switch() */
	u32 interval_ms, idle_ms; /* 0 for never */
	unsigned long bad_news;
	atomic64_t flushed; /* the generation of the write-out that is known to be durable */
	atomic_t failed_flushes; /* of those that we were sent */
	u32 key_lines; /* that the newest keys were allocated for */
	struct mlc_sort_buffer *next_keys; /* for the work to take over */

	spinlock_t lock; /* guards the next six; never taken from an interrupt */
	struct bio_list flushes, awaiting, deferred;
	struct list_head syncs;
	bool wanted; /* a sweep that nobody waits for */
	bool suspended;

	/* The work's. */
	struct mlc_writeout out;
	struct mlc_sort_buffer *keys;
	int made_good; /* of ->failed_flushes, by a later one */
	unsigned long retry_at; /* no unawaited sweep before this, while ->failing */
	bool failing;
	bool deferred_failed; /* during this sweep, maybe on a line that is newer than it */

	/* The tick's. */
	unsigned long dirty_since, busy_at;
	u64 activity;
	bool ticking;
};

/* If the administrator takes the write cache from our queue's flags, no more flushes arrive. */
static inline bool mlc_writeback_is_on(const struct mlc_writeback *wb)
{
	return READ_ONCE(wb->on) && bdev_write_cache(wb->bdev);
}

int mlc_writeback_init(struct mlc_writeback *wb, struct block_device *bdev,
		       struct mlc_origin *origin, struct workqueue_struct *wq);
void mlc_writeback_exit(struct mlc_writeback *wb);

/* Gets ready to sort up to @lines in one piece, if memory allows. May sleep; one caller at a time. */
void mlc_writeback_reserve(struct mlc_writeback *wb, u32 lines);

/* Lets writes dirty lines, or returns once none that is under way still can. */
void mlc_writeback_switch(struct mlc_writeback *wb, bool on);

/* mlc_cgroups_owner(), which also sees to it that the cgroup is let go again. */
u8 mlc_writeback_owner(struct mlc_writeback *wb, struct bio *bio);

/* mlc_absorb_line(), if write-back is on. */
enum mlc_verdict mlc_writeback_absorb(struct mlc_writeback *wb, struct mlc_request *req);

/* Starts a sweep soon. */
void mlc_writeback_kick(struct mlc_writeback *wb);

/* These call @io->resume once lines are written out, or fail the bio with the origin's error. */

/* What lies under the rest of the bio. */
void mlc_writeback_defer(struct mlc_writeback *wb, struct mlc_io *io);

/* Everything, though only an error under the bio fails it. */
void mlc_writeback_await_sweep(struct mlc_writeback *wb, struct mlc_io *io);

/* Everything, for a flush. */
void mlc_writeback_flush(struct mlc_writeback *wb, struct mlc_io *io);

/* A flush is about to fail with its work undone. From any context. */
static inline void mlc_writeback_owe_flush(struct mlc_writeback *wb)
{
	atomic_inc(&wb->failed_flushes);
}

/*
 * Takes over a FUA write that has to wait for a flush that failed. Older
 * kernels drop the error of the flush in a REQ_PREFLUSH write and send its data
 * regardless, which would make a journal's commit durable before what it commits.
 */
bool mlc_writeback_hold_commit(struct mlc_writeback *wb, struct mlc_io *io);

/* Read this before a flush is sent to the origin, and hand it in if that succeeds. */
static inline u64 mlc_writeback_generation(const struct mlc_writeback *wb)
{
	return READ_ONCE(wb->out.generation);
}

void mlc_writeback_flushed(struct mlc_writeback *wb, u64 generation);

/*
 * True, once, if a flush must fail for what went wrong earlier. Ask only when it
 * has done its work, since its error may be dropped: see above.
 */
bool mlc_writeback_take_bad_news(struct mlc_writeback *wb);

/* The table before this one has lost dirty data. */
void mlc_writeback_note_loss(struct mlc_writeback *wb);

/* True, once, if it has and no flush has failed for that. The next flush still does. */
bool mlc_writeback_take_loss(struct mlc_writeback *wb);

/* @wb replaces @old, and takes on its debts. */
void mlc_writeback_inherit(struct mlc_writeback *wb, const struct mlc_writeback *old);

/* Makes every completed write durable on the origin. Sleeps. */
int mlc_writeback_sync(struct mlc_writeback *wb);

/* The same for what write-back has taken on; it leaves alone an origin that we owe nothing. */
int mlc_writeback_drain(struct mlc_writeback *wb);

/* Drains a device that gets no more writes. Nothing runs by itself until it is resumed. */
int mlc_writeback_suspend(struct mlc_writeback *wb);
void mlc_writeback_resume(struct mlc_writeback *wb);

/* Logs what a failed sync or drain has left. */
void mlc_writeback_report(struct mlc_writeback *wb, const char *event);

#endif
