/* SPDX-License-Identifier: GPL-2.0-only */
/* Differences in the block layer. */
#ifndef MLC_KERNEL_COMPAT_BLKDEV_H
#define MLC_KERNEL_COMPAT_BLKDEV_H

#include <linux/blkdev.h>
#include <linux/device-mapper.h>

#include "features.h"

/* A disk with no driver, or NULL. */
static inline struct gendisk *mlc_alloc_disk(void)
{
#ifdef HAVE_ALLOC_DISK_LIMITS
	struct gendisk *disk = blk_alloc_disk(NULL, NUMA_NO_NODE);

	return IS_ERR(disk) ? NULL : disk;
#else
	return blk_alloc_disk(NUMA_NO_NODE);
#endif
}

/* Whether it is a file system that holds @bdev. False where the kernel does not tell. */
static inline bool mlc_bdev_mounted(struct block_device *bdev)
{
#if defined(HAVE_BDEV_SUPER)
	return READ_ONCE(bdev->bd_super);
#elif defined(HAVE_HOLDER_FREEZE)
	bool mounted;

	mutex_lock(&bdev->bd_holder_lock);
	mounted = bdev->bd_holder_ops && bdev->bd_holder_ops->freeze;
	mutex_unlock(&bdev->bd_holder_lock);
	return mounted;
#else
	return false;
#endif
}

/*
 * Device-mapper offers REQ_NOWAIT only if the origin does. It is put back in
 * the limits on some kernels, and in the queue's flags on the others.
 */
static inline void mlc_limits_allow_nowait(struct queue_limits *limits)
{
#ifndef QUEUE_FLAG_NOWAIT
	limits->features |= BLK_FEAT_NOWAIT;
#endif
}

static inline void mlc_queue_allow_nowait(struct request_queue *queue)
{
#ifdef QUEUE_FLAG_NOWAIT
	blk_queue_flag_set(QUEUE_FLAG_NOWAIT, queue);
#endif
}

/* Where device-mapper has no atomic writes, these are no flags, and no such bio arrives. */
#ifdef DM_TARGET_ATOMIC_WRITES
#define MLC_TARGET_ATOMIC_WRITES DM_TARGET_ATOMIC_WRITES
#define MLC_REQ_ATOMIC REQ_ATOMIC
#else
#define MLC_TARGET_ATOMIC_WRITES 0
#define MLC_REQ_ATOMIC ((__force blk_opf_t)0)
#endif

static inline void mlc_limits_forbid_atomic_writes(struct queue_limits *limits)
{
#ifdef DM_TARGET_ATOMIC_WRITES
	limits->atomic_write_hw_max = 0;
	limits->atomic_write_hw_unit_min = 0;
	limits->atomic_write_hw_unit_max = 0;
#endif
}

#endif
