/* SPDX-License-Identifier: GPL-2.0-only */
/* The state of one table of a cached device, and putting its settings into effect. */
#ifndef MLC_KERNEL_CONTROL_DEVICE_H
#define MLC_KERNEL_CONTROL_DEVICE_H

#include <linux/mutex.h>
#include <linux/rwsem.h>

#include "engine/keys/keys.h"
#include "engine/sizing/divide.h"
#include "kernel/common/log.h"
#include "kernel/control/counters.h"
#include "kernel/memory/machine.h"

/* One table. It is live from its first resume until it is replaced or removed. */
struct mlc_device {
	struct dm_target *ti;
	struct dm_dev *origin;
	struct mlc_volume volume;

	/* Under mlc_settings_lock. */
	struct mlc_settings settings;
	struct mlc_baseline baseline;
	bool going_down; /* for a reboot or sleep: write through, whatever the mode */
	bool flushes_in_doubt, is_first; /* see flushes.h */
	struct {
		struct list_head list; /* of every table that names a pool, live or not */
		struct mlc_sharer sharer;
		bool sharing;
	} in_pool;

	/*
	 * Guards ->live. The handlers in power.c hold it for reading while they use the engine, so
	 * that a reload cannot hand the engine to another table meanwhile.
	 */
	struct rw_semaphore live_lock;
	bool live;

	struct list_head in_active; /* see active.h */
	struct mlc_directory *directory; /* see sysfs.h; NULL unless this table is the active one */
	sector_t grows_to; /* the length in a grow message, until the next resume; or 0 */
};

/* Guards every device's settings. Never taken for I/O, and never held across any. */
extern struct mutex mlc_settings_lock;

static inline bool mlc_is_live(struct mlc_device *dev)
{
	bool live;

	down_read(&dev->live_lock);
	live = dev->live;
	up_read(&dev->live_lock);
	return live;
}

static inline struct mapped_device *mlc_md(const struct mlc_device *dev)
{
	return dm_table_get_md(dev->ti->table);
}

/* As device-mapper's own messages name the device: major:minor. */
static inline const char *mlc_name(const struct mlc_device *dev)
{
	return dm_table_device_name(dev->ti->table);
}

/* A size of the settings as a number of lines, where "auto" is all of the RAM. */
static inline u32 mlc_lines_of_size(u32 size)
{
	return size < MLC_MAX_LINES ? size : min(mlc_ram_lines(), MLC_MAX_LINES);
}

/*
 * The size to give the engine of a device that is in no pool. For "auto" it is the largest
 * possible, so that the cache can use RAM that is added later.
 */
static inline u32 mlc_engine_lines(const struct mlc_settings *settings)
{
	return min(settings->cache_lines, MLC_MAX_LINES);
}

/* These need mlc_settings_lock. */

/* Gives the engine a new size; the pool calls it with a device's share. */
int mlc_device_resize(struct mlc_device *dev, u32 lines);

/*
 * Copies dev->settings to where the I/O path reads them. If the mode is no longer writeback, no
 * write can dirty a line once this has returned.
 */
void mlc_device_publish(struct mlc_device *dev);

#endif
