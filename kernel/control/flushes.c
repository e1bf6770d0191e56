// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/flushes.h"

#include "kernel/compat/blkdev.h"

void mlc_flushes_observe(struct mlc_device *dev, const struct mlc_device *predecessor)
{
	struct block_device *bdev = dev->volume.bdev;

	dev->is_first = !bdev_nr_sectors(bdev);
	dev->flushes_in_doubt = !predecessor || predecessor->flushes_in_doubt ||
				!bdev_write_cache(bdev);
}

static bool may_be_stacked_on(const struct mlc_device *dev)
{
	struct block_device *bdev = dev->volume.bdev;

	/*
	 * Before its first table the device is empty, so its only possible user is another table,
	 * which would be its holder. The count of openers would include udev.
	 */
	if (dev->is_first)
		return READ_ONCE(bdev->bd_holder);
	return disk_openers(bdev->bd_disk) > mlc_bdev_mounted(bdev);
}

int mlc_flushes_check(struct mlc_device *dev, enum mlc_mode mode, struct mlc_why *why)
{
	if (!dev->flushes_in_doubt)
		return 0;

	if (!may_be_stacked_on(dev)) {
		/* Any device that is stacked on ours from now on will see our write cache. */
		if (dev->live)
			dev->flushes_in_doubt = false;
		return 0;
	}
	if (mode != MLC_WRITEBACK)
		return 0;

	mlc_refuse(why, "writeback is unsafe: the device was in use before it became a cache, %s",
		   "so flushes from above may not arrive; set the mode while nothing has it open");
	return -EBUSY;
}

void mlc_flushes_settle(struct mlc_device *dev)
{
	struct mlc_why why;

	if (!may_be_stacked_on(dev))
		dev->flushes_in_doubt = false;
	if (mlc_flushes_check(dev, dev->settings.mode, &why)) {
		DMWARN("%s: writing through, since %s", mlc_name(dev), why.text);
		dev->settings.mode = MLC_WRITETHROUGH;
		mlc_device_publish(dev);
	}
	dev->is_first = false;
}
