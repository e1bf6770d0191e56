// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/device.h"

#include <linux/sched/mm.h>

#include "engine/dirty.h"

DEFINE_MUTEX(mlc_config_lock);

static void publish_engine(struct mlc_cache *cache, const struct mlc_options *options)
{
	const struct mlc_engine_settings *wanted = &options->engine;
	struct mlc_engine_settings *settings = &cache->settings;
	u32 prefetch_lines = wanted->prefetch_lines;
	enum mlc_exclusive exclusive = wanted->exclusive;
	enum mlc_class kind;

	if (prefetch_lines == MLC_DEFAULT_SIZE)
		prefetch_lines = mlc_default_prefetch_lines(options->cache_lines);
	if (options->pool[0])
		prefetch_lines = min(prefetch_lines, cache->size / 2);
	if (exclusive == MLC_EXCLUSIVE_AUTO && !mlc_pagecache_can_demote())
		exclusive = MLC_EXCLUSIVE_INFER;

	WRITE_ONCE(settings->exclusive, exclusive);
	WRITE_ONCE(settings->prefetch, wanted->prefetch);
	WRITE_ONCE(settings->placement, wanted->placement);
	WRITE_ONCE(settings->prefetch_lines, prefetch_lines);
	WRITE_ONCE(settings->times.startup_ns, wanted->times.startup_ns);
	WRITE_ONCE(settings->times.transfer_ns, wanted->times.transfer_ns);
	WRITE_ONCE(settings->times.consume_ns, wanted->times.consume_ns);
	for (kind = 0; kind < MLC_CLASSES; kind++) {
		WRITE_ONCE(settings->hints[kind].admit, wanted->hints[kind].admit);
		WRITE_ONCE(settings->hints[kind].prefetch_lines,
			   wanted->hints[kind].prefetch_lines);
	}
}

void mlc_config_publish(struct mlc_device *dev)
{
	const struct mlc_options *options = &dev->options;
	enum mlc_mode before = dev->mode, mode = options->mode;

	lockdep_assert_held(&mlc_config_lock);

	publish_engine(dev->cache, options);
	mlc_classifier_set(&dev->classifier, options);
	WRITE_ONCE(dev->writeback.interval_ms, options->writeback_interval_ms);
	WRITE_ONCE(dev->writeback.idle_ms, options->writeback_idle_ms);

	if (mode == MLC_WRITEBACK && dev->going_down)
		mode = MLC_WRITETHROUGH;
	WRITE_ONCE(dev->mode, mode);
	if (before == MLC_WRITEBACK && mode != MLC_WRITEBACK)
		synchronize_rcu();
}

int mlc_config_check(const struct mlc_options *options, struct mlc_why *why)
{
	if (options->engine.exclusive == MLC_EXCLUSIVE_DEMOTE && !mlc_pagecache_can_demote())
		return mlc_refuse(
			why,
			"exclusive demote needs a kernel with tracepoints and without PREEMPT_RT");
	return mlc_check_options(options, why);
}

/* Reclaim must not wait for I/O while we hold the lock: the device may be suspended. */
int mlc_config_resize(struct mlc_device *dev, u32 lines)
{
	unsigned int noio = memalloc_noio_save();
	int err = mlc_cache_resize(dev->cache, lines);

	memalloc_noio_restore(noio);
	if (mlc_dirty_lines(dev->cache) * 2 > lines)
		mlc_writeback_kick(dev);
	return err;
}

static int set_policy(struct mlc_device *dev, const struct mlc_policy_type *policy)
{
	unsigned int noio = memalloc_noio_save();
	int err = mlc_cache_set_policy(dev->cache, policy);

	memalloc_noio_restore(noio);
	return err;
}

int mlc_config_change(struct mlc_device *dev, const struct mlc_options *options,
		      struct mlc_why *why)
{
	int err = mlc_config_check(options, why);

	if (!err && options->pool[0])
		err = mlc_pool_check(dev, options, why);
	if (err)
		return err;

	err = set_policy(dev, options->policy);
	if (!err && !options->pool[0] && options->cache_lines != dev->cache->size)
		err = mlc_config_resize(dev, options->cache_lines);
	if (err) {
		mlc_refuse(why, "not enough memory for the cache's metadata");
		return err;
	}

	dev->options = *options;
	mlc_config_publish(dev);
	if (options->pool[0])
		mlc_pool_update(dev);
	return 0;
}
