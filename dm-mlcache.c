// SPDX-License-Identifier: GPL-2.0-only
/* The target type, a table's life cycle and map(). */
#include "dm-mlcache.h"

#include <linux/module.h>
#include <linux/random.h>
#include <linux/sched/mm.h>

#include "engine/dirty.h"
#include "kernel/common/stopwatch.h"
#include "kernel/compat/blkdev.h"
#include "kernel/control/active.h"
#include "kernel/control/attributes.h"
#include "kernel/control/change.h"
#include "kernel/control/flushes.h"
#include "kernel/control/message.h"
#include "kernel/control/pool.h"
#include "kernel/control/stand_in.h"
#include "kernel/control/sysfs.h"
#include "kernel/control/table.h"
#include "kernel/io/read.h"
#include "kernel/io/write.h"

#define CREATE_TRACE_POINTS
#include "kernel/common/trace.h"

/*
 * Device-mapper reads ti->error after a failed constructor has freed everything, so the text must
 * be static. Tables load in parallel, so a ring keeps this many texts.
 */
#define KEPT_ERRORS 16

/* Further banks would hardly reduce the contention for their locks. */
#define BANKS_PER_CPU 4

/* Device-mapper may still be destroying one table of a device while it resumes a later one. */
static DEFINE_MUTEX(handover_lock);

static struct mlc_device *device_of(struct dm_target *ti)
{
	return &((struct mlc_target *)ti->private)->dev;
}

static struct mlc_events *events_of(struct mlc_device *dev)
{
	return &container_of(dev, struct mlc_target, dev)->events;
}

/*
 * @volume is still valid after mlc_write(), even if the bio has ended by then: device-mapper keeps
 * the table until map() returns.
 */
static void timed_write(struct mlc_volume *volume, struct bio *bio)
{
	struct mlc_stopwatch watch = mlc_stopwatch_start();

	mlc_write(volume, bio);
	mlc_count(volume->cache, MLC_CPU_NS, mlc_stopwatch_ns(&watch));
}

static int mlc_map(struct dm_target *ti, struct bio *bio)
{
	struct mlc_volume *volume = &device_of(ti)->volume;
	sector_t sector = bio->bi_iter.bi_sector;
	u32 most;

	if (unlikely(!bio_sectors(bio))) {
		mlc_flush(volume, bio);
		return DM_MAPIO_SUBMITTED;
	}

	/* Only the origin can make a write atomic, and only if it gets that write in one piece. */
	if (unlikely(bio->bi_opf & MLC_REQ_ATOMIC)) {
		mlc_write_whole(volume, bio);
		return DM_MAPIO_SUBMITTED;
	}

	if (likely(bio_has_data(bio)))
		most = MLC_IO_LINES * MLC_LINE_SECTORS - sector % MLC_LINE_SECTORS;
	else
		most = mlc_layout_run(&volume->origin.layout, sector, bio_sectors(bio));
	if (unlikely(bio_sectors(bio) > most))
		dm_accept_partial_bio(bio, most);

	switch (bio_op(bio)) {
	case REQ_OP_READ:
		mlc_read(volume, bio);
		return DM_MAPIO_SUBMITTED;
	case REQ_OP_WRITE:
		timed_write(volume, bio);
		return DM_MAPIO_SUBMITTED;
	case REQ_OP_DISCARD:
	case REQ_OP_SECURE_ERASE:
	case REQ_OP_WRITE_ZEROES:
		mlc_write_whole(volume, bio);
		return DM_MAPIO_SUBMITTED;
	default:
		return DM_MAPIO_KILL;
	}
}

static int create_volume(struct mlc_device *dev, const struct mlc_layout *layout)
{
	const struct mlc_settings *settings = &dev->settings;
	struct mlc_cache_params params = {
		.policy = settings->policy,
		.sectors = dev->ti->len,
		.seed = get_random_u64(),
		/* A member of a pool gets its share only once its table is live. */
		.lines = settings->pool[0] ? 0 : mlc_engine_lines(settings),
		.banks = min_t(u32, mlc_banks_for(mlc_lines_of_size(settings->cache_lines)),
			       BANKS_PER_CPU * roundup_pow_of_two(num_possible_cpus())),
		.max_notes = mlc_ram_lines(),
	};

	return mlc_volume_init(&dev->volume, dm_disk(mlc_md(dev))->part0, mlc_name(dev), layout,
			       &params);
}

