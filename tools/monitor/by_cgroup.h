/* SPDX-License-Identifier: GPL-2.0-only */
/* mlcache stat --by-cgroup */
#ifndef MLC_TOOLS_MONITOR_BY_CGROUP_H
#define MLC_TOOLS_MONITOR_BY_CGROUP_H

#include "tools/device/cgroup_usage.h"
#include "tools/monitor/sample.h"
#include "tools/output.h"

struct cache_cgroups {
	dev_t cache;
	struct cgroup_list totals, changes;
};

/* The cgroups of each cache that a sampler has, in the same order. Starts as all zeroes. */
struct by_cgroup {
	struct cache_cgroups *caches;
	size_t count;
};

/* Follows each sampler_update(). After the first call, the changes are the totals. May die. */
void by_cgroup_update(struct by_cgroup *all, const struct sampler *sampler);
void by_cgroup_free(struct by_cgroup *all);

void by_cgroup_print(const struct by_cgroup *all, const struct sampler *sampler);

/* An array with an object for each cgroup. */
struct json_object *by_cgroup_json(const struct cgroup_list *list);

#endif
