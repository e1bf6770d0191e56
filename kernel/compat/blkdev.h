/* SPDX-License-Identifier: GPL-2.0-only */
/* Differences in the block layer. */
#ifndef MLC_KERNEL_COMPAT_BLKDEV_H
#define MLC_KERNEL_COMPAT_BLKDEV_H

#include <linux/blkdev.h>
#include <linux/cgroup.h>
#include <linux/device-mapper.h>

#include "features.h"

/* Whether @status blames the request itself, and says nothing about the device's health. */
static inline bool mlc_blames_request(blk_status_t status)
{
#ifdef BLK_STS_INVAL
	if (status == BLK_STS_INVAL)
		return true;
#endif
#ifdef BLK_STS_DURATION_LIMIT
	if (status == BLK_STS_DURATION_LIMIT)
		return true;
#endif
	return status == BLK_STS_NOTSUPP || status == BLK_STS_AGAIN;
}

/* A write's lifetime hint and stream in one number, which is 0 if it has neither. */
static inline u16 mlc_bio_write_hints(const struct bio *bio)
{
	u16 hints = 0;

#ifdef HAVE_WRITE_HINT
	hints |= bio->bi_write_hint;
#endif
#ifdef HAVE_WRITE_STREAM
	hints |= bio->bi_write_stream << BITS_PER_BYTE;
#endif
	return hints;
}

static inline void mlc_bio_set_write_hints(struct bio *bio, u16 hints)
{
#ifdef HAVE_WRITE_HINT
	bio->bi_write_hint = hints & U8_MAX;
#endif
#ifdef HAVE_WRITE_STREAM
	bio->bi_write_stream = hints >> BITS_PER_BYTE;
#endif
}

/* The number of the task's I/O cgroup. The kernel gives out the lowest that is free. */
static inline u32 mlc_current_cgroup_id(void)
{
	u32 id = 0;

#ifdef CONFIG_BLK_CGROUP
	rcu_read_lock();
	id = task_css(current, io_cgrp_id)->id;
	rcu_read_unlock();
#endif
	return id;
}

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
