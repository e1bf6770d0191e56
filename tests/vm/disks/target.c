// SPDX-License-Identifier: GPL-2.0-only
/*
 * dm-slowdisk, for tests: holds each bio for as long as disk_model.h says, and then
 * passes it to a device that answers at once. Flushes and discards take no time.
 * It offers secure erase, which no disk of a guest does, and passes it on as a discard.
 *
 *   slowdisk DEVICE hdd MB_PER_S SETTLE_US STROKE_US
 *   slowdisk DEVICE volume MB_PER_S IOPS LATENCY_US
 */
#include <linux/device-mapper.h>
#include <linux/hrtimer.h>
#include <linux/kthread.h>
#include <linux/module.h>

#include "tools/driver/disk_model.h"

struct slowdisk {
	struct dm_dev *dev;
	struct task_struct *thread;
	spinlock_t lock; /* guards the model */
	struct disk_model model;
};

static struct bio *bio_of(struct disk_request *request)
{
	return dm_bio_from_per_bio_data(request, sizeof(*request));
}

/* Returns a request that has ended, or else NULL and the time at which one will. */
static struct disk_request *take_ended(struct slowdisk *disk, ktime_t *next)
{
	struct disk_request *request;

	spin_lock(&disk->lock);
	request = disk_next(&disk->model);
	*next = request ? ns_to_ktime(request->ends_ns) : KTIME_MAX;
	request = *next <= ktime_get() ? disk_complete(&disk->model) : NULL;
	spin_unlock(&disk->lock);
	return request;
}

static int serve(void *context)
{
	for (;;) {
		struct disk_request *request;
		ktime_t next;

		set_current_state(TASK_IDLE);
		if (kthread_should_stop())
			break;

		request = take_ended(context, &next);
		if (request) {
			__set_current_state(TASK_RUNNING);
			dm_submit_bio_remap(bio_of(request), NULL);
			cond_resched();
		} else {
			schedule_hrtimeout(next == KTIME_MAX ? NULL : &next, HRTIMER_MODE_ABS);
		}
	}
	__set_current_state(TASK_RUNNING);
	return 0;
}

static int slowdisk_map(struct dm_target *ti, struct bio *bio)
{
	struct disk_request *request = dm_per_bio_data(bio, sizeof(*request));
	struct slowdisk *disk = ti->private;
	bool first;

	bio_set_dev(bio, disk->dev->bdev);
	if (bio_sectors(bio))
		bio->bi_iter.bi_sector = dm_target_offset(ti, bio->bi_iter.bi_sector);
	if (bio_op(bio) == REQ_OP_SECURE_ERASE)
		bio->bi_opf = (bio->bi_opf & ~REQ_OP_MASK) | REQ_OP_DISCARD;
	if (!bio_has_data(bio))
		return DM_MAPIO_REMAPPED;

	request->sector = bio->bi_iter.bi_sector;
	request->sectors = bio_sectors(bio);
	request->write = op_is_write(bio_op(bio));

	spin_lock(&disk->lock);
	first = !disk_next(&disk->model);
	disk_submit(&disk->model, request, ktime_get_ns());
	spin_unlock(&disk->lock);
	if (first)
		wake_up_process(disk->thread);
	return DM_MAPIO_SUBMITTED;
}

static bool parse_spec(struct disk_spec *spec, char **words)
{
	if (kstrtou32(words[1], 10, &spec->mb_per_s) || !spec->mb_per_s)
		return false;

	spec->arm = !strcmp(words[0], "hdd");
	if (spec->arm)
		return !kstrtou32(words[2], 10, &spec->settle_us) &&
		       !kstrtou32(words[3], 10, &spec->stroke_us);
	return !strcmp(words[0], "volume") && !kstrtou32(words[2], 10, &spec->iops) && spec->iops &&
	       !kstrtou32(words[3], 10, &spec->latency_us);
}

static void slowdisk_dtr(struct dm_target *ti)
{
	struct slowdisk *disk = ti->private;

	if (!IS_ERR_OR_NULL(disk->thread))
		kthread_stop(disk->thread);
	if (disk->dev)
		dm_put_device(ti, disk->dev);
	kfree(disk);
}

static int slowdisk_ctr(struct dm_target *ti, unsigned int argc, char **argv)
{
	struct disk_spec spec = { .sectors = ti->len };
	struct slowdisk *disk;
	int err;

	if (argc != 5 || !parse_spec(&spec, argv + 1)) {
		ti->error = "Expected a device, hdd or volume, and three numbers";
		return -EINVAL;
	}

	disk = kzalloc(sizeof(*disk), GFP_KERNEL);
	if (!disk)
		return -ENOMEM;
	disk->model.spec = spec;
	spin_lock_init(&disk->lock);
	ti->private = disk;

	err = dm_get_device(ti, argv[0], dm_table_get_mode(ti->table), &disk->dev);
	if (!err) {
		disk->thread = kthread_run(serve, disk, "slowdisk");
		err = PTR_ERR_OR_ZERO(disk->thread);
	}
	if (err) {
		ti->error = "Cannot open the device, or start its thread";
		slowdisk_dtr(ti);
		return err;
	}

	/* It stands for an interrupt. */
	sched_set_fifo(disk->thread);
	ti->per_io_data_size = sizeof(struct disk_request);
	ti->num_flush_bios = 1;
	ti->num_discard_bios = 1;
	ti->num_secure_erase_bios = 1;
	return 0;
}

/* Not in io_hints: device-mapper would clear the limit, since the device below lacks it. */
static void slowdisk_resume(struct dm_target *ti)
{
	struct queue_limits *limits = &dm_disk(dm_table_get_md(ti->table))->queue->limits;

	limits->max_secure_erase_sectors = limits->max_discard_sectors;
}

static int slowdisk_iterate_devices(struct dm_target *ti, iterate_devices_callout_fn fn, void *data)
{
	struct slowdisk *disk = ti->private;

	return fn(ti, disk->dev, 0, ti->len, data);
}

static struct target_type slowdisk_target = {
	.name = "slowdisk",
	.version = { 1, 0, 0 },
	.module = THIS_MODULE,
	.ctr = slowdisk_ctr,
	.dtr = slowdisk_dtr,
	.map = slowdisk_map,
	.resume = slowdisk_resume,
	.iterate_devices = slowdisk_iterate_devices,
};

module_driver(slowdisk_target, dm_register_target, dm_unregister_target);

MODULE_DESCRIPTION("A hard disk or a capped volume, for testing dm-mlcache");
MODULE_LICENSE("GPL");
