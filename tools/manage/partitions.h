/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The partitions of a cached disk. The kernel makes none for a device-mapper
 * device, so each is a linear device, with the name and UUID that kpartx gives.
 * Each call returns 0, or -1 after a complaint.
 */
#ifndef MLC_TOOLS_MANAGE_PARTITIONS_H
#define MLC_TOOLS_MANAGE_PARTITIONS_H

#include "tools/device/cache.h"
#include "tools/device/content.h"

int partitions_add(const struct cache *cache, const struct content *content);
int partitions_check_closed(const struct cache *cache);
int partitions_remove(const struct cache *cache);

#endif
