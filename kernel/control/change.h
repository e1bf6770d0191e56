/* SPDX-License-Identifier: GPL-2.0-only */
/* Changing a device's settings as one. */
#ifndef MLC_KERNEL_CONTROL_CHANGE_H
#define MLC_KERNEL_CONTROL_CHANGE_H

#include "kernel/control/device.h"

/* Everything that could refuse @settings, short of trying them. */
int mlc_settings_allowed(const struct mlc_settings *settings, struct mlc_why *why);

/* Makes @settings the device's, or changes nothing. Needs mlc_settings_lock. */
int mlc_device_change(struct mlc_device *dev, const struct mlc_settings *settings,
		      struct mlc_why *why);

#endif
