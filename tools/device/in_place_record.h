/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What was asked of a cache in place, so that it can be put back once the
 * device's owner has replaced the table. The file is named after the device's
 * sequence number, which survives a rename and is never given out again.
 */
#ifndef MLC_TOOLS_DEVICE_IN_PLACE_RECORD_H
#define MLC_TOOLS_DEVICE_IN_PLACE_RECORD_H

#include "tools/device/disk.h"
#include "tools/device/params.h"

/* The udev rule looks there too. */
#define IN_PLACE_FOLDER "/run/mlcache"

bool in_place_record_exists(const struct disk *disk);

/* These return 0, or -1 after a complaint. Free @params whatever in_place_record_read() returns. */
int in_place_record_read(const struct disk *disk, struct params *params);
int in_place_record_write(const struct disk *disk, const struct params *params);

void in_place_record_remove(const struct disk *disk);

#endif
