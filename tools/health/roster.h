/* SPDX-License-Identifier: GPL-2.0-only */
/* The caches that exist, and those that mlcachetab lists but that do not exist. */
#ifndef MLC_TOOLS_HEALTH_ROSTER_H
#define MLC_TOOLS_HEALTH_ROSTER_H

#include "tools/device/cache.h"

struct roster_entry {
	struct cache cache; /* if it is absent, this has only its name, and counts as out */
	struct sysfs_text state; /* as cache_state() gives it, or "absent" */
};

/* All zeroes is an empty roster. */
struct roster {
	struct roster_entry *entries;
	size_t count;
	unsigned int bad_lines; /* of mlcachetab */
	bool tab_unreadable;
};

/*
 * Adds every cache. @tab_path is NULL for /etc/mlcachetab, which need not exist.
 * It complains of a file that it cannot read and of bad lines, and goes on.
 */
void roster_add_all(struct roster *roster, const char *tab_path);

void roster_add(struct roster *roster, const struct cache *cache);
void roster_add_absent(struct roster *roster, const char *name);
void roster_free(struct roster *roster);

#endif
