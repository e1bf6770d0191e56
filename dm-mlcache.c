// SPDX-License-Identifier: GPL-2.0-only
/*
 * dm-mlcache: a RAM cache between the page cache and a slow disk.
 * This file has the target type, a table's life cycle and map().
 */
#include <linux/module.h>
#include <linux/random.h>
#include <linux/sched/mm.h>

#include "engine/dirty.h"
#include "kernel/control/attributes.h"
#include "kernel/control/device.h"
#include "kernel/control/sysfs.h"
#include "kernel/control/table.h"
#include "kernel/io/io.h"

#define CREATE_TRACE_POINTS
#include "kernel/common/trace.h"

/* ti->error is read after the constructor has freed all that it had. Tables load in parallel. */
#define KEPT_ERRORS 16

struct workqueue_struct *mlc_completion_wq __ro_after_init;

/* Device-mapper may still be destroying one table of a device while it resumes a later one. */
static DEFINE_MUTEX(handover_lock);

static const struct mlc_host host = {
	.alloc_line = mlc_alloc_line,
	.free_line = mlc_free_line,
	.copy_out = mlc_io_copy_out,
	.copy_in = mlc_io_copy_in,
	.wake = mlc_io_wake,
	.want_notes = mlc_pagecache_want_notes,
};

static int mlc_map(struct dm_target *ti, struct bio *bio)
{
	struct mlc_device *dev = ti->private;
	sector_t sector = bio->bi_iter.bi_sector;
	u32 most;

	if (unlikely(!bio_sectors(bio))) {
		mlc_flush(mlc_io_init(dev, bio));
		return DM_MAPIO_SUBMITTED;
	}

	if (likely(bio_has_data(bio)))
		most = MLC_IO_LINES * MLC_LINE_SECTORS - sector % MLC_LINE_SECTORS;
	else
		most = mlc_origin_run(&dev->origin, sector, bio_sectors(bio));
	if (unlikely(bio_sectors(bio) > most))
		dm_accept_partial_bio(bio, most);

	switch (bio_op(bio)) {
	case REQ_OP_READ:
		mlc_read(mlc_io_init(dev, bio));
		return DM_MAPIO_SUBMITTED;
	case REQ_OP_WRITE:
		mlc_write(mlc_io_init(dev, bio));
		return DM_MAPIO_SUBMITTED;
	case REQ_OP_DISCARD:
	case REQ_OP_WRITE_ZEROES:
		mlc_erase(mlc_io_init(dev, bio));
		return DM_MAPIO_SUBMITTED;
	default:
		return DM_MAPIO_KILL;
	}
}

static int create_cache(struct mlc_device *dev)
{
	const struct mlc_options *options = &dev->options;
	u64 ram_lines = (u64)totalram_pages() << PAGE_SHIFT >> MLC_LINE_SHIFT;
	struct mlc_cache_params params = {
		.host = &host,
		.owner = dev,
		.secret = &mlc_secret,
		.policy = options->policy,
		.sectors = dev->ti->len,
		.seed = get_random_u64(),
		/* A pool gives out its shares to live tables only. */
		.lines = options->pool[0] ? 0 : options->cache_lines,
		.banks = mlc_banks_for(options->cache_lines),
		.max_notes = min_t(u64, ram_lines, MLC_MAX_LINES),
	};

	dev->cache = mlc_cache_create(&params);
	dev->curve = mlc_curve_create();
	dev->wq = alloc_workqueue("mlcache/%s", WQ_MEM_RECLAIM | WQ_UNBOUND, 0, mlc_name(dev));
	if (!dev->cache || !dev->curve || !dev->wq)
		return -ENOMEM;
	return mlc_stats_init(dev) ?: mlc_writeback_init(dev);
}

/* Takes a device at any stage of its construction. */
static void free_device(struct mlc_device *dev)
{
	mutex_lock(&mlc_config_lock);
	mlc_pool_leave(dev);
	mutex_unlock(&mlc_config_lock);

	if (dev->wq)
		destroy_workqueue(dev->wq);
	mlc_origin_quiesce(dev);
	mlc_writeback_exit(dev);
	mlc_stats_exit(dev);
	mlc_curve_destroy(dev->curve);
	if (dev->cache)
		mlc_cache_destroy(dev->cache);
	mlc_origin_close(dev);
	kfree(dev);
}

