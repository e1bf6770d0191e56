/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A model of a slow disk as the origin of a cache that keeps no data. It gathers adjacent lines
 * into requests, tells the engine when each begins and ends, and ends their claims.
 */
#ifndef MLC_TOOLS_DRIVER_DISK_ORIGIN_H
#define MLC_TOOLS_DRIVER_DISK_ORIGIN_H

#include "engine/cache.h"
#include "tools/driver/disk_model.h"

/* The caller zeroes it, and sets ->disk.spec and ->cache. It may also set the last two fields. */
struct disk_origin {
	struct disk_model disk;
	struct mlc_cache *cache; /* NULL for the bare disk */
	struct disk_transfer *open; /* the request that is being gathered, or NULL */
	u64 reads, read_lines; /* that have been sent */

	u64 now_ns; /* the host moves it on, but never past the end of disk_next() */
	u64 ignored_bits; /* bits of a sector number that do not affect its place on disk */
};

/*
 * Adds a line to the open request, or to a new one. Each request that holds a line of a host's
 * read adds one to that read's *@pending. For a prefetch, @pending is NULL.
 */
void disk_origin_add(struct disk_origin *origin, u64 key, bool claimed, u32 *pending);

/* Sends the open request, if there is one. */
void disk_origin_send(struct disk_origin *origin);

/* Sends a request that claims no lines, and adds one to *@pending. */
void disk_origin_pass(struct disk_origin *origin, u64 sector, u32 sectors, bool write,
		      u32 *pending);

/*
 * Moves the clock to the end of disk_next(), and completes that request. Returns its @pending,
 * which the caller must decrement.
 */
u32 *disk_origin_complete(struct disk_origin *origin);

#endif
