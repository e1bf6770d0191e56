/* SPDX-License-Identifier: GPL-2.0-only */
/* Whether a codec saves more of the origin's time than it takes of the CPU's. */
#ifndef MLC_ENGINE_SIZING_WORTH_H
#define MLC_ENGINE_SIZING_WORTH_H

#include "engine/common/settings.h"

/* The curve is looked at up to this multiple of the memory, at so many points for each. */
#define MLC_HORIZON 8
#define MLC_POINTS_PER_SIZE 4
#define MLC_POINTS (MLC_HORIZON * MLC_POINTS_PER_SIZE + 1)

/* The density of lines that are not compressed. */
#define MLC_PLAIN_DENSITY 256U

/* What a codec has made of the latest lines. */
struct mlc_yield {
	u64 lines, bytes, ns; /* in fixed point */
};

struct mlc_codec_price {
	u32 density; /* the lines that fit in the memory of MLC_PLAIN_DENSITY plain ones */
	u32 compress_ns, expand_ns; /* for one line */
};

/* Sizes are in lines. Rates are recent ones, for each million lines that were read. */
struct mlc_outlook {
	u32 hit_ppm[MLC_POINTS]; /* of an LRU cache of 0, ->step, twice ->step... lines */
	u64 step;

	u64 stored, above; /* now: in the cache, and only in the page cache */
	u64 memory, pages; /* what the cache may grow to, and what then remains of the page cache */

	u32 misses_ppm, writes_ppm, demotions_ppm;
	u32 origin_ns; /* for a line that is missed */
};

/* A line of which @bytes remain has taken @ns. */
void mlc_yield_add(struct mlc_yield *yield, u32 bytes, u64 ns);

void mlc_yield_merge(struct mlc_yield *yield, const struct mlc_yield *more);

/* Makes what has been measured count for less. */
void mlc_yield_fade(struct mlc_yield *yield);

/* With no @yield, the best that @codec could do on any data. */
struct mlc_codec_price mlc_codec_price(enum mlc_compress codec, const struct mlc_yield *yield);

/* The hits in a million that lines of this @density would add. */
u32 mlc_hits_gained(const struct mlc_outlook *outlook, u32 density);

/* The nanoseconds that a codec would save in a million reads. Negative if it would lose time. */
s64 mlc_codec_gain(const struct mlc_outlook *outlook, const struct mlc_codec_price *price);

/* Whether the cache had better be selective, if each line that it lets in takes @compress_ns. */
bool mlc_selection_pays(const struct mlc_outlook *outlook, u32 compress_ns);

#endif
