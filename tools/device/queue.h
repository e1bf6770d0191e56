/* SPDX-License-Identifier: GPL-2.0-only */
/* What a device's queue offers to its users, and how the administrator has tuned it. */
#ifndef MLC_TOOLS_DEVICE_QUEUE_H
#define MLC_TOOLS_DEVICE_QUEUE_H

#include "tools/device/disk.h"

#define QUEUE_SETTINGS 9

struct queue_tuning {
	struct sysfs_text values[QUEUE_SETTINGS];
};

/* The name of a feature that @disk offers and a cache cannot, such as "DAX"; or NULL. */
const char *queue_uncacheable_feature(const struct disk *disk);

bool queue_has_atomic_writes(const struct disk *disk);

/* The block layer drops the flushes that are sent to a device without a write cache. */
bool queue_has_write_cache(const struct disk *disk);

/* The kernel resets the tuning of a device-mapper device with each new table. */
void queue_save_tuning(const struct disk *disk, struct queue_tuning *tuning);
void queue_restore_tuning(const struct disk *disk, const struct queue_tuning *tuning);

/* Gives the new @device the read-ahead of @origin, since it is used in the origin's place. */
void queue_inherit_read_ahead(dev_t device, const struct disk *origin);

#endif
