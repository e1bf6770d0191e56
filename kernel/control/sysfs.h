/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * /sys/block/dm-N/mlcache. The directory belongs to the disk, not to a table:
 * a reload hands it on, and a file that is open stays good.
 */
#ifndef MLC_KERNEL_CONTROL_SYSFS_H
#define MLC_KERNEL_CONTROL_SYSFS_H

#include "dm-mlcache.h"

int mlc_sysfs_init(void);
void mlc_sysfs_exit(void);

/* The live table that @dev is about to replace, if that is one of ours. */
struct mlc_device *mlc_sysfs_predecessor(const struct mlc_device *dev);

/* Creates the directory, or takes over @predecessor's. None of these may hold mlc_config_lock. */
int mlc_sysfs_add(struct mlc_device *dev, struct mlc_device *predecessor);
void mlc_sysfs_remove(struct mlc_device *dev);

#endif