/* Also frees a target whose construction failed halfway. */
static void free_target(struct mlc_target *target)
{
	struct mlc_device *dev = &target->dev;

	mutex_lock(&mlc_settings_lock);
	mlc_pool_leave(dev);
	mutex_unlock(&mlc_settings_lock);

	mlc_volume_exit(&dev->volume);
	mlc_events_exit(&target->events);
	if (dev->origin)
		dm_put_device(dev->ti, dev->origin);
	kvfree(target);
}

static int construct(struct mlc_device *dev, unsigned int argc, char **argv, struct mlc_why *why)
{
	struct mlc_layout layout;
	int err = mlc_parse_table_line(dev, argc, argv, &layout, why);

	if (err)
		return err;

	err = create_volume(dev, &layout);
	if (err) {
		mlc_refuse(why, "not enough memory for the cache's metadata");
		return err;
	}

	mutex_lock(&mlc_settings_lock);
	mlc_device_publish(dev);
	mlc_flushes_observe(dev, mlc_active_table(dev));
	err = mlc_flushes_check(dev, dev->settings.mode, why) ?: mlc_pool_join(dev, why);
	mutex_unlock(&mlc_settings_lock);
	return err;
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
	struct mlc_target *target = kvzalloc(sizeof(*target), GFP_KERNEL);
	struct mlc_device *dev;
	struct mlc_why why;
	int err;

	if (!target) {
		ti->error = "not enough memory";
		return -ENOMEM;
	}

	dev = &target->dev;
	dev->ti = ti;
	dev->baseline.taken_at = ktime_get_boottime();
	mlc_events_init(&target->events, dev);
	INIT_LIST_HEAD(&dev->in_pool.list);
	init_rwsem(&dev->live_lock);
	err = construct(dev, argc, argv, &why);
	if (err) {
		free_target(target);
		ti->error = keep_error(&why);
		return err;
	}

	mlc_power_register(&target->power, dev);
	ti->private = target;
	ti->per_io_data_size = sizeof(struct mlc_io);
	ti->accounts_remapped_io = true;
	ti->num_discard_bios = 1;
	ti->num_secure_erase_bios = 1;
	ti->num_write_zeroes_bios = 1;
	ti->num_flush_bios = 1;
	/*
	 * We ask for flushes in every mode, since a message can start write-back later, and cannot
	 * change the queue's flags.
	 */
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
	struct mlc_volume *volume = &dev->volume;
	int err = mlc_volume_start(volume);

	if (err)
		return err;

	mutex_lock(&mlc_settings_lock);
	mlc_pool_start(dev);
	mutex_unlock(&mlc_settings_lock);
	mlc_queue_allow_nowait(bdev_get_queue(volume->bdev));
	mlc_volume_fit_tables(volume);
	set_live(dev, true);
	mlc_events_start(events_of(dev));
	return 0;
}

/* Takes a table out of service. Afterwards only device-mapper and sysfs can reach its engine. */
static void stop(struct mlc_device *dev, bool keep_lines)
{
	if (!dev->live)
		return;

	mlc_events_stop(events_of(dev));
	set_live(dev, false);
	mlc_volume_stop(&dev->volume);
	mutex_lock(&mlc_settings_lock);
	mlc_pool_stop(dev, keep_lines);
	mutex_unlock(&mlc_settings_lock);
}

static void report_loss(struct mlc_device *dev, u64 lines)
{
	DMCRIT("%s: %llu KiB of dirty data for origin %pg is lost", mlc_name(dev),
	       lines * (MLC_LINE_BYTES / SZ_1K), dev->origin->bdev);
}

/*
 * A new table normally starts with an empty cache, since anything may have happened to the origin
 * between the two tables. It takes over the engine of @old in two cases. If @old could not write
 * out its dirty lines, only those are kept. If the device merely @grows, the clean lines are kept
 * too.
 */
