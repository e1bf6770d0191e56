/* SPDX-License-Identifier: GPL-2.0-only */
/* Changing a device's settings, so that either all of a change takes effect or none of it. */
#ifndef MLC_KERNEL_CONTROL_CHANGE_H
#define MLC_KERNEL_CONTROL_CHANGE_H

#include "kernel/control/device.h"

/* Refuses settings that contradict each other, or that this kernel cannot support. */
int mlc_settings_allowed(const struct mlc_settings *settings, struct mlc_why *why);

/* Makes @settings the device's, or changes nothing. Needs mlc_settings_lock. */
int mlc_device_change(struct mlc_device *dev, const struct mlc_settings *settings,
		      struct mlc_why *why);

#endif
