// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/power.h"

#include <linux/reboot.h>
#include <linux/suspend.h>

#include "dm-mlcache.h"
#include "kernel/control/device.h"

static void set_going_down(struct mlc_device *dev, bool going_down)
{
	mutex_lock(&mlc_config_lock);
	dev->going_down = going_down;
	mlc_config_publish(dev);
	mutex_unlock(&mlc_config_lock);
}

/* Writes go through from here on, so a cache stacked on us can still drain after we have. */
static int go_down(struct mlc_device *dev, const char *event)
{
	int err;

	set_going_down(dev, true);
	down_read(&dev->live_lock);
	err = dev->live ? mlc_writeback_drain(dev) : 0;
	if (err)
		mlc_writeback_report(dev, event);
	up_read(&dev->live_lock);
	return err;
}

static int reboot_event(struct notifier_block *block, unsigned long event, void *unused)
{
	go_down(container_of(block, struct mlc_device, power.reboot), "shutdown");
	return NOTIFY_DONE;
}

static int sleep_event(struct notifier_block *block, unsigned long event, void *unused)
{
	struct mlc_device *dev = container_of(block, struct mlc_device, power.sleep);
	int err;

	switch (event) {
	case PM_SUSPEND_PREPARE:
	case PM_HIBERNATION_PREPARE:
	case PM_RESTORE_PREPARE:
		err = go_down(dev, "system sleep");
		if (err)
			set_going_down(dev, false);
		return notifier_from_errno(err);
	case PM_POST_HIBERNATION:
		/* The image was taken before it was written, perhaps to this very origin. */
		down_read(&dev->live_lock);
		if (dev->live)
			mlc_supersede_range(dev->cache, 0, dev->ti->len);
		up_read(&dev->live_lock);
		fallthrough;
	case PM_POST_SUSPEND:
	case PM_POST_RESTORE:
		set_going_down(dev, false);
		return NOTIFY_OK;
	default:
		return NOTIFY_DONE;
	}
}

void mlc_power_register(struct mlc_device *dev)
{
	/* Ahead of the drivers that take the origin away, which have priority 0. */
	dev->power.reboot = (struct notifier_block){ .notifier_call = reboot_event,
						     .priority = 100 };
	dev->power.sleep = (struct notifier_block){ .notifier_call = sleep_event, .priority = 100 };
	register_reboot_notifier(&dev->power.reboot);
	register_pm_notifier(&dev->power.sleep);
}

void mlc_power_unregister(struct mlc_device *dev)
{
	unregister_pm_notifier(&dev->power.sleep);
	unregister_reboot_notifier(&dev->power.reboot);
}
