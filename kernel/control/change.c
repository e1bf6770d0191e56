// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/change.h"

#include <linux/sched/mm.h>

#include "kernel/control/flushes.h"
#include "kernel/control/pool.h"

int mlc_settings_allowed(const struct mlc_settings *settings, struct mlc_why *why)
{
	if (settings->engine.exclusive == MLC_EXCLUSIVE_DEMOTE && !mlc_pagecache_can_demote())
		return mlc_refuse(
			why,
			"exclusive demote needs tracepoints, and with PREEMPT_RT needs Linux 7.0");
	return mlc_check_settings(settings, why);
}

/*
 * Sets the policy. Its allocations must not start I/O: we hold mlc_settings_lock, and reclaim could
 * wait for this very device, which may be suspended.
 */
static int prepare(struct mlc_device *dev, const struct mlc_settings *settings)
{
	unsigned int noio = memalloc_noio_save();
	int err = mlc_cache_set_policy(dev->volume.cache, settings->policy);

	memalloc_noio_restore(noio);
	return err;
}

int mlc_device_change(struct mlc_device *dev, const struct mlc_settings *settings,
		      struct mlc_why *why)
{
	int err = mlc_settings_allowed(settings, why);

	if (!err)
		err = mlc_flushes_check(dev, settings->mode, why);
	if (!err && settings->pool[0])
		err = mlc_pool_check(dev, settings, why);
	if (err)
		return err;

	err = prepare(dev, settings);
	if (!err && !settings->pool[0] && mlc_engine_lines(settings) != dev->volume.cache->size)
		err = mlc_device_resize(dev, mlc_engine_lines(settings));
	if (err) {
		mlc_refuse(why, "not enough memory for the cache's metadata");
		return err;
	}

	dev->settings = *settings;
	mlc_fit_restart(&dev->baseline.fit, mlc_total_reads(&dev->volume));
	mlc_device_publish(dev);
	if (settings->pool[0])
		mlc_pool_update(dev);
	mlc_budget_update();
	return 0;
}
