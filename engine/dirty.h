/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Dirty lines. They are kept apart from the policy, so no eviction can reach
 * them. One cleaner at a time collects their keys and writes them out.
 */
#ifndef MLC_ENGINE_DIRTY_H
#define MLC_ENGINE_DIRTY_H

#include "engine/cache.h"

/* A pass over the lines that were dirty at one moment. Later writes do not add to it. */
struct mlc_dirty_pass {
	u32 left[MLC_MAX_BANKS];
};

/* Whether half of the bank that holds @key is dirty. */
bool mlc_dirty_presses(const struct mlc_cache *cache, u64 key);

u64 mlc_dirty_lines(const struct mlc_cache *cache);

/* Whether any of the sectors in @mask of line @key is dirty. */
bool mlc_line_dirty(struct mlc_cache *cache, u64 key, u8 mask);

/* The same for a range. May sleep if that is longer than a request. */
bool mlc_range_dirty(struct mlc_cache *cache, u64 sector, u64 sectors);

/* The owner of the write that made line @key dirty, or 0. */
u8 mlc_dirty_owner(struct mlc_cache *cache, u64 key);

/* Returns the number of lines in the pass. */
u64 mlc_dirty_pass_begin(const struct mlc_cache *cache, struct mlc_dirty_pass *pass);

/* Up to @most more keys of the pass, in no order; 0 at its end. May sleep. */
size_t mlc_dirty_pass_next(struct mlc_cache *cache, struct mlc_dirty_pass *pass, u64 *keys,
			   size_t most);

/*
 * Starts the write-out of line @key, and returns its dirty sectors, or 0 if there is nothing to
 * do. Those sectors of *@data do not change until mlc_clean_end().
 */
u8 mlc_clean_begin(struct mlc_cache *cache, u64 key, void **data);

/*
 * The line stays dirty after an error. It also does if a caller's write of the same sectors may
 * have reached the origin after ours. Only in that case is the result true.
 */
bool mlc_clean_end(struct mlc_cache *cache, u64 key, bool ok);

/*
 * Gives up the dirty sectors from @sector on, and says how many lines had any.
 * No I/O may be under way, and the caller must supersede those sectors next.
 */
u64 mlc_dirty_truncate(struct mlc_cache *cache, u64 sector);

#endif
