/* SPDX-License-Identifier: GPL-2.0-only */
/* What to read ahead, and the prefetch buffer that it waits in. */
#ifndef MLC_ENGINE_PREFETCH_PREFETCH_H
#define MLC_ENGINE_PREFETCH_PREFETCH_H

#include "engine/prefetch/recall.h"
#include "engine/prefetch/stream.h"
#include "engine/store/store.h"

/* @runs runs of @lines lines each. The first starts at @key, the next @stride lines on. */
struct mlc_plan {
	u64 key;
	s64 stride;
	u32 lines;
	u32 runs;
	bool attach; /* if the first run follows the read's own miss, they go as one I/O */

	/* The engine's. */
	u8 stream;
	bool ascends; /* it is for a stream without a stride */
	u8 bet; /* with a unit, the evidence that each band's bet is made from */
	u8 unit; /* when reading around a miss, the lines of the first band; else 0 */
	struct mlc_recall recall; /* what comes after these runs */
};

/* Follows mlc_request_begin() for a read. */
void mlc_read_begin(struct mlc_cache *cache, struct mlc_request *req);

/*
 * Whether the current line lies in a gap between two misses that costs the
 * origin less to read again than a second request would. For the engine.
 */
bool mlc_read_bridges(const struct mlc_cache *cache, struct mlc_request *req);

/* True if there is a @plan to carry out. It lies within the device. */
bool mlc_read_end(struct mlc_cache *cache, struct mlc_request *req, struct mlc_plan *plan);

/* Once @plan has been carried out, true if a further one has taken its place. */
bool mlc_plan_next(struct mlc_cache *cache, struct mlc_plan *plan);

/*
 * Claims one line of @plan. The host reads mlc_whole_line() into *@data, then
 * calls mlc_fill_done(). False if the line is here or in the page cache
 * already, or there is no room.
 */
bool mlc_prefetch_line(struct mlc_cache *cache, const struct mlc_plan *plan, u64 key, void **data);

/* The host reports when each request to the origin begins and ends. */
void mlc_origin_read_begin(struct mlc_cache *cache);
void mlc_origin_read_end(struct mlc_cache *cache, const struct mlc_origin_read *read, u64 now_ns);
void mlc_origin_write_begin(struct mlc_cache *cache, u64 now_ns);
void mlc_origin_write_end(struct mlc_cache *cache, u64 now_ns);

/* The times in force: as they were set, or else as they have been measured. */
struct mlc_times mlc_times_now(const struct mlc_cache *cache);

/* Whether the current line of a read belongs in the main cache. Under the bank's lock. */
bool mlc_placement_keeps(const struct mlc_cache *cache, const struct mlc_request *req);

#endif
