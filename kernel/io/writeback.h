/* SPDX-License-Identifier: GPL-2.0-only */
/* Decides when dirty lines are written out, and holds the bios that wait for that. */
#ifndef MLC_KERNEL_IO_WRITEBACK_H
#define MLC_KERNEL_IO_WRITEBACK_H

#include <linux/workqueue.h>

#include "kernel/io/sweep.h"

/* Bits for errors that no writer has been told of yet. Each makes the next flush fail. */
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
	atomic_t failed_flushes; /* counts the callers' flushes that have failed */
	u32 key_lines; /* the lines that the newest sort buffer was allocated for */
	struct mlc_sort_buffer *next_keys; /* a new sort buffer, for the work to take over */

	/* Guards this group, ->out.urgent and ->out.writers. Never taken from an interrupt. */
	spinlock_t lock;
	struct bio_list flushes; /* these wait for a sweep, and fail if any line stays dirty */
	struct bio_list awaiting; /* these wait for a sweep too */
	struct bio_list deferred; /* these wait for the lines under them */
	struct bio_list writers; /* each of these waits for one run to end */
	struct list_head syncs;
	bool wanted; /* a sweep is, though no bio may be waiting for it */
	bool memory_short; /* that sweep is urgent */
	bool suspended;

	/* The work's. */
	struct mlc_writeout out;
	struct mlc_sort_buffer *keys;
	int made_good; /* so many of ->failed_flushes have been followed by one that worked */
	unsigned long retry_at; /* while ->failing, only a bio starts a sweep before this */
	bool failing;
	bool deferred_failed; /* a deferred bio's lines did, and this sweep may not include them */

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

/* The same, and it does not give way to reads, since the machine needs the memory. */
void mlc_writeback_hurry(struct mlc_writeback *wb);

/* Whether the write-out is giving way to reads at the moment. */
bool mlc_writeback_gives_way(const struct mlc_writeback *wb, u64 now_ns);

/* Starts a sweep, and calls @io->resume once a run has freed its place or the sweep has ended. */
void mlc_writeback_await_run(struct mlc_writeback *wb, struct mlc_io *io);

/* The next three call @io->resume once lines are written out, or else fail the bio. */

/* Writes out the dirty lines under the rest of the bio. */
void mlc_writeback_defer(struct mlc_writeback *wb, struct mlc_io *io);

/* Writes out all dirty lines. Only an error on a line under the bio fails it. */
void mlc_writeback_await_sweep(struct mlc_writeback *wb, struct mlc_io *io);

/* Writes out all dirty lines, for a flush. Any error fails it. */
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
 * has done its work, since older kernels drop its error: see mlc_writeback_hold_commit().
 */
bool mlc_writeback_take_bad_news(struct mlc_writeback *wb);

/* The table before this one has lost dirty data. */
void mlc_writeback_note_loss(struct mlc_writeback *wb);

/* True, once, after such a loss, unless a flush has reported it. The next flush still fails. */
bool mlc_writeback_take_loss(struct mlc_writeback *wb);

/* @wb replaces @old, and takes over the errors to report and the flushes to make up for. */
void mlc_writeback_inherit(struct mlc_writeback *wb, const struct mlc_writeback *old);

/* Makes every completed write durable on the origin. Sleeps. */
int mlc_writeback_sync(struct mlc_writeback *wb);

/* The same, but only if a line is dirty or a write-out has not been flushed yet. */
int mlc_writeback_drain(struct mlc_writeback *wb);

/* Drains a device that gets no more writes. Nothing runs by itself until it is resumed. */
int mlc_writeback_suspend(struct mlc_writeback *wb);
void mlc_writeback_resume(struct mlc_writeback *wb);

/* Logs what a failed sync or drain has left. */
void mlc_writeback_report(struct mlc_writeback *wb, const char *event);

#endif
