/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A warm restart: the addresses of a cache's hot lines are saved, and later read
 * again from the origin. A NULL @path is the cache's own file under WARM_FOLDER.
 * The first two return 0, or -1 after a complaint.
 */
#ifndef MLC_TOOLS_MANAGE_WARM_H
#define MLC_TOOLS_MANAGE_WARM_H

#include "base/env.h"

#define WARM_FOLDER "/var/lib/mlcache"

int warm_save(const char *name, const char *path);
int warm_load(const char *name, const char *path);
bool warm_is_saved(const char *name);

#endif