static int construct(struct mlc_device *dev, unsigned int argc, char **argv, struct mlc_why *why)
{
	int err = mlc_parse_table_line(dev, argc, argv, why);

	if (err)
		return err;

	err = create_cache(dev);
	if (err) {
		mlc_refuse(why, "not enough memory for the cache's metadata");
		return err;
	}

	mutex_lock(&mlc_config_lock);
	mlc_config_publish(dev);
	err = mlc_pool_join(dev, why);
	mutex_unlock(&mlc_config_lock);
	if (err)
		return err;

	err = mlc_memory_register(dev);
	if (err) {
		mlc_refuse(why, "not enough memory for a shrinker");
		return err;
	}
	mlc_power_register(dev);
	return 0;
}

static char *keep_error(const struct mlc_why *why)
{
	static struct mlc_why kept[KEPT_ERRORS];
	static atomic_t count;
	struct mlc_why *copy = &kept[(unsigned int)atomic_inc_return(&count) % KEPT_ERRORS];

	*copy = *why;
	return copy->text;
}

static int mlc_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct mlc_device *dev = kzalloc(sizeof(*dev), GFP_KERNEL);
	struct mlc_why why;
	int err;

	if (!dev) {
		ti->error = "not enough memory";
		return -ENOMEM;
	}

	dev->ti = ti;
	INIT_LIST_HEAD(&dev->member.list);
	init_rwsem(&dev->live_lock);
	err = construct(dev, argc, argv, &why);
	if (err) {
		free_device(dev);
		ti->error = keep_error(&why);
		return err;
	}

	ti->private = dev;
	ti->per_io_data_size = sizeof(struct mlc_io);
	ti->accounts_remapped_io = true;
	ti->num_discard_bios = 1;
	ti->num_write_zeroes_bios = 1;
	ti->num_flush_bios = 1;
	/* In every mode, since a message can start write-back and the queue's flags cannot follow. */
	ti->flush_supported = true;
	return 0;
}

static void set_live(struct mlc_device *dev, bool live)
{
	down_write(&dev->live_lock);
	dev->live = live;
	up_write(&dev->live_lock);
}

static int start(struct mlc_device *dev)
{
	int err;

	mutex_lock(&mlc_config_lock);
	err = mlc_pagecache_follow(dev);
	if (!err)
		mlc_pool_start(dev);
	mutex_unlock(&mlc_config_lock);
	set_live(dev, !err);
	return err;
}

/* Afterwards, nothing but sysfs reaches the table's engine from outside device-mapper. */
static void stop(struct mlc_device *dev)
{
	if (!dev->live)
		return;

	set_live(dev, false);
	mlc_memory_stop(dev);
	mutex_lock(&mlc_config_lock);
	mlc_pagecache_unfollow(dev);
	mlc_pool_stop(dev);
	mutex_unlock(&mlc_config_lock);
}

static void report_loss(struct mlc_device *dev, u64 lines)
{
	DMCRIT("%s: %llu KiB of dirty data for origin %pg is lost", mlc_name(dev),
	       lines * (MLC_LINE_BYTES / SZ_1K), dev->origin.dev->bdev);
}

/*
 * A new table starts cold, since anything may have happened to the origin. But
 * if the old one could not write out its dirty lines, its engine carries on.
 */
static void inherit(struct mlc_device *dev, struct mlc_device *old)
{
	struct mlc_why why;
	u64 cut_off;

	mlc_writeback_inherit(dev, old);
	if (!mlc_dirty_lines(old->cache))
		return;

	if (!mlc_origin_same(&dev->origin, &old->origin)) {
		set_bit(MLC_DIRTY_LOST, &dev->writeback.bad_news);
		return;
	}

	cut_off = mlc_dirty_truncate(old->cache, dev->ti->len);
	if (cut_off) {
		set_bit(MLC_DIRTY_LOST, &dev->writeback.bad_news);
		report_loss(old, cut_off);
	}
	mlc_supersede_range(old->cache, 0, old->ti->len);

	mutex_lock(&mlc_config_lock);
	swap(dev->cache, old->cache);
	dev->cache->owner = dev;
	dev->cache->sectors = dev->ti->len;
	mlc_stats_reset(dev);
	if (mlc_config_change(dev, &dev->options, &why))
		DMWARN("%s: %s", mlc_name(dev), why.text);
	mlc_config_publish(dev);
	mutex_unlock(&mlc_config_lock);
}

