// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/power.h"

#include <linux/reboot.h>
#include <linux/suspend.h>

#include "engine/dirty.h"

static void set_going_down(struct mlc_device *dev, bool going_down)
{
	mutex_lock(&mlc_settings_lock);
	dev->going_down = going_down;
	mlc_device_publish(dev);
	mutex_unlock(&mlc_settings_lock);
}

/*
 * Writes out the dirty lines, and makes all further writes go through. So if a cache that is
 * stacked on ours writes out its own lines after this, they still reach the disk.
 */
static int go_down(struct mlc_device *dev, const char *event)
{
	int err;

	set_going_down(dev, true);
	down_read(&dev->live_lock);
	err = dev->live ? mlc_writeback_drain(&dev->volume.writeback) : 0;
	if (err)
		mlc_writeback_report(&dev->volume.writeback, event);

	/* If no dirty line is left, refusing to sleep would save no data. */
	if (err && !mlc_dirty_lines(dev->volume.cache))
		err = 0;
	up_read(&dev->live_lock);
	return err;
}

static int reboot_event(struct notifier_block *block, unsigned long event, void *unused)
{
	go_down(container_of(block, struct mlc_power, reboot)->dev, "shutdown");
	return NOTIFY_DONE;
}

/*
 * A hibernation image must fit in half of the RAM. Also, it is written after it has been taken,
 * perhaps to this very origin, so lines in the image could be stale when it is restored. The cache
 * therefore holds nothing until hibernation is over.
 */
static void set_hibernating(struct mlc_device *dev, bool hibernating)
{
	down_read(&dev->live_lock);
	if (dev->live && !hibernating)
		mlc_supersede_range(dev->volume.cache, 0, dev->ti->len);
	WRITE_ONCE(dev->volume.member.hibernating, hibernating);
	mlc_budget_update();
	up_read(&dev->live_lock);
}

static int sleep_event(struct notifier_block *block, unsigned long event, void *unused)
{
	struct mlc_device *dev = container_of(block, struct mlc_power, sleep)->dev;
	int err;

	switch (event) {
	case PM_SUSPEND_PREPARE:
	case PM_HIBERNATION_PREPARE:
	case PM_RESTORE_PREPARE:
		err = go_down(dev, "system sleep");
		if (err)
			set_going_down(dev, false);
		else if (event != PM_SUSPEND_PREPARE)
			set_hibernating(dev, true);
		return notifier_from_errno(err);
	case PM_POST_HIBERNATION:
	case PM_POST_RESTORE:
		set_hibernating(dev, false);
		fallthrough;
	case PM_POST_SUSPEND:
		set_going_down(dev, false);
		return NOTIFY_OK;
	default:
		return NOTIFY_DONE;
	}
}

void mlc_power_register(struct mlc_power *power, struct mlc_device *dev)
{
	/* Ahead of the drivers that take the origin away, which have priority 0. */
	*power = (struct mlc_power){
		.dev = dev,
		.reboot = { .notifier_call = reboot_event, .priority = 100 },
		.sleep = { .notifier_call = sleep_event, .priority = 100 },
	};
	register_reboot_notifier(&power->reboot);
	register_pm_notifier(&power->sleep);
}

void mlc_power_unregister(struct mlc_power *power)
{
	unregister_pm_notifier(&power->sleep);
	unregister_reboot_notifier(&power->reboot);
}
