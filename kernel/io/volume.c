// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/volume.h"

#include "kernel/memory/buffers.h"
#include "kernel/memory/codecs.h"

static void wake(struct mlc_request *req)
{
	struct mlc_io *io = container_of(req, struct mlc_io, req);

	mlc_postpone(io, io->resume);
}

static void resize_tables(struct mlc_cache *cache)
{
	struct mlc_volume *volume = cache->owner;

	mlc_pagecache_resize_tables(&volume->follower);
}

static void pack(struct mlc_cache *cache)
{
	struct mlc_volume *volume = cache->owner;

	mlc_packing_kick(&volume->packing);
}

static const struct mlc_host host = {
	.alloc_line = mlc_alloc_line,
	.free_line = mlc_free_line,
	.copy_out = mlc_io_copy_out,
	.copy_in = mlc_io_copy_in,
	.wake = wake,
	.resize_tables = resize_tables,
	.pack = pack,
	.expand = mlc_expand,
};

static void adopt_cache(struct mlc_volume *volume)
{
	volume->cache->owner = volume;
	volume->origin.cache = volume->cache;
	mlc_packing_init(&volume->packing, volume->cache, volume->curve);
}

int mlc_volume_init(struct mlc_volume *volume, struct block_device *bdev, const char *name,
		    const struct mlc_layout *layout, struct mlc_cache_params *params)
{
	params->host = &host;
	params->secret = &mlc_secret;
	volume->bdev = bdev;
	volume->origin.name = name;
	volume->origin.devt = disk_devt(bdev->bd_disk);

	volume->cache = mlc_cache_create(params);
	volume->curve = mlc_curve_create();
	volume->latencies = alloc_percpu(struct mlc_latencies);
	volume->wq = alloc_workqueue("mlcache/%s", WQ_MEM_RECLAIM | WQ_UNBOUND, 0, name);
	if (!volume->cache || !volume->curve || !volume->latencies || !volume->wq)
		return -ENOMEM;

	adopt_cache(volume);
	mlc_workers_init(&volume->origin.workers, volume->wq);
	return mlc_origin_init(&volume->origin, layout, mlc_batch_front_pad()) ?:
		       mlc_writeback_init(&volume->writeback, bdev, &volume->origin, volume->wq);
}

void mlc_volume_exit(struct mlc_volume *volume)
{
	if (volume->wq)
		destroy_workqueue(volume->wq);
	mlc_origin_exit(&volume->origin);
	mlc_writeback_exit(&volume->writeback);
	free_percpu(volume->latencies);
	mlc_curve_destroy(volume->curve);
	if (volume->cache)
		mlc_cache_destroy(volume->cache);
}

void mlc_volume_swap_caches(struct mlc_volume *a, struct mlc_volume *b)
{
	swap(a->cache, b->cache);
	adopt_cache(a);
	adopt_cache(b);
}

size_t mlc_volume_bytes(const struct mlc_volume *volume)
{
	return nr_cpu_ids * sizeof(struct mlc_latencies) + mlc_curve_bytes() + MLC_RESERVE_BYTES +
	       mlc_sort_buffer_bytes(volume->writeback.key_lines);
}
