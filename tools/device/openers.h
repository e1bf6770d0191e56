/* SPDX-License-Identifier: GPL-2.0-only */
/* Who is using a block device. */
#ifndef MLC_TOOLS_DEVICE_OPENERS_H
#define MLC_TOOLS_DEVICE_OPENERS_H

#include "tools/device/disk.h"
#include "tools/device/shard.h"

/*
 * Each returns 0 if it finds no user, or names one in a complaint and returns -1.
 *
 * Before a cache is put on @disk, nothing may have claimed it or be able to write to it. The
 * exception is caches of shards that do not overlap @shard, which may be NULL.
 */
int openers_check_unclaimed(const struct disk *disk, const struct shard *shard);

/* Before @disk is removed, nothing may have it open, even for reading. */
int openers_check_closed(const struct disk *disk);

/* The same, but ignores the devices of its partitions, which are to be removed first. */
int openers_check_only_partitions(const struct disk *disk);

/* Finds any user but a file system. */
int openers_check_only_mounted(const struct disk *disk);

/*
 * Finds a user that may have seen @disk without a write cache, and so sends no
 * flushes: a device above it that has none itself, or an export to another machine.
 */
int openers_check_send_flushes(const struct disk *disk);

#endif
