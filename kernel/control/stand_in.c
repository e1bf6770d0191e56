// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/stand_in.h"

#include "kernel/compat/blkdev.h"

struct dm_dev mlc_stand_in __ro_after_init;

int __init mlc_stand_in_init(void)
{
	static const struct block_device_operations nothing;
	struct gendisk *disk = mlc_alloc_disk();

	if (!disk)
		return -ENOMEM;

	disk->fops = &nothing;
	mlc_stand_in.bdev = disk->part0;
	return 0;
}

void mlc_stand_in_exit(void)
{
	put_disk(mlc_stand_in.bdev->bd_disk);
}
