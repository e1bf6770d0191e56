/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Whether flushes from above are sure to reach us.
 *
 * A device that is stacked on ours copies our queue's flags when its table is
 * loaded. If it saw no write cache then, because another target was here, the
 * block layer strips its flushes for good, whatever the flags have said since.
 * We cannot see what is above us, but nothing is while nobody has our device
 * open, or only a file system has: that looks at the flags with each flush.
 *
 * Each of these needs mlc_settings_lock.
 */
#ifndef MLC_KERNEL_CONTROL_FLUSHES_H
#define MLC_KERNEL_CONTROL_FLUSHES_H

#include "kernel/control/device.h"

/* A new table looks at the device as it is, under @predecessor if that is one of ours. */
void mlc_flushes_observe(struct mlc_device *dev, const struct mlc_device *predecessor);

/* Refuses writeback if there is doubt. */
int mlc_flushes_check(struct mlc_device *dev, enum mlc_mode mode, struct mlc_why *why);

/* The table goes live, and cannot be refused any more. With doubt, it writes through. */
void mlc_flushes_settle(struct mlc_device *dev);

#endif
