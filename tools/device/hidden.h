/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The hidden device of a cache in place. It has the table that the cached device
 * had before, and is the cache's origin. Nothing but the cache may use it.
 *
 * A call that returns an int returns 0, or -1 after a complaint.
 */
#ifndef MLC_TOOLS_DEVICE_HIDDEN_H
#define MLC_TOOLS_DEVICE_HIDDEN_H

#include "tools/device/disk.h"
#include "tools/device/mapper.h"

bool is_hidden_device(dev_t device);

/* The name that the hidden device of @disk has, or would get. */
struct sysfs_text hidden_name(const struct disk *disk);

int hidden_create(const struct disk *disk, const struct mapper_table *table, struct disk *hidden);

/* Returns 0 only once @disk has no hidden device. Otherwise it names whoever has that open. */
int hidden_remove(const struct disk *disk);

#endif
