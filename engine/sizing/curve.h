/* SPDX-License-Identifier: GPL-2.0-only */
/* A live miss-ratio curve in fixed memory, from a sample of the addresses. */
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

/* A request touched lines @first to @last. A write uses lines but is not counted. */
void mlc_curve_record(struct mlc_curve *curve, u64 first, u64 last, bool write);

/* Starts the predictions afresh. Like the cache, the curve still knows the lines. */
void mlc_curve_reset(struct mlc_curve *curve);

/* The sampled reads that the predictions rest on. */
u64 mlc_curve_samples(struct mlc_curve *curve);

/* The reads in a million that would hit in a cache of @lines. */
u32 mlc_curve_hit_ppm(struct mlc_curve *curve, u64 lines);

/* The same for @count sizes from @lines up, judged by the latest reads and never reset. */
void mlc_curve_recent(struct mlc_curve *curve, u64 lines, u64 step, u32 *hit_ppm, u32 count);

#endif
