/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * /sys/block/dm-N/mlcache. The directory belongs to the disk, not to a table:
 * a reload hands it on, and a file that is open stays good.
 */
#ifndef MLC_KERNEL_CONTROL_SYSFS_H
#define MLC_KERNEL_CONTROL_SYSFS_H

#include "kernel/control/device.h"

int mlc_sysfs_init(void);
void mlc_sysfs_exit(void);

/* The table that has the directory of @dev's disk, if any. Needs mlc_settings_lock. */
struct mlc_device *mlc_sysfs_owner(const struct mlc_device *dev);

/*
 * Creates the directory, or takes it over from the previous table. For this function and the next,
 * the caller must not hold mlc_settings_lock.
 */
int mlc_sysfs_add(struct mlc_device *dev);

/* Removes the directory, if it is still @dev's. */
void mlc_sysfs_remove(struct mlc_device *dev);

#endif
