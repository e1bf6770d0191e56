// SPDX-License-Identifier: GPL-2.0-only
/*
 * Let T be what a missed line costs the origin, Z the time to compress a line and E the time
 * to expand it. T is a charge of engine/model/cost.h, so it falls as requests overlap. CPU
 * time does not overlap, and counts in full. For each line that is read, a codec then gains
 *
 *	g * T - x * E - (n + r * x) * Z
 *
 *	g   the hits that it adds, from the hit-ratio curve and its density d
 *	x   the hits that have to expand their line. To gain room for one line, d / (d - 1)
 *	    are packed, and those are read as often as the one that is gained.
 *	n   the new lines that are let in, from misses and writes
 *	r   the chance that an expanded line has to be compressed again. That happens to
 *	    some direct hits, and to each page that goes up without leaving a copy.
 *
 * Copies take room from other lines, so the gain is worked out with and without them.
 */
#include "engine/sizing/worth.h"

#include "engine/sizing/curve.h"
#include "engine/store/bank.h"

/* What one line adds to a yield, so that fading leaves fractions. */
#define ONE_LINE 16

/* E is about this part of Z. */
#define EXPAND_DIVISOR 4

/* The CPU time counts for a quarter more, for the copying and locking around the codec. */
#define OVERHEAD_DIVISOR 4

/*
 * The curve rests on a sample, so selection has to win by so many hits. Where it saves no
 * CPU time, it has to win by more, since the policy itself already does better than LRU.
 */
#define SELECTION_MARGIN_PPM (MLC_PPM / 32)
#define PLAIN_SELECTION_MARGIN_PPM (MLC_PPM / 8)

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

struct mlc_codec_price mlc_codec_price(enum mlc_compress codec, const struct mlc_yield *yield)
{
	u64 density = MLC_HORIZON * MLC_PLAIN_DENSITY, ns = least_ns[codec];

	if (yield && yield->lines) {
		density = clamp_t(u64,
				  div64_u64(yield->lines * MLC_LINE_BYTES * MLC_PLAIN_DENSITY,
					    yield->bytes),
				  MLC_PLAIN_DENSITY, density);
		ns = clamp_t(u64, div64_u64(yield->ns, yield->lines), ns, U32_MAX);
	} else if (yield) {
		density = MLC_PLAIN_DENSITY;
	}
	return (struct mlc_codec_price){ density, ns, (u32)ns / EXPAND_DIVISOR };
}

/* The hits at @lines, if they rise in a straight line from @from to @to lines. */
static u32 interpolate(u64 lines, u64 from, u32 from_ppm, u64 to, u32 to_ppm)
{
	return from_ppm + div64_u64((lines - from) * (to_ppm - min(to_ppm, from_ppm)), to - from);
}

static u32 lru_hits(const struct mlc_outlook *outlook, u64 lines)
{
	u64 i = div64_u64(lines, outlook->step);

	if (i >= MLC_POINTS - 1)
		return outlook->hit_ppm[MLC_POINTS - 1];
	return interpolate(lines, i * outlook->step, outlook->hit_ppm[i], (i + 1) * outlook->step,
			   outlook->hit_ppm[i + 1]);
}

/*
 * Under LRU, a loop hits either never or always. A cache that keeps a fixed part of the
 * loop gets that part of its hits. These are the hits of so many @lines, if the first @recent
 * of them follow LRU and the rest are a fixed part of some set of at least @least lines.
 */
static u32 subset_hits(const struct mlc_outlook *outlook, u64 lines, u64 recent, u64 least)
{
	u32 recent_ppm = lru_hits(outlook, recent), best = recent_ppm;
	u64 i;

	for (i = div64_u64(least, outlook->step) + 1; i < MLC_POINTS; i++)
		best = max(best, interpolate(lines, recent, recent_ppm, i * outlook->step,
					     outlook->hit_ppm[i]));
	return best;
}

/* The hits of a cache of so many @lines, below a page cache that holds @above other ones. */
static u32 hits(const struct mlc_outlook *outlook, u64 above, u64 lines)
{
	u64 all = above + lines, plain = above + min(lines, outlook->memory);

	return max(lru_hits(outlook, all), max(subset_hits(outlook, all, above, all),
					       subset_hits(outlook, all, plain, all)));
}

/* The same for its misses. If the cache now misses less than the curve says, that is believed. */
static u32 misses(const struct mlc_outlook *outlook, u64 above, u64 lines)
{
	u64 predicted = MLC_PPM - hits(outlook, above, lines);
	u64 now = MLC_PPM - hits(outlook, outlook->above, outlook->stored);

	if (outlook->misses_ppm >= now)
		return predicted;
	return predicted - div64_u64(min(predicted, now) * (now - outlook->misses_ppm), now);
}

static u64 lines_that_fit(const struct mlc_outlook *outlook, u32 density)
{
	return outlook->memory * density / MLC_PLAIN_DENSITY;
}

u32 mlc_hits_gained(const struct mlc_outlook *outlook, u32 density)
{
	u32 plain = misses(outlook, outlook->pages, outlook->memory);

	return plain -
	       min(plain, misses(outlook, outlook->pages, lines_that_fit(outlook, density)));
}

bool mlc_selection_pays(const struct mlc_outlook *outlook, u32 compress_ns)
{
	/* A set that is hardly larger than the cache would only restate what LRU gets. */
	u64 all = outlook->above + outlook->stored, least = all + outlook->stored / 8;
	u32 margin_ppm = compress_ns ? SELECTION_MARGIN_PPM : PLAIN_SELECTION_MARGIN_PPM;
	s64 lost_ppm = (s64)lru_hits(outlook, all) + margin_ppm -
		       subset_hits(outlook, all, outlook->above, least);

	return lost_ppm * outlook->origin_ns < (s64)outlook->misses_ppm * compress_ns;
}

static s64 gain(const struct mlc_outlook *outlook, const struct mlc_codec_price *price, bool copies)
{
	u32 rarity = mlc_selection_pays(outlook, price->compress_ns) ? MLC_SELECTIVITY : 1;
	u32 missed = misses(outlook, copies ? 0 : outlook->pages,
			    lines_that_fit(outlook, price->density));
	u32 plain = misses(outlook, outlook->pages, outlook->memory);
	u64 up = min(outlook->demotions_ppm, MLC_PPM), g = plain - min(plain, missed);
	u64 x = min_t(u64, div_u64(g * price->density, price->density - MLC_PLAIN_DENSITY ?: 1),
		      MLC_PPM - missed);
	u32 n = (missed + outlook->writes_ppm) / rarity;
	u32 r = (u32)(MLC_PPM - up) / (MLC_HITS_PER_UNPACKING * rarity) + (copies ? 0 : up);
	u64 cpu_ns = x * price->expand_ns + (n + div_u64(r * x, MLC_PPM)) * price->compress_ns;

	return g * outlook->origin_ns - (cpu_ns + cpu_ns / OVERHEAD_DIVISOR);
}

s64 mlc_codec_gain(const struct mlc_outlook *outlook, const struct mlc_codec_price *price)
{
	return max(gain(outlook, price, true), gain(outlook, price, false));
}
