/* SPDX-License-Identifier: GPL-2.0-only */
/* What a disk holds, as libblkid sees it. A disk that cannot be read holds nothing. */
#ifndef MLC_TOOLS_DEVICE_CONTENT_H
#define MLC_TOOLS_DEVICE_CONTENT_H

#include "tools/device/disk.h"

struct partition {
	unsigned int number;
	u64 start, sectors;
};

struct content {
	struct sysfs_text type; /* such as ext4, crypto_LUKS or LVM2_member; or "" */
	struct sysfs_text uuid; /* of that, or else of the partition table; or "" */
	struct partition *partitions; /* to free */
	size_t nr_partitions;
};

struct content content_probe(const struct disk *disk);

#endif
