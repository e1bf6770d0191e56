/* SPDX-License-Identifier: GPL-2.0-only */
/* The buffers that hold lines, and giving them back when the system runs short. */
#ifndef MLC_KERNEL_MEMORY_RECLAIM_H
#define MLC_KERNEL_MEMORY_RECLAIM_H

#include <linux/notifier.h>
#include <linux/workqueue.h>

#include "kernel/compat/compat.h"

struct mlc_device;

struct mlc_memory {
	struct mlc_shrinker shrinker;
	struct notifier_block oom;
	struct delayed_work regrow;
};

void *mlc_alloc_line(void);
void mlc_free_line(void *data);

/* Not during a reload's suspend: reclaim may be waiting for the device with their locks held. */
int mlc_memory_register(struct mlc_device *dev);
void mlc_memory_unregister(struct mlc_device *dev);

/* The device is no longer live. */
void mlc_memory_stop(struct mlc_device *dev);

#endif
