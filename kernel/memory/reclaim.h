/* SPDX-License-Identifier: GPL-2.0-only */
/* Giving a cache's memory back when the system, or one node or zone of it, runs short. */
#ifndef MLC_KERNEL_MEMORY_RECLAIM_H
#define MLC_KERNEL_MEMORY_RECLAIM_H

#include <linux/notifier.h>
#include <linux/rwsem.h>
#include <linux/workqueue.h>

#include "engine/cache.h"
#include "kernel/compat/compat.h"

struct mlc_reclaim {
	struct rw_semaphore lock; /* guards ->cache; reclaim only tries it */
	struct mlc_cache *cache; /* NULL while there is none to take from */
	void (*write_out)(struct mlc_reclaim *reclaim); /* starts making dirty lines clean */
	nodemask_t barren; /* nodes on which the last search found nothing */
	struct mlc_shrinker shrinker;
	struct notifier_block oom;
	struct delayed_work regrow;
};

/* Not during a reload's suspend: reclaim may be waiting for the device with their locks held. */
int mlc_reclaim_register(struct mlc_reclaim *reclaim, const char *name,
			 void (*write_out)(struct mlc_reclaim *reclaim));
void mlc_reclaim_unregister(struct mlc_reclaim *reclaim);

/* Puts @cache at reclaim's disposal, and takes it back. Either lifts its ceiling. */
void mlc_reclaim_start(struct mlc_reclaim *reclaim, struct mlc_cache *cache);
void mlc_reclaim_stop(struct mlc_reclaim *reclaim);

#endif
