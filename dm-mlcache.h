/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel side's shared types. The engine (engine/cache.h) decides what is
 * cached where; the files in target/ move the bytes.
 *
 * Lock order, outermost first:
 *
 *   handover_lock, in dm-mlcache.c
 *   dev->live_lock, which reclaim only tries
 *   mlc_config_lock
 *   a mapping's i_pages lock, under which the page cache calls us
 *   cache->size_lock
 *   one bank's lock
 *   one bank's tag_lock
 */
#ifndef DM_MLCACHE_H
#define DM_MLCACHE_H

#include <linux/bio.h>
#include <linux/blkdev.h>
#include <linux/device-mapper.h>
#include <linux/mutex.h>
#include <linux/rwsem.h>
#include <linux/workqueue.h>

#include "engine/cache.h"
#include "engine/sizing/curve.h"
#include "kernel/control/pool.h"
#include "kernel/control/power.h"
#include "kernel/io/classify.h"
#include "kernel/io/latency.h"
#include "kernel/io/origin.h"
#include "kernel/io/writeback.h"
#include "kernel/keys/keys.h"
#include "kernel/memory/pagecache.h"
#include "kernel/memory/reclaim.h"

#define DM_MSG_PREFIX "mlcache"

/* One table's target. It is live from its first resume until another replaces it. */
struct mlc_device {
	/* Fixed while I/O can flow. */
	struct dm_target *ti;
	struct mlc_cache *cache;
	struct mlc_curve *curve;
	struct workqueue_struct *wq; /* for work that submits I/O */
	struct mlc_origin origin;

	/* Written under mlc_config_lock, and read without it. */
	enum mlc_mode mode; /* options.mode, unless the system is going down */
	struct mlc_classifier classifier;

	/* Under mlc_config_lock. */
	struct mlc_options options;
	struct mlc_member member;
	struct mlc_directory *directory; /* in sysfs; set while the device is live */
	bool going_down;

	/* Reclaim and power events hold it for reading while they use ->cache, which a reload swaps. */
	struct rw_semaphore live_lock;
	bool live;

	/* These have rules of their own. */
	struct mlc_stats stats;
	struct mlc_follower follower;
	struct mlc_writeback writeback;
	struct mlc_memory memory;
	struct mlc_power power;
};

/* Guards every device's configuration. Never taken for I/O, and never held across any. */
extern struct mutex mlc_config_lock;

/* For completions, which never wait for memory or for I/O. */
extern struct workqueue_struct *mlc_completion_wq;

static inline bool mlc_is_live(struct mlc_device *dev)
{
	bool live;

	down_read(&dev->live_lock);
	live = dev->live;
	up_read(&dev->live_lock);
	return live;
}

static inline struct mapped_device *mlc_md(const struct mlc_device *dev)
{
	return dm_table_get_md(dev->ti->table);
}

/* As device-mapper's own messages name the device: major:minor. */
static inline const char *mlc_name(const struct mlc_device *dev)
{
	return dm_table_device_name(dev->ti->table);
}

static inline dev_t mlc_devt(const struct mlc_device *dev)
{
	return disk_devt(dm_disk(mlc_md(dev)));
}

#endif
