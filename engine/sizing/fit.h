/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Fitting the curve, which is plain LRU's, to the hit ratio that a cache really has.
 *
 * That ratio means something only for a spell in which the size and the settings
 * stayed the same. The owner says when they change, and serializes all calls.
 */
#ifndef MLC_ENGINE_SIZING_FIT_H
#define MLC_ENGINE_SIZING_FIT_H

#include "engine/sizing/curve.h"

/* Until a spell has this many reads, about 1,000 samples' worth, a longer one before it counts. */
#define MLC_FIT_READS 64000

/* Lines that a cache of @lines was asked for, and did not have. */
struct mlc_spell {
	u64 reads, misses;
	u32 lines;
};

/* Each call is given @total: the counters, which only grow, and the size that is in force. */
struct mlc_fit {
	struct mlc_spell start; /* the total when this spell began */
	struct mlc_spell earlier;
};

/* What a cache reaches beyond its size. */
struct mlc_reach {
	u64 above; /* lines that age in the page cache first */
	u32 more_percent; /* that compression adds to any size */
};

/* Forgets what was measured. */
void mlc_fit_reset(struct mlc_fit *fit, struct mlc_spell total);

/* Begins a new spell. */
void mlc_fit_restart(struct mlc_fit *fit, struct mlc_spell total);

/* The same, unless the size is still close to the spell's, as a share of a pool often is. */
void mlc_fit_resized(struct mlc_fit *fit, struct mlc_spell total);

/* The reads in a million that would hit in @lines. */
u32 mlc_fit_hit_ppm(const struct mlc_fit *fit, struct mlc_spell total, struct mlc_curve *curve,
		    struct mlc_reach reach, u64 lines);

/* Fits the point @curve, given that the hits were @measured where the curve has @expected. */
u32 mlc_fitted_ppm(u32 curve, u32 expected, u32 measured);

#endif
