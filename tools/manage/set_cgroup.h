/* SPDX-License-Identifier: GPL-2.0-only */
/* mlcache set NAME --cgroup PATH */
#ifndef MLC_TOOLS_MANAGE_SET_CGROUP_H
#define MLC_TOOLS_MANAGE_SET_CGROUP_H

#include "tools/device/cache.h"
#include "tools/device/cgroup_limits.h"
#include "tools/device/params.h"

/*
 * If @param, which was just taken from the command line, is --cgroup, also takes the --min and
 * --max that follow it. Then fills in @change and returns true. Exits on a usage error.
 */
bool set_cgroup_parse(const struct param *param, char **argv, int *next,
		      struct cgroup_change *change);

/* Returns 0, or -1 after a complaint. */
int set_cgroup(const struct cache *cache, const struct cgroup_change *change);

#endif
