/* SPDX-License-Identifier: GPL-2.0-only */
/* The worker that runs the packer of every cache, one after another. */
#ifndef MLC_KERNEL_MEMORY_PACKING_H
#define MLC_KERNEL_MEMORY_PACKING_H

#include <linux/workqueue.h>

#include "engine/pack.h"

struct mlc_packing {
	struct mlc_packer packer;
	struct work_struct work;
};

int mlc_packing_module_init(void);
void mlc_packing_module_exit(void);

/* Starts afresh. The worker must not be running for it. */
void mlc_packing_init(struct mlc_packing *packing, struct mlc_cache *cache,
		      struct mlc_curve *curve);

/* See struct mlc_host. */
void mlc_packing_kick(struct mlc_packing *packing);

/* Once nothing adds lines to the cache, this ends the worker's use of it. */
void mlc_packing_stop(struct mlc_packing *packing);

#endif
