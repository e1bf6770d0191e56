// SPDX-License-Identifier: GPL-2.0-only
#include "engine/sizing/worth.h"

#include "base/line.h"
#include "engine/sizing/curve.h"

/* What one line adds to a yield, so that fading leaves fractions. */
#define ONE_LINE 16

/* A ratio of 1. */
#define WHOLE 256U

/* No CPU packs a line in less time, so an origin that is faster is not even put to the test. */
static const u32 least_ns[MLC_COMPRESS_END] = {
	[MLC_COMPRESS_LZ4] = 4 * NSEC_PER_USEC,
	[MLC_COMPRESS_ZSTD] = 12 * NSEC_PER_USEC,
};

void mlc_yield_add(struct mlc_yield *yield, u32 bytes, u64 ns)
{
	const struct mlc_yield line = {
		.lines = ONE_LINE,
		.bytes = ONE_LINE * (bytes + sizeof(struct mlc_line)),
		.ns = ONE_LINE * ns,
	};

	mlc_yield_merge(yield, &line);
}

void mlc_yield_merge(struct mlc_yield *yield, const struct mlc_yield *more)
{
	u64 ns = more->ns;

	/* A far longer time than usual has most likely gone to an interrupt or to a hypervisor. */
	if (yield->lines)
		ns = min(ns, (4 * div64_u64(yield->ns, yield->lines) + 100 * NSEC_PER_USEC) *
				     more->lines);

	yield->lines += more->lines;
	yield->bytes += more->bytes;
	yield->ns += ns;
}

void mlc_yield_fade(struct mlc_yield *yield)
{
	if (yield->lines < 4 * ONE_LINE)
		return;

	yield->lines -= yield->lines / 4;
	yield->bytes -= yield->bytes / 4;
	yield->ns -= yield->ns / 4;
}

/*
 * The curve is LRU's, for which a loop hits either never or always. A policy
 * that keeps the part that fits gets its share of the hits further out.
 */
static u32 hits_gained(const struct mlc_outlook *outlook, u32 ratio)
{
	u32 more = ratio - min(ratio, WHOLE), best = 0, i;

	for (i = 1; i < MLC_HORIZON; i++) {
		u32 gain = outlook->hit_ppm[i] - min(outlook->hit_ppm[i], outlook->hit_ppm[0]);

		best = max(best, gain * min(more / i, WHOLE) / WHOLE);
	}
	return best;
}

u32 mlc_codec_gain(const struct mlc_outlook *outlook, enum mlc_compress codec,
		   const struct mlc_yield *yield)
{
	u32 ratio = MLC_HORIZON * WHOLE, gain;
	u64 ns = least_ns[codec], cost;

	if (yield) {
		if (!yield->lines)
			return 0;
		ratio = div64_u64(yield->lines * MLC_LINE_BYTES * WHOLE, yield->bytes);
		ns = max(ns, div64_u64(yield->ns, yield->lines));
	}

	/* To expand a line takes about a quarter of the time to compress it. */
	gain = hits_gained(outlook, ratio);
	cost = ns * outlook->fills_ppm + ns / 4 * max(gain, outlook->expansions_ppm);
	return ns + ns / 4 < outlook->origin_ns && cost < (u64)gain * outlook->origin_ns ? gain : 0;
}
