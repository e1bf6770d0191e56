/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A record is a file with the settings of a cache, so that the cache can be put back after its
 * device has had another table. A cache in place always has a record, since LVM may replace its
 * table at any time. A cache on top has one only while an upgrade has taken it out.
 *
 * The file is named after the device's sequence number (diskseq), which survives a rename and is
 * never given out again.
 */
#ifndef MLC_TOOLS_DEVICE_CACHE_RECORD_H
#define MLC_TOOLS_DEVICE_CACHE_RECORD_H

#include "tools/device/disk.h"
#include "tools/device/params.h"

/* The udev rule looks there too. */
#define RECORD_FOLDER "/run/mlcache"

enum record_kind {
	RECORD_NONE,
	RECORD_IN_PLACE,
	RECORD_ON_TOP,
};

enum record_kind cache_record_kind(const struct disk *disk);

/* These return 0, or -1 after a complaint. Free @params whatever cache_record_read() returns. */
int cache_record_read(const struct disk *disk, struct params *params);
int cache_record_write(const struct disk *disk, enum record_kind kind, const struct params *params);

void cache_record_remove(const struct disk *disk);

#endif
