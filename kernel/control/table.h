/* SPDX-License-Identifier: GPL-2.0-only */
/* The words that dmsetup sends and gets back: table lines and status lines. */
#ifndef MLC_KERNEL_CONTROL_TABLE_H
#define MLC_KERNEL_CONTROL_TABLE_H

#include "kernel/control/device.h"

/* Sets dev->settings, opens dev->origin, and says where the device lies on it. */
int mlc_parse_table_line(struct mlc_device *dev, unsigned int argc, char **argv,
			 struct mlc_layout *layout, struct mlc_why *why);

void mlc_status(struct mlc_device *dev, status_type_t type, char *result, unsigned int maxlen);

#endif
