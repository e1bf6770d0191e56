/* SPDX-License-Identifier: GPL-2.0-only */
/* Listing the lines that a cache would want back after a restart. */
#ifndef MLC_ENGINE_HOT_H
#define MLC_ENGINE_HOT_H

#include "engine/store/store.h"

/*
 * Called with a bank's lock held; @level may be MLC_UNRANKED. Returns false to
 * be given this line again by the next call.
 */
typedef bool mlc_hot_fn(u64 key, unsigned int level, void *context);

/*
 * Goes on from @cursor, which is 0 at first, and returns the next one, or 0 at
 * the end. A line that moves meanwhile may be missed, or listed twice. May sleep.
 */
u64 mlc_hot_lines(struct mlc_cache *cache, u64 cursor, mlc_hot_fn *take, void *context);

#endif
