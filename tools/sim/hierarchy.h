/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The buffer cache and disk cache of Jung's papers. Unlike the module, these
 * control both tiers; each tier runs one of the module's policies.
 */
#ifndef MLC_TOOLS_SIM_HIERARCHY_H
#define MLC_TOOLS_SIM_HIERARCHY_H

#include "tools/replay/result.h"

struct hierarchy;

struct hierarchy_type {
	const char *name;
	const struct mlc_policy_type *buffer, *disk;

	/* @key is not in the buffer. If it was in the disk cache, it has just been taken out. */
	void (*fetch)(struct hierarchy *hierarchy, u64 key, bool from_disk_cache);
};

extern const struct hierarchy_type frontrear_hierarchy, mlru_hierarchy, slru_hierarchy;

struct hierarchy *hierarchy_create(const struct hierarchy_type *type, u32 buffer_lines,
				   u32 disk_lines);
void hierarchy_access(struct hierarchy *hierarchy, u64 key);

/* Frees @hierarchy. The levels are the buffer's, and then the disk cache's. */
void hierarchy_finish(struct hierarchy *hierarchy, struct replay_result *result);

#endif
