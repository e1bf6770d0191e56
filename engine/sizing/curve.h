/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Predicts the hit ratio of an LRU cache of any size, from a sample of the requests. It uses a
 * fixed amount of memory. docs/algorithms.md has its accuracy.
 */
#ifndef MLC_ENGINE_SIZING_CURVE_H
#define MLC_ENGINE_SIZING_CURVE_H

#include "base/env.h"

#define MLC_PPM 1000000U

struct mlc_curve;

/* Both may sleep. Destroying NULL does nothing. */
struct mlc_curve *mlc_curve_create(void);
void mlc_curve_destroy(struct mlc_curve *curve);

size_t mlc_curve_bytes(void);

/* The rest can be called from any context, and at the same time. */

/*
 * A request touched lines @first to @last. A write makes its lines the most recently used, but
 * counts as neither a hit nor a miss.
 */
void mlc_curve_record(struct mlc_curve *curve, u64 first, u64 last, bool write);

/* Forgets the reads counted so far. The order of the lines stays, as it does in the cache. */
void mlc_curve_reset(struct mlc_curve *curve);

/* The sampled reads that the predictions rest on. */
u64 mlc_curve_samples(struct mlc_curve *curve);

/* The reads in a million that would hit in a cache of @lines. */
u32 mlc_curve_hit_ppm(struct mlc_curve *curve, u64 lines);

/*
 * Fills @hit_ppm for @count sizes, which start at @lines and rise by @step. It goes by the latest
 * reads only, and mlc_curve_reset() does not affect it.
 */
void mlc_curve_recent(struct mlc_curve *curve, u64 lines, u64 step, u32 *hit_ppm, u32 count);

#endif
