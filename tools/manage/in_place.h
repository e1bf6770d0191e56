/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A cache under a device-mapper device that is in use. A hidden device gets a
 * copy of the table, and the device itself becomes a cache of that.
 *
 * lvs warns of a volume whose table is a cache. Hiding the cache below one more
 * linear table would silence that, but LVM could then change the volume without
 * suspending the cache, which would not write out its dirty data first.
 *
 * Each call returns 0, or -1 after a complaint. Any of them may be killed at
 * any point: the device then still works, and swap.h says who clears up.
 */
#ifndef MLC_TOOLS_MANAGE_IN_PLACE_H
#define MLC_TOOLS_MANAGE_IN_PLACE_H

#include "tools/device/cache.h"
#include "tools/manage/lock.h"
#include "tools/manage/plan.h"

/*
 * If the module refuses writeback, the cache writes through, with a warning. May change @plan,
 * which cannot be used again.
 */
int in_place_attach(const struct disk *disk, struct plan *plan);

/* These two take the cache out and put it back, and leave its record as it is. */
int in_place_take_out(const struct locked_disk *locked, bool force);
int in_place_put_back(const struct locked_disk *locked, struct plan *plan);

/* With @force, even if dirty data is lost. */
int in_place_detach(const char *name, bool force);

/*
 * Stores a changed setting in the cache's record, so that it survives when the cache is put back.
 */
int in_place_remember(const struct cache *cache, const struct param *param);

#endif
