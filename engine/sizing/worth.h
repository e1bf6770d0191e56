/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether a codec would buy enough reads of the origin for the CPU that it takes. */
#ifndef MLC_ENGINE_SIZING_WORTH_H
#define MLC_ENGINE_SIZING_WORTH_H

#include "engine/common/settings.h"

/* The multiples of the cache's size that are looked at. */
#define MLC_HORIZON 8

/* What a codec has made of the latest lines. */
struct mlc_yield {
	u64 lines, bytes, ns; /* in fixed point */
};

struct mlc_outlook {
	u32 hit_ppm[MLC_HORIZON]; /* at once, twice... the cache's size, without compression */
	u32 misses_ppm, fills_ppm, expansions_ppm; /* of late, for each line that was read */
	u32 origin_ns; /* for a line that is missed */
};

/* A line of which @bytes remain has taken @ns. */
void mlc_yield_add(struct mlc_yield *yield, u32 bytes, u64 ns);

void mlc_yield_merge(struct mlc_yield *yield, const struct mlc_yield *more);

/* Makes what has been measured count for less. */
void mlc_yield_fade(struct mlc_yield *yield);

/*
 * The hits in a million reads that @codec would add, or 0 if they are not worth
 * its time. With no @yield, the most that it could on any data.
 */
u32 mlc_codec_gain(const struct mlc_outlook *outlook, enum mlc_compress codec,
		   const struct mlc_yield *yield);

#endif