static void inherit(struct mlc_device *dev, struct mlc_device *old, bool grows)
{
	struct mlc_why why;
	u64 cut_off;

	mlc_events_inherit(events_of(dev), events_of(old));
	mlc_writeback_inherit(&dev->volume.writeback, &old->volume.writeback);
	if (!grows && !mlc_dirty_lines(old->volume.cache))
		return;

	if (!mlc_layout_same(&dev->volume.origin.layout, &old->volume.origin.layout)) {
		mlc_writeback_note_loss(&dev->volume.writeback);
		return;
	}

	cut_off = mlc_dirty_truncate(old->volume.cache, dev->ti->len);
	if (cut_off) {
		mlc_writeback_note_loss(&dev->volume.writeback);
		report_loss(old, cut_off);
	}
	if (grows)
		mlc_pagecache_inherit(&dev->volume.follower, &old->volume.follower);
	else
		mlc_supersede_range(old->volume.cache, 0, old->ti->len);

	mutex_lock(&mlc_settings_lock);
	mlc_volume_swap_caches(&dev->volume, &old->volume);
	dev->volume.cache->sectors = dev->ti->len;
	mlc_baseline_reset(&dev->baseline, &dev->volume);
	if (mlc_device_change(dev, &dev->settings, &why))
		DMWARN("%s: %s", mlc_name(dev), why.text);
	mlc_device_publish(dev);
	mutex_unlock(&mlc_settings_lock);
}

static bool only_grows(const struct mlc_device *dev, const struct mlc_device *old)
{
	return READ_ONCE(old->grows_to) == dev->ti->len &&
	       mlc_layout_same(&dev->volume.origin.layout, &old->volume.origin.layout);
}

static int go_live(struct mlc_device *dev)
{
	struct mlc_device *old;
	int err;

	mutex_lock(&mlc_settings_lock);
	old = mlc_active_table(dev);
	mlc_flushes_settle(dev);
	mutex_unlock(&mlc_settings_lock);

	/* If an earlier resume failed halfway, @dev has taken over from the old table already. */
	if (old && old != dev) {
		bool grows = only_grows(dev, old);

		stop(old, grows);
		inherit(dev, old, grows);
	}

	err = mlc_sysfs_add(dev, old);
	if (err)
		return err;

	mutex_lock(&mlc_settings_lock);
	mlc_active_set(dev);
	mutex_unlock(&mlc_settings_lock);
	return start(dev);
}

static int mlc_preresume(struct dm_target *ti)
{
	struct mlc_device *dev = device_of(ti);
	unsigned int noio;
	int err;

	if (dev->live) {
		WRITE_ONCE(dev->grows_to, 0);
		/* Another node may have served this shard while we were suspended. */
		if (dev->volume.origin.layout.chunk_sectors)
			mlc_supersede_range(dev->volume.cache, 0, ti->len);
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
	mlc_writeback_resume(&device_of(ti)->volume.writeback);
}

static void mlc_postsuspend(struct dm_target *ti)
{
	struct mlc_device *dev = device_of(ti);

	if (mlc_writeback_suspend(&dev->volume.writeback))
		mlc_writeback_report(&dev->volume.writeback, "suspend");
	mlc_origin_quiesce(&dev->volume.origin);
}

/* Whether the whole device is being removed, as opposed to getting another table. */
static bool being_removed(struct mlc_device *dev)
{
	if (dm_hold(mlc_md(dev)))
		return true;

	dm_put(mlc_md(dev));
	return false;
}

static void mlc_dtr(struct dm_target *ti)
{
	struct mlc_target *target = ti->private;
	struct mlc_device *dev = &target->dev;

	mlc_power_unregister(&target->power);

	mutex_lock(&handover_lock);
	stop(dev, false);
	mlc_sysfs_remove(dev);
	mutex_lock(&mlc_settings_lock);
	mlc_active_forget(dev);
	mutex_unlock(&mlc_settings_lock);
	mutex_unlock(&handover_lock);

	/*
	 * Try once more to write out the dirty lines. That is unsafe after a reload, or on a shard:
	 * the next table, or another node, may have written newer data since.
	 */
	if (mlc_dirty_lines(dev->volume.cache) && being_removed(dev) &&
	    !dev->volume.origin.layout.chunk_sectors)
		mlc_writeback_sync(&dev->volume.writeback);
	if (mlc_dirty_lines(dev->volume.cache))
		report_loss(dev, mlc_dirty_lines(dev->volume.cache));
	free_target(target);
}

static int mlc_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	struct mlc_device *dev = device_of(ti);
	const struct mlc_layout *layout = &dev->volume.origin.layout;
	bool running = READ_ONCE(dev->live) && !dm_suspended(ti);
	int result = fn(ti, running ? &mlc_stand_in : dev->origin, layout->offset,
			mlc_layout_span(layout, ti->len), data);

	/*
	 * Our live table has just named the real origin, because it is suspended. Most likely the
	 * next table was only asking for the queue limits. But the caller may have been passing on
	 * a persistent reservation, which lets others write to the origin (see stand_in.h). So
	 * forget the clean lines.
	 */
	if (!running && READ_ONCE(dev->live))
		mlc_supersede_range(dev->volume.cache, 0, ti->len);
	return result;
}

