/* SPDX-License-Identifier: GPL-2.0-only */
/* dmsetup message */
#ifndef MLC_KERNEL_CONTROL_MESSAGE_H
#define MLC_KERNEL_CONTROL_MESSAGE_H

#include "kernel/control/device.h"

int mlc_message(struct mlc_device *dev, unsigned int argc, char **argv, char *result,
		unsigned int maxlen);

#endif
