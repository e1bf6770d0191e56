/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Takes the cache out of a device that goes on working, and puts it back later.
 * Meanwhile a record keeps its settings. The cache may be in place or on top.
 *
 * Each call returns 0, or -1 after a complaint.
 */
#ifndef MLC_TOOLS_MANAGE_REATTACH_H
#define MLC_TOOLS_MANAGE_REATTACH_H

#include "tools/device/cache.h"

/* Refuses a cache that could not be taken out, or not be put back as it is. Changes nothing. */
int cache_check_removable(const struct cache *cache);

int cache_take_out(const char *name);

/*
 * Leaves alone a cache that is not out. @was_writeback says that the cache was in
 * that mode a moment ago, so that all who use the device are known to send flushes.
 */
int cache_reattach(const char *name, bool was_writeback);

#endif
