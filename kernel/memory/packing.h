/* SPDX-License-Identifier: GPL-2.0-only */
/* The workers that run the packers. Each bank of a cache is a work item of its own. */
#ifndef MLC_KERNEL_MEMORY_PACKING_H
#define MLC_KERNEL_MEMORY_PACKING_H

#include <linux/workqueue.h>

#include "engine/pack.h"

struct mlc_packing {
	struct mlc_packer packer;
	struct mlc_bank_work {
		struct work_struct work;
		struct mlc_packing *packing;
	} banks[MLC_MAX_BANKS];
};

int mlc_packing_module_init(void);
void mlc_packing_module_exit(void);

/* Starts afresh. No worker may be running for it. */
void mlc_packing_init(struct mlc_packing *packing, struct mlc_cache *cache,
		      struct mlc_curve *curve);

/* See struct mlc_host. */
void mlc_packing_kick(struct mlc_packing *packing, u32 bank);

/* Once nothing adds lines to the cache, this ends the workers' use of it. */
void mlc_packing_stop(struct mlc_packing *packing);

#endif
