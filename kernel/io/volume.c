// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/volume.h"

#include <linux/sched/mm.h>

#include "engine/dirty.h"
#include "kernel/memory/buffers.h"
#include "kernel/memory/codecs.h"
#include "kernel/memory/refaults.h"

static void wake(struct mlc_request *req)
{
	struct mlc_io *io = container_of(req, struct mlc_io, req);

	mlc_postpone(io, io->resume);
}

/* Pages can come down long after the last request, so the budget has to hear of them too. */
static void *alloc_line(void)
{
	mlc_budget_wake();
	return mlc_alloc_line();
}

static void fit_tables(struct work_struct *work)
{
	struct mlc_volume *volume = container_of(work, struct mlc_volume, tables_work);
	/* A reload waits for this with its device suspended. */
	unsigned int noio = memalloc_noio_save();
	u32 slots = mlc_cache_resize_tables(volume->cache);

	if (!READ_ONCE(volume->writeback.on) && !mlc_dirty_lines(volume->cache))
		slots = 0;
	mlc_writeback_reserve(&volume->writeback, slots);
	memalloc_noio_restore(noio);
}

static void resize_tables(struct mlc_cache *cache)
{
	struct mlc_volume *volume = cache->owner;

	/* The engine may drop notes while it is being handed from one table to the next. */
	rcu_read_lock();
	if (READ_ONCE(volume->started) && !work_pending(&volume->tables_work))
		queue_work(system_highpri_wq, &volume->tables_work);
	rcu_read_unlock();
}

void mlc_volume_fit_tables(struct mlc_volume *volume)
{
	resize_tables(volume->cache);
}

static void write_out(struct mlc_member *member)
{
	mlc_writeback_hurry(&container_of(member, struct mlc_volume, member)->writeback);
}

static void pack(struct mlc_cache *cache, u32 bank)
{
	struct mlc_volume *volume = cache->owner;

	mlc_packing_kick(&volume->packing, bank);
}

static const struct mlc_host host = {
	.alloc_line = alloc_line,
	.free_line = mlc_free_line,
	.copy_out = mlc_io_copy_out,
	.copy_in = mlc_io_copy_in,
	.wake = wake,
	.resize_tables = resize_tables,
	.pack = pack,
	.get_workspace = mlc_expander_get,
	.put_workspace = mlc_expander_put,
	.expand = mlc_expand,
};

static void adopt_cache(struct mlc_volume *volume)
{
	volume->cache->owner = volume;
	volume->origin.cache = volume->cache;
	volume->member.cache = volume->cache;
	mlc_packing_init(&volume->packing, volume->cache, volume->curve);
}

int mlc_volume_init(struct mlc_volume *volume, struct block_device *bdev, const char *name,
		    const struct mlc_layout *layout, struct mlc_cache_params *params)
{
	params->host = &host;
	params->secret = &mlc_secret;
	params->on_demand = true;
	params->eviction_log = &mlc_eviction_log;
	INIT_WORK(&volume->tables_work, fit_tables);
	volume->member.packer = &volume->packing.packer;
	volume->member.write_out = write_out;
	volume->bdev = bdev;
	volume->origin.name = name;
	volume->origin.devt = disk_devt(bdev->bd_disk);

	volume->cache = mlc_cache_create(params);
	volume->curve = mlc_curve_create();
	volume->latencies = alloc_percpu(struct mlc_latencies);
	if (mlc_workers_init(&volume->origin.workers, name) || !volume->cache || !volume->curve ||
	    !volume->latencies || mlc_uncached_init(&volume->uncached))
		return -ENOMEM;

	volume->tenants = mlc_tenants_create(volume->cache);
	if (!volume->tenants)
		return -ENOMEM;

	adopt_cache(volume);
	return mlc_origin_init(&volume->origin, layout, mlc_batch_front_pad()) ?:
		       mlc_writeback_init(&volume->writeback, bdev, &volume->origin,
					  volume->origin.workers.wq);
}

void mlc_volume_exit(struct mlc_volume *volume)
{
	mlc_workers_exit(&volume->origin.workers);
	mlc_origin_exit(&volume->origin);
	mlc_writeback_exit(&volume->writeback);
	mlc_uncached_exit(&volume->uncached);
	free_percpu(volume->latencies);
	mlc_curve_destroy(volume->curve);
	mlc_tenants_destroy(volume->tenants);
	if (volume->cache)
		mlc_cache_destroy(volume->cache);
}

int mlc_volume_start(struct mlc_volume *volume)
{
	int err = mlc_pagecache_follow(&volume->follower, volume->cache, volume->origin.devt);

	if (err)
		return err;

	WRITE_ONCE(volume->started, true);
	mlc_budget_join(&volume->member);
	return 0;
}

void mlc_volume_stop(struct mlc_volume *volume)
{
	mlc_budget_leave(&volume->member);

	/* Unfollowing waits for a grace period, after which nobody queues the work. */
	WRITE_ONCE(volume->started, false);
	mlc_pagecache_unfollow(&volume->follower);
	cancel_work_sync(&volume->tables_work);
	mlc_packing_stop(&volume->packing);
}

void mlc_volume_swap_caches(struct mlc_volume *a, struct mlc_volume *b)
{
	swap(a->cache, b->cache);
	swap(a->tenants, b->tenants);
	adopt_cache(a);
	adopt_cache(b);
}

size_t mlc_volume_bytes(const struct mlc_volume *volume)
{
	return nr_cpu_ids * sizeof(struct mlc_latencies) + mlc_curve_bytes() + MLC_RESERVE_BYTES +
	       mlc_tenants_bytes(volume->tenants) +
	       mlc_sort_buffer_bytes(volume->writeback.key_lines);
}
