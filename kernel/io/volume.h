/* SPDX-License-Identifier: GPL-2.0-only */
/* The cached device as its bios see it. It knows nothing of table lines, messages or sysfs. */
#ifndef MLC_KERNEL_IO_VOLUME_H
#define MLC_KERNEL_IO_VOLUME_H

#include "engine/route.h"
#include "engine/sizing/curve.h"
#include "kernel/io/classify.h"
#include "kernel/common/latency.h"
#include "kernel/io/tenants.h"
#include "kernel/io/uncached.h"
#include "kernel/io/writeback.h"
#include "kernel/memory/budget.h"
#include "kernel/memory/packing.h"

struct mlc_volume {
	/* Fixed while I/O can flow. */
	struct mlc_cache *cache;
	struct mlc_tenants *tenants; /* they stay with the engine, which has their numbers */
	struct mlc_curve *curve;
	struct mlc_latencies __percpu *latencies;
	struct block_device *bdev; /* our own */
	struct mlc_origin origin;

	/* The owner may change these at any time. */
	bool write_around;
	struct mlc_classifier classifier;

	/* These have rules of their own. */
	struct mlc_follower follower;
	struct mlc_member member;
	struct work_struct tables_work;
	bool started; /* so the work above may be queued; RCU */
	struct mlc_packing packing;
	struct mlc_writeback writeback;
	struct mlc_uncached uncached;
	struct mlc_bulk bulk;
};

static inline struct mlc_volume *mlc_volume_of(const struct mlc_io *io)
{
	return container_of(io->origin, struct mlc_volume, origin);
}

/* @params need not name a host. After an error too, the zeroed @volume needs mlc_volume_exit(). */
int mlc_volume_init(struct mlc_volume *volume, struct block_device *bdev, const char *name,
		    const struct mlc_layout *layout, struct mlc_cache_params *params);
void mlc_volume_exit(struct mlc_volume *volume);

/* Between these two the cache follows the page cache, and is a member of the budget. */
int mlc_volume_start(struct mlc_volume *volume);
void mlc_volume_stop(struct mlc_volume *volume);

/* Has a worker bring the size of the tables up to date, if the volume has been started. */
void mlc_volume_fit_tables(struct mlc_volume *volume);

/* Both must be stopped, and have no I/O under way. */
void mlc_volume_swap_caches(struct mlc_volume *a, struct mlc_volume *b);

/* What it has allocated besides the engine. */
size_t mlc_volume_bytes(const struct mlc_volume *volume);

#endif
