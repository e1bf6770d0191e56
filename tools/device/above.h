/* SPDX-License-Identifier: GPL-2.0-only */
/* The device-mapper device that has claimed a disk, and shows the same data. */
#ifndef MLC_TOOLS_DEVICE_ABOVE_H
#define MLC_TOOLS_DEVICE_ABOVE_H

#include <sys/types.h>

/* The holder of @device that is of @kind, as in mapper_is_kind(); or 0. */
dev_t above_whole(dev_t device, const char *kind);

/* The same, or if @device is a partition of such a holder's disk, that partition of the holder. */
dev_t above(dev_t device, const char *kind);

#endif
