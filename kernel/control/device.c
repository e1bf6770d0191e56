// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/device.h"

#include <linux/sched/mm.h>

#include "engine/dirty.h"

DEFINE_MUTEX(mlc_settings_lock);

static void publish_engine(struct mlc_cache *cache, const struct mlc_settings *settings)
{
	const struct mlc_engine_settings *wanted = &settings->engine;
	struct mlc_engine_settings *now = &cache->settings;
	u32 prefetch_lines = wanted->prefetch_lines;
	enum mlc_exclusive exclusive = wanted->exclusive;
	enum mlc_class kind;

	if (prefetch_lines == MLC_DEFAULT_SIZE)
		prefetch_lines = mlc_default_prefetch_lines(settings->cache_lines);
	if (settings->pool[0])
		prefetch_lines = min(prefetch_lines, cache->size / 2);
	if (exclusive == MLC_EXCLUSIVE_AUTO && !mlc_pagecache_can_demote())
		exclusive = MLC_EXCLUSIVE_INFER;

	WRITE_ONCE(now->exclusive, exclusive);
	WRITE_ONCE(now->prefetch, wanted->prefetch);
	WRITE_ONCE(now->placement, wanted->placement);
	WRITE_ONCE(now->prefetch_lines, prefetch_lines);
	WRITE_ONCE(now->prefetch_follows_limit, wanted->prefetch_lines == MLC_DEFAULT_SIZE);
	WRITE_ONCE(now->times.startup_ns, wanted->times.startup_ns);
	WRITE_ONCE(now->times.transfer_ns, wanted->times.transfer_ns);
	WRITE_ONCE(now->times.consume_ns, wanted->times.consume_ns);
	for (kind = 0; kind < MLC_CLASSES; kind++) {
		WRITE_ONCE(now->hints[kind].admit, wanted->hints[kind].admit);
		WRITE_ONCE(now->hints[kind].prefetch_lines, wanted->hints[kind].prefetch_lines);
	}
}

void mlc_device_publish(struct mlc_device *dev)
{
	const struct mlc_settings *settings = &dev->settings;
	struct mlc_volume *volume = &dev->volume;

	lockdep_assert_held(&mlc_settings_lock);

	mlc_fit_resized(&dev->baseline.fit, mlc_total_reads(volume));
	publish_engine(volume->cache, settings);
	mlc_set_compress(volume->cache, settings->engine.compress);
	/* A codec that was named starts to load now. */
	mlc_codec_now(&volume->packing.packer);
	mlc_classifier_set(&volume->classifier, settings->hints, settings->small_file_lines,
			   settings->extensions);
	WRITE_ONCE(volume->writeback.interval_ms, settings->writeback_interval_ms);
	WRITE_ONCE(volume->writeback.idle_ms, settings->writeback_idle_ms);
	WRITE_ONCE(volume->write_around, settings->mode == MLC_WRITEAROUND);
	mlc_tenants_set_limits(volume->tenants, settings->cgroups);
	WRITE_ONCE(volume->member.min_lines, max3(settings->min_lines, settings->pool_min_lines,
						  mlc_ledger_floor(settings->cgroups)));
	mlc_writeback_switch(&volume->writeback,
			     settings->mode == MLC_WRITEBACK && !dev->going_down);
}

/*
 * Its allocations must not start I/O: we hold mlc_settings_lock, and reclaim could wait for this
 * very device, which may be suspended.
 */
int mlc_device_resize(struct mlc_device *dev, u32 lines)
{
	unsigned int noio = memalloc_noio_save();
	int err = mlc_cache_resize(dev->volume.cache, lines);

	memalloc_noio_restore(noio);
	if (mlc_dirty_lines(dev->volume.cache) * 2 > lines)
		mlc_writeback_kick(&dev->volume.writeback);
	return err;
}
