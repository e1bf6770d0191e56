/* SPDX-License-Identifier: GPL-2.0-only */
/* A block device that the user names. */
#ifndef MLC_TOOLS_DEVICE_DISK_H
#define MLC_TOOLS_DEVICE_DISK_H

#include "tools/device/sysfs.h"

struct disk {
	dev_t number;
	struct sysfs_text path, folder;
	u64 sectors;
	bool read_only;
};

/* @spec is a path, or a tag such as UUID=... Returns 0, or -1 after a complaint. */
int disk_find(const char *spec, struct disk *disk);

void disk_from_number(dev_t number, struct disk *disk);

/* How many devices, such as those of device-mapper and MD, are built on @disk. */
size_t disk_count_holders(const struct disk *disk);

#endif
