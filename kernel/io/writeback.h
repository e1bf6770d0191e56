/* SPDX-License-Identifier: GPL-2.0-only */
/* Writing dirty lines out. One work item does all of it, so it needs no lock for its own state. */
#ifndef MLC_KERNEL_IO_WRITEBACK_H
#define MLC_KERNEL_IO_WRITEBACK_H

#include <linux/bio.h>
#include <linux/completion.h>
#include <linux/workqueue.h>

struct mlc_device;
struct mlc_io;
struct mlc_round;

/* Bits for errors that whoever made the writes has yet to hear of. Each fails one flush. */
enum mlc_bad_news {
	MLC_DIRTY_LOST, /* the table before this one took dirty data with it */
	MLC_FLUSH_FAILED, /* a flush of ours got an error, which the origin may not repeat */
};

struct mlc_writeback {
	struct work_struct work;
	struct delayed_work tick;
	u32 interval_ms, idle_ms; /* 0 for never */
	unsigned long bad_news;

	spinlock_t lock; /* guards the next five; never taken from an interrupt */
	struct bio_list flushes, deferred;
	struct list_head syncs;
	bool wanted; /* a pass that nobody waits for */
	bool suspended;

	/* The work's. */
	struct mlc_round *round;
	u64 *reserve; /* a round's keys for a pass and for a deferred bio, should memory be short */
	bool unflushed; /* the origin may hold written-out data in a volatile cache */
	bool flush_owed; /* we failed a flush, and none has made up for it */
	unsigned long retry_at; /* no unawaited pass before this, while ->failing */
	bool failing;

	/* The tick's. */
	unsigned long dirty_since, busy_at;
	u64 activity;
	bool ticking;
};

int mlc_writeback_init(struct mlc_device *dev);
void mlc_writeback_exit(struct mlc_device *dev);
size_t mlc_writeback_bytes(void);

/* A write has tried to dirty line @key. */
void mlc_writeback_notice(struct mlc_device *dev, u64 key);

/* Starts a pass soon. */
void mlc_writeback_kick(struct mlc_device *dev);

/* Write out what lies under the rest of the bio, or for a flush everything, then send it on. */
void mlc_writeback_defer(struct mlc_io *io);
void mlc_writeback_flush(struct mlc_io *io);

/*
 * Takes over a FUA write that has to wait for a flush that we failed. Older
 * kernels drop the error of the flush in a REQ_PREFLUSH write and send its data
 * regardless, which would make a journal's commit durable before what it commits.
 */
bool mlc_writeback_hold_commit(struct mlc_io *io);

/* True, once, if the table before this one lost dirty data. */
bool mlc_writeback_take_loss(struct mlc_device *dev);

/* @dev replaces @old, and takes on its debts. */
void mlc_writeback_inherit(struct mlc_device *dev, const struct mlc_device *old);

/* Makes every completed write durable on the origin. Sleeps. */
int mlc_writeback_sync(struct mlc_device *dev);

/* The same for what write-back has taken on; it leaves alone an origin that we owe nothing. */
int mlc_writeback_drain(struct mlc_device *dev);

/* Drains a device that gets no more writes. Nothing runs by itself until it is resumed. */
int mlc_writeback_suspend(struct mlc_device *dev);
void mlc_writeback_resume(struct mlc_device *dev);

/* Logs what a failed sync or drain has left. */
void mlc_writeback_report(struct mlc_device *dev, const char *event);

#endif
