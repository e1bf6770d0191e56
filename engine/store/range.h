/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Visiting every key in a range that has a line or a note, and maybe others.
 *
 * A range of a few lines goes key by key. A longer one, such as a discard, skips
 * the regions that have had nothing in them since they were last superseded. If
 * what is left still has more keys than the cache has slots, it scans those
 * instead: in each bank first the notes, then the lines. No line becomes a note
 * meanwhile, so none slips past.
 */
#ifndef MLC_ENGINE_STORE_RANGE_H
#define MLC_ENGINE_STORE_RANGE_H

#include "engine/store/store.h"

/* A range of up to this many lines never waits for the map of regions, and does not sleep. */
#define MLC_SHORT_RANGE_LINES 512U

/* Returns 0 to go on. Called with no bank's lock held; it may not wait for I/O. */
typedef int mlc_visit_fn(struct mlc_cache *cache, u64 key, u8 mask, void *context);

/* Sizes the map of regions for a cache of about @lines. */
int mlc_regions_init(struct mlc_cache *cache, u32 lines);
size_t mlc_regions_bytes(const struct mlc_cache *cache);

/* Returns what ended the visits early, or 0. */
int mlc_range_for_each(struct mlc_cache *cache, u64 sector, u64 sectors, mlc_visit_fn *visit,
		       void *context);

/* The same for a @visit that removes what it finds, and calls mlc_mark_region() for the rest. */
void mlc_range_empty(struct mlc_cache *cache, u64 sector, u64 sectors, mlc_visit_fn *visit);

#endif
