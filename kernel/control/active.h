/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which of our tables each disk used last. During a reload a disk has two tables, and
 * device-mapper tells the new one nothing of the old. All of these need mlc_settings_lock.
 */
#ifndef MLC_KERNEL_CONTROL_ACTIVE_H
#define MLC_KERNEL_CONTROL_ACTIVE_H

#include "kernel/control/device.h"

/* The active table of @dev's disk, which may be @dev itself; or NULL. */
struct mlc_device *mlc_active_table(const struct mlc_device *dev);

/* Makes @dev the active table of its disk, in place of any other. */
void mlc_active_set(struct mlc_device *dev);

/* @dev is going away. Its disk is left with no active table, unless another has taken over. */
void mlc_active_forget(struct mlc_device *dev);

#endif
