/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The curve predicts the hit ratios of plain LRU. This corrects them by the hit ratio that the
 * cache really has.
 *
 * That ratio is meaningful only over a spell, a period in which the cache's size and settings
 * stayed the same. The caller says when they change, and serializes all calls.
 */
#ifndef MLC_ENGINE_SIZING_FIT_H
#define MLC_ENGINE_SIZING_FIT_H

#include "engine/sizing/curve.h"

/* A new spell replaces a longer one only once it has this many reads (about 1,000 samples). */
#define MLC_FIT_READS 64000

/* The lines that were read from a cache of the size @lines, and those of them that missed. */
struct mlc_spell {
	u64 reads, misses;
	u32 lines;
};

/* The functions below take @total: the counters since the cache began, and its present size. */
struct mlc_fit {
	struct mlc_spell start; /* the total when this spell began */
	struct mlc_spell earlier;
};

/* The lines that a cache can hit beyond those that fit in its size. */
struct mlc_reach {
	u64 above; /* lines in the page cache, which come to us when it evicts them */
	u32 more_percent; /* how many more lines fit because of compression */
};

/* Forgets what was measured. */
void mlc_fit_reset(struct mlc_fit *fit, struct mlc_spell total);

/* Begins a new spell. */
void mlc_fit_restart(struct mlc_fit *fit, struct mlc_spell total);

/*
 * Begins a new spell only if the size has changed by more than an eighth. The share of a device in
 * a pool often changes by less.
 */
void mlc_fit_resized(struct mlc_fit *fit, struct mlc_spell total);

/* The reads in a million that would hit if the cache had the size @lines. */
u32 mlc_fit_hit_ppm(const struct mlc_fit *fit, struct mlc_spell total, struct mlc_curve *curve,
		    struct mlc_reach reach, u64 lines);

/*
 * Corrects @curve, the hit ratio that the curve predicts for some size. At the present size, the
 * curve predicts @expected and the cache has @measured. All are in parts per million.
 */
u32 mlc_fitted_ppm(u32 curve, u32 expected, u32 measured);

#endif
