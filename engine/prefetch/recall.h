/* SPDX-License-Identifier: GPL-2.0-only */
/* When to fetch what followed a read the last time. Private to the engine. */
#ifndef MLC_ENGINE_PREFETCH_RECALL_H
#define MLC_ENGINE_PREFETCH_RECALL_H

#include "engine/prefetch/trail.h"
#include "engine/store/store.h"

struct mlc_recall {
	struct mlc_stretch reads;
	u8 bet;
};

/*
 * Its guesses are bets, which only the prefetch buffer can keep. What placement
 * leaves out would fill the log, and is for a stream to fetch in one request.
 */
static inline bool mlc_recall_is_on(const struct mlc_cache *cache)
{
	return READ_ONCE(cache->settings.prefetch) == MLC_PREFETCH_AUTO &&
	       READ_ONCE(cache->settings.prefetch_lines) &&
	       READ_ONCE(cache->settings.placement) == MLC_PLACEMENT_ALL;
}

/* The entries that the log of reads should have by now. */
u32 mlc_recall_entries(const struct mlc_cache *cache);

/* If it has another number, asks the host for mlc_cache_resize_tables(). */
void mlc_recall_tend(struct mlc_cache *cache);

/* Logs @req, which has ended. True if there is something to @recall. */
bool mlc_recall(struct mlc_cache *cache, const struct mlc_request *req, struct mlc_recall *recall);

#endif
