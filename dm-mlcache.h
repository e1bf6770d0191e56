/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * dm-mlcache: a RAM cache between the page cache and a slow disk. engine/
 * decides what is cached where, and kernel/ moves the bytes: docs/design.md
 * has the map.
 *
 * Lock order, outermost first:
 *
 *   handover_lock, in dm-mlcache.c
 *   dev->live_lock
 *   mlc_settings_lock
 *   tenants->mutex
 *   budget_lock, in kernel/memory/budget.c
 *   followers_lock, in pagecache.c
 *   a compressor's lock, in codecs.c
 *   packer->lock
 *   cache->slots_lock
 *   cache->range_lock
 *   an expander's lock, in codecs.c
 *   a mapping's i_pages lock, under which the page cache calls us
 *   cache->size_lock, or tenants->lock
 *   one bank's lock
 *   one bank's tag_lock
 */
#ifndef DM_MLCACHE_H
#define DM_MLCACHE_H

#include "kernel/control/events.h"
#include "kernel/control/power.h"

/* What device-mapper holds for each of our tables. */
struct mlc_target {
	struct mlc_device dev;
	struct mlc_power power;
	struct mlc_events events;
};

#endif
