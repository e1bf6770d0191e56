/* SPDX-License-Identifier: GPL-2.0-only */
/* Reboot, power-off and system sleep: nothing is dirty when the RAM may lose power. */
#ifndef MLC_KERNEL_CONTROL_POWER_H
#define MLC_KERNEL_CONTROL_POWER_H

#include <linux/notifier.h>

#include "kernel/control/device.h"

struct mlc_power {
	struct mlc_device *dev;
	struct notifier_block reboot, sleep;
};

/*
 * Do not call these under mlc_settings_lock, or while a reload has the device suspended. They wait
 * for running notifiers, which may be waiting for that lock or for the resume.
 */
void mlc_power_register(struct mlc_power *power, struct mlc_device *dev);
void mlc_power_unregister(struct mlc_power *power);

#endif
