/* SPDX-License-Identifier: GPL-2.0-only */
/* A guarantee and a cap for the memory of a cgroup and all cgroups below it. */
#ifndef MLC_ENGINE_COMMON_CGROUP_LIMIT_H
#define MLC_ENGINE_COMMON_CGROUP_LIMIT_H

#include "base/env.h"

/* For each cache. A set of them is a u32 with a bit for each. */
#define MLC_CGROUP_LIMITS 32

/* The longest path of a limit, once it is escaped: see engine/keys/cgroup_value.h. */
#define MLC_LIMIT_PATH_LENGTH 123

#define MLC_NO_MAX U32_MAX

struct mlc_cgroup_limit {
	char path[MLC_LIMIT_PATH_LENGTH +
		  1]; /* as in /proc/PID/cgroup; empty if it is not in use */
	u32 min_lines, max_lines;
};

/* Whether @path is the cgroup of @limit, or lies below it. */
static inline bool mlc_limit_covers(const struct mlc_cgroup_limit *limit, const char *path)
{
	size_t length = strlen(limit->path);

	return length && !strncmp(limit->path, path, length) &&
	       (length == 1 || !path[length] || path[length] == '/');
}

/* Whether the minimum of limit @i is a part of the minimum of a cgroup above it. */
static inline bool mlc_minimum_is_nested(const struct mlc_cgroup_limit *limits, unsigned int i)
{
	unsigned int above;

	for (above = 0; above < MLC_CGROUP_LIMITS; above++)
		if (limits[above].min_lines && mlc_limit_covers(&limits[above], limits[i].path) &&
		    strcmp(limits[above].path, limits[i].path))
			return true;
	return false;
}

#endif
