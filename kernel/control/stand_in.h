/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Device-mapper passes persistent reservations, and requests for the disk's identity, to whatever
 * device iterate_devices() names, and a target cannot refuse by returning an error. Both are used
 * to share a disk with other writers, whose writes would make the cache stale. So a running table
 * names this stand-in instead of its origin: a disk with no driver, which supports neither.
 */
#ifndef MLC_KERNEL_CONTROL_STAND_IN_H
#define MLC_KERNEL_CONTROL_STAND_IN_H

#include <linux/device-mapper.h>

extern struct dm_dev mlc_stand_in;

int mlc_stand_in_init(void);
void mlc_stand_in_exit(void);

#endif
