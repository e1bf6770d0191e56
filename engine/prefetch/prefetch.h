/* SPDX-License-Identifier: GPL-2.0-only */
/* What to read ahead. prefetch.c explains the model. */
#ifndef MLC_ENGINE_PREFETCH_PREFETCH_H
#define MLC_ENGINE_PREFETCH_PREFETCH_H

#include "engine/model/stream.h"
#include "engine/prefetch/payoff.h"
#include "engine/prefetch/trail.h"
#include "engine/store/bank.h"

struct mlc_prefetcher {
	struct mlc_streams streams;
	struct mlc_costs costs;
	s32 scores[MLC_NO_BET]; /* see payoff.h */
	struct mlc_trails trails;
};

/* @runs runs of @lines lines each. The first starts at @key, the next @stride lines on. */
struct mlc_plan {
	u64 key;
	s64 stride;
	u32 lines;
	u32 runs;
	bool attach; /* if the first run follows the read's own miss, they go as one I/O */

	/* The engine's. */
	u16 sender, tenant; /* of the read that it was made for */
	u8 stream;
	u8 bet; /* with a unit, the evidence that each band's bet is made from */
	u8 unit; /* when reading around a miss, the lines of the first band; else 0 */
	u8 recall_bet;
	struct mlc_stretch recalled; /* the reads that come after these runs */
};

/* Gives @cache its costs, streams and prefetcher. Both may sleep, and the second undoes a failure. */
int mlc_prefetch_init(struct mlc_cache *cache);
void mlc_prefetch_exit(struct mlc_cache *cache);

/* Follows mlc_request_begin() for a read. */
void mlc_read_begin(struct mlc_cache *cache, struct mlc_request *req);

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

/* The rest is for the engine. */

/* Whether the current line lies in a gap between two misses that is best read again. */
bool mlc_read_bridges(const struct mlc_cache *cache, struct mlc_request *req);

/* @req reads the guess in @slot. Under the bank's lock. */
void mlc_prefetch_used(struct mlc_bank *bank, u32 slot, const struct mlc_request *req);

/* Whether the current line of a read belongs in the main cache. Under the bank's lock. */
bool mlc_placement_keeps(const struct mlc_cache *cache, const struct mlc_request *req);

/* The entries that the log of reads should have by now. */
u32 mlc_recall_entries(const struct mlc_cache *cache);

#endif
