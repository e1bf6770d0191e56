/* SPDX-License-Identifier: GPL-2.0-only */
/* What each cgroup has in a cache, and its limits. Needs no privilege. */
#ifndef MLC_TOOLS_DEVICE_CGROUP_USAGE_H
#define MLC_TOOLS_DEVICE_CGROUP_USAGE_H

#include "engine/common/cgroup_limit.h"
#include "tools/device/cache.h"

#define CGROUP_NO_MAX U64_MAX

struct cgroup_usage {
	char *path;
	u64 used_bytes, hits, misses; /* without the cgroups below it */

	bool has_limit; /* and so the next three mean something */
	u64 min_bytes, max_bytes;
	u64 subtree_bytes; /* with the cgroups below it */
};

/* In order of path. A cgroup that has neither figures nor a limit is left out. */
struct cgroup_list {
	struct cgroup_usage *items;
	size_t count;
};

/* Returns 0, or a negative errno with an empty @list. Free the list either way. */
int cgroup_list_read(const struct cache *cache, struct cgroup_list *list);
void cgroup_list_free(struct cgroup_list *list);

/* NULL if @path is not there. */
struct cgroup_usage *cgroup_list_find(const struct cgroup_list *list, const char *path);

/* Fills in all MLC_CGROUP_LIMITS of @limits. False if the loaded module has no such keys. */
bool cgroup_limits_read(const struct cache *cache, struct mlc_cgroup_limit *limits);

#endif
