/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Device-mapper passes persistent reservations, and requests for the disk's
 * identity, to whatever iterate_devices() names, and ignores its errors. Both
 * serve to share a disk with writers that we cannot see. So a running table
 * names this stand-in instead: a disk with no driver, which supports neither.
 */
#ifndef MLC_KERNEL_CONTROL_STAND_IN_H
#define MLC_KERNEL_CONTROL_STAND_IN_H

#include <linux/device-mapper.h>

extern struct dm_dev mlc_stand_in;

int mlc_stand_in_init(void);
void mlc_stand_in_exit(void);

#endif
