/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * /sys/block/dm-N/mlcache. The directory belongs to the disk, not to a table:
 * a reload hands it on, and a file that is open stays good.
 *
 * The list of cgroups can be longer than a file of sysfs, so it is /proc/driver/mlcache/dm-N.
 */
#ifndef MLC_KERNEL_CONTROL_SYSFS_H
#define MLC_KERNEL_CONTROL_SYSFS_H

#include "kernel/control/device.h"

int mlc_sysfs_init(void);
void mlc_sysfs_exit(void);

/*
 * Creates the directory, or takes it over from the @old table if there is one. For this function
 * and the next, the caller must not hold mlc_settings_lock, and makes one call at a time.
 */
int mlc_sysfs_add(struct mlc_device *dev, struct mlc_device *old);

/* Removes the directory, if it is still @dev's. */
void mlc_sysfs_remove(struct mlc_device *dev);

#endif
