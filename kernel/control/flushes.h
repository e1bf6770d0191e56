/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Whether flushes from above are sure to reach us. Write-back is safe only if they are.
 *
 * A device that is stacked on ours copies our queue's flags when its table is loaded. If another
 * target was here then, and had no write cache, the block layer drops that device's flushes for
 * good, even after our flags have changed.
 *
 * We cannot see which devices are above us. But there are none while nobody has our device open, or
 * while only a file system has. A file system is safe, because its flushes are checked against our
 * present flags.
 *
 * Each of these functions needs mlc_settings_lock.
 */
#ifndef MLC_KERNEL_CONTROL_FLUSHES_H
#define MLC_KERNEL_CONTROL_FLUSHES_H

#include "kernel/control/device.h"

/*
 * Decides whether a new table must doubt that flushes arrive. @predecessor is the live table if
 * that is a cache too, and otherwise NULL.
 */
void mlc_flushes_observe(struct mlc_device *dev, const struct mlc_device *predecessor);

/* Refuses @mode if it is writeback and flushes may not arrive. */
int mlc_flushes_check(struct mlc_device *dev, enum mlc_mode mode, struct mlc_why *why);

/*
 * Checks again when the table goes live. It is too late to refuse the table then, so if flushes may
 * not arrive, this changes its mode to writethrough.
 */
void mlc_flushes_settle(struct mlc_device *dev);

#endif
