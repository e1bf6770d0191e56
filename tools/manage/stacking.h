/* SPDX-License-Identifier: GPL-2.0-only */
/* Fitting a new cache in with whatever its origin holds, or is part of. */
#ifndef MLC_TOOLS_MANAGE_STACKING_H
#define MLC_TOOLS_MANAGE_STACKING_H

#include "tools/device/cache.h"

/*
 * Adds the partitions, tells btrfs, and warns of a stack that will not work as
 * its user hopes. Returns 0, or -1 after a complaint.
 */
int stacking_attached(const struct cache *cache, const struct disk *origin);

/* Tells btrfs to use the origin again, after its cache has been removed. */
void stacking_detached(const struct disk *origin);

#endif