static int go_live(struct mlc_device *dev)
{
	struct mlc_device *old = mlc_sysfs_predecessor(dev);
	int err;

	if (old) {
		stop(old);
		inherit(dev, old);
	}

	err = dev->directory ? 0 : mlc_sysfs_add(dev, old);
	return err ?: start(dev);
}

static int mlc_preresume(struct dm_target *ti)
{
	struct mlc_device *dev = ti->private;
	unsigned int noio;
	int err;

	if (dev->live) {
		/* Another node may have served this shard while we were suspended. */
		if (dev->origin.chunk_sectors)
			mlc_supersede_range(dev->cache, 0, ti->len);
		return 0;
	}

	/* Reclaim could write to this very device, which is suspended. */
	noio = memalloc_noio_save();
	mutex_lock(&handover_lock);
	err = go_live(dev);
	mutex_unlock(&handover_lock);
	memalloc_noio_restore(noio);
	return err;
}

static void mlc_resume(struct dm_target *ti)
{
	mlc_writeback_resume(ti->private);
}

static void mlc_postsuspend(struct dm_target *ti)
{
	struct mlc_device *dev = ti->private;

	if (mlc_writeback_suspend(dev))
		mlc_writeback_report(dev, "suspend");
	mlc_origin_quiesce(dev);
}

/* As opposed to getting another table. */
static bool being_removed(struct mlc_device *dev)
{
	if (dm_hold(mlc_md(dev)))
		return true;

	dm_put(mlc_md(dev));
	return false;
}

static void mlc_dtr(struct dm_target *ti)
{
	struct mlc_device *dev = ti->private;

	mlc_power_unregister(dev);
	mlc_memory_unregister(dev);

	mutex_lock(&handover_lock);
	stop(dev);
	if (dev->directory)
		mlc_sysfs_remove(dev);
	mutex_unlock(&handover_lock);

	/* One last try, unless it could overwrite what another table or node has written since. */
	if (mlc_dirty_lines(dev->cache) && being_removed(dev) && !dev->origin.chunk_sectors)
		mlc_writeback_sync(dev);
	if (mlc_dirty_lines(dev->cache))
		report_loss(dev, mlc_dirty_lines(dev->cache));
	free_device(dev);
}

static int mlc_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	struct mlc_origin *origin = &((struct mlc_device *)ti->private)->origin;

	return fn(ti, origin->dev, origin->offset, mlc_origin_span(origin, ti->len), data);
}

/* No prepare_ioctl and no DAX: either would be a way around the cache. */
static struct target_type mlc_target = {
	.name = "mlcache",
	.version = { 1, 0, 0 },
	.features = DM_TARGET_SINGLETON,
	.module = THIS_MODULE,
	.ctr = mlc_ctr,
	.dtr = mlc_dtr,
	.map = mlc_map,
	.postsuspend = mlc_postsuspend,
	.preresume = mlc_preresume,
	.resume = mlc_resume,
	.status = mlc_status,
	.message = mlc_message,
	.iterate_devices = mlc_iterate_devices,
};

static int __init mlc_init(void)
{
	/* The end of a large discard can take long, and must not hold up the CPU's other work. */
	const unsigned int flags = WQ_PERCPU | WQ_CPU_INTENSIVE | WQ_HIGHPRI | WQ_MEM_RECLAIM;
	int err;

	mlc_options_init();
	mlc_readings_init();
	mlc_pagecache_init();

	mlc_completion_wq = alloc_workqueue("mlcache", flags, 0);
	if (!mlc_completion_wq)
		return -ENOMEM;

	err = mlc_sysfs_init();
	if (err)
		goto no_sysfs;

	err = dm_register_target(&mlc_target);
	if (!err)
		return 0;

	mlc_sysfs_exit();
no_sysfs:
	destroy_workqueue(mlc_completion_wq);
	return err;
}

static void __exit mlc_exit(void)
{
	dm_unregister_target(&mlc_target);
	mlc_pool_exit();
	mlc_sysfs_exit();
	destroy_workqueue(mlc_completion_wq);
}

module_init(mlc_init);
module_exit(mlc_exit);

MODULE_DESCRIPTION(DM_NAME " RAM cache that is exclusive of the page cache");
MODULE_VERSION(MLC_VERSION);
MODULE_LICENSE("GPL");
