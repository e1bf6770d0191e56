/* SPDX-License-Identifier: GPL-2.0-only */
/* The limits of cgroups as people type them, and as the keys cgroup1 to cgroup32. */
#ifndef MLC_TOOLS_DEVICE_CGROUP_LIMITS_H
#define MLC_TOOLS_DEVICE_CGROUP_LIMITS_H

#include "engine/keys/cgroup_value.h"

#define CGROUP_MOUNT "/sys/fs/cgroup"

struct cgroup_key {
	char name[sizeof("cgroup4294967295")];
};

/* The key of limit number @index, which counts from 0. */
struct cgroup_key cgroup_key(unsigned int index);

/* A change to the limit of one cgroup. A bound that is NULL stays as it is. */
struct cgroup_change {
	const char *path, *min, *max;
};

/* Splits PATH[:min=SIZE][:max=SIZE] in place, and leaves the path's escapes. */
struct cgroup_change cgroup_split(char *text);

/* Makes @change to @limit, which is all zeroes if it is new. Returns 0, or -1 after a complaint. */
int cgroup_apply(struct mlc_cgroup_limit *limit, const struct cgroup_change *change);

/* The module's word for such a text, to free. NULL after a complaint. */
char *cgroup_word(const char *typed);

#endif
