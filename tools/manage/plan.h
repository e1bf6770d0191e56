/* SPDX-License-Identifier: GPL-2.0-only */
/* The cache that a user asks for, and its table. */
#ifndef MLC_TOOLS_MANAGE_PLAN_H
#define MLC_TOOLS_MANAGE_PLAN_H

#include "engine/keys/keys.h"
#include "tools/device/disk.h"
#include "tools/device/mapper.h"
#include "tools/device/params.h"
#include "tools/device/shard.h"

struct plan {
	struct params params; /* cache_size among them */
	struct mlc_settings settings; /* what the module will make of them */
	struct shard shard;
	u64 offset; /* into the origin, in sectors */
	bool was_writeback; /* the device had a cache in that mode a moment ago */
};

/*
 * Checks @params, which are as people type them. The size may be left out for a
 * pool that exists. Returns 0, or -1 after a complaint; free ->params either way.
 */
int plan_make(struct plan *plan, const struct param *params, size_t count);

/* Returns 0 if such a cache can be put in place, or -1 after a complaint. */
int plan_check_in_place(const struct plan *plan);

/* Changes ->params to write through at first: see swap_end(). Returns 0, or -1 after a complaint. */
int plan_defer_writeback(struct plan *plan);

struct mapper_table plan_table(const struct plan *plan, const struct disk *origin);

/* These warn if caches of so many @bytes, or those that exist, may grow larger than RAM. */
void plan_check_total(u64 bytes);
void plan_check_memory(void);

#endif
