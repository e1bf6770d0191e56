/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A device that has a cache's name and UUID, but whose table leads straight to
 * the origin. It lets a mount go ahead when the cache cannot start, and it can
 * get the cache later while it is in use. An upgrade passes through this state too.
 */
#ifndef MLC_TOOLS_MANAGE_UNCACHED_H
#define MLC_TOOLS_MANAGE_UNCACHED_H

#include "tools/device/cache.h"
#include "tools/manage/lock.h"
#include "tools/manage/plan.h"

struct mapper_table uncached_table(const struct disk *origin);

/*
 * Gives the uncached device @cache the cache of @plan, and uses up @plan. If the
 * module refuses writeback, the cache writes through, with a warning. Returns 0,
 * or -1 after a complaint; the device then works as before.
 */
int uncached_put_in(const struct cache *cache, struct plan *plan);

/* The first is uncached_put_in() for a caller that has the lock. The second takes the cache out. */
int uncached_put_back(const struct locked_disk *locked, const struct cache *cache,
		      struct plan *plan);
int uncached_take_out(const struct locked_disk *locked);

#endif