static void mlc_io_hints(struct dm_target *ti, struct queue_limits *limits)
{
	mlc_limits_allow_nowait(limits);
	/* A shard cuts a write at the end of each chunk. */
	if (device_of(ti)->volume.origin.layout.chunk_sectors)
		mlc_limits_forbid_atomic_writes(limits);
}

static void mlc_target_status(struct dm_target *ti, status_type_t type, unsigned int flags,
			      char *result, unsigned int maxlen)
{
	mlc_status(device_of(ti), type, result, maxlen);
}

static int mlc_target_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
			      unsigned int maxlen)
{
	return mlc_message(device_of(ti), argc, argv, result, maxlen);
}

/*
 * No prepare_ioctl and no DAX: either would be a way around the cache. No integrity
 * and no inline encryption either: a line has room for neither metadata nor a key.
 */
static struct target_type mlc_target_type = {
	.name = "mlcache",
	.version = { 1, 1, 0 },
	.features = DM_TARGET_SINGLETON | DM_TARGET_NOWAIT | MLC_TARGET_ATOMIC_WRITES,
	.module = THIS_MODULE,
	.ctr = mlc_ctr,
	.dtr = mlc_dtr,
	.map = mlc_map,
	.postsuspend = mlc_postsuspend,
	.preresume = mlc_preresume,
	.resume = mlc_resume,
	.status = mlc_target_status,
	.message = mlc_target_message,
	.iterate_devices = mlc_iterate_devices,
	.io_hints = mlc_io_hints,
};

static int __init mlc_init(void)
{
	int err;

	mlc_keys_init();
	mlc_attributes_init();
	err = mlc_budget_init(mlc_divide_pools);
	if (err)
		return err;

	err = mlc_pagecache_init();
	if (err)
		goto no_pagecache;

	err = mlc_io_module_init();
	if (err)
		goto no_io;

	err = mlc_packing_module_init();
	if (err)
		goto no_packing;

	err = mlc_stand_in_init();
	if (err)
		goto no_stand_in;

	err = mlc_sysfs_init();
	if (err)
		goto no_sysfs;

	err = dm_register_target(&mlc_target_type);
	if (!err)
		return 0;

	mlc_sysfs_exit();
no_sysfs:
	mlc_stand_in_exit();
no_stand_in:
	mlc_packing_module_exit();
no_packing:
	mlc_io_module_exit();
no_io:
	mlc_pagecache_exit();
no_pagecache:
	mlc_budget_exit();
	return err;
}

static void __exit mlc_exit(void)
{
	dm_unregister_target(&mlc_target_type);
	mlc_sysfs_exit();
	mlc_stand_in_exit();
	mlc_packing_module_exit();
	mlc_io_module_exit();
	mlc_pagecache_exit();
	mlc_budget_exit();
}

module_init(mlc_init);
module_exit(mlc_exit);

MODULE_DESCRIPTION(DM_NAME " RAM cache that is exclusive of the page cache");
MODULE_VERSION(MLC_VERSION);
MODULE_LICENSE("GPL");
