// SPDX-License-Identifier: GPL-2.0-only
#include "engine/prefetch/price.h"

/* A read belongs to a run if another has lately ended in its 512 KiB, or in one beside it. */
#define REGION_SHIFT 7

/* A mark is a count of its run's reads, which stops here, a flag, and bits of its region's hash. */
#define SETTLED_READS 3U
#define PREFETCHED 4U
#define MARK_FACTS (SETTLED_READS | PREFETCHED)

/* A price remembers between half this many turns and this many. */
#define MEMORY_TURNS 32

/* A trial lasts about one. Prefetch gets another once demand has been charged this many. */
#define RETRY_TURNS 128

/* Demand gets one when prefetch has wasted this many, or else after a long time. */
#define WASTE_TURNS 2
#define WEIGHING_TURNS 8
#define DEMAND_RETRY_TURNS 2048

/* So many reads of a run in one turn cannot each have waited for a start-up. Led ones are long. */
#define UNAIDED_READS 32U
#define UNAIDED_LED_READS 8U

/* Reads that are this many times as long or as short are no guide. */
#define UNLIKE_FACTOR 8

/* Prefetch has to save this part of the price, since the rest is noise. */
#define MARGIN_SHIFT 4

/* Without prices, a request is taken to be worth ten lines, and a stream must be fairly sure. */
#define WAIVED_WORTH (10 * 16)
#define WAIVED_CHANCE (MLC_CERTAIN * 3 / 4)

/* A longer prefetch is a stream's, and says little about the price of a request. */
#define SHORT_GUESS_LINES 64U

/* A read counts for this much in the sums that hold no time, so that halving loses little. */
#define ONE 256U

/* These keep the sums from overflowing. */
#define MAX_LINES 1024U
#define MAX_READS 4096U

/* An origin that takes longer has stalled, and that says nothing about its prices. */
#define MAX_CHARGE_NS (NSEC_PER_SEC / 4)
#define MAX_CHARGE_TURNS 4

static u16 *mark_at(struct mlc_prices *prices, u64 region, u16 *check)
{
	u64 hash = mlc_hash(region + 1);

	*check = (hash >> 32) & ~MARK_FACTS;
	return &prices->marks[hash % MLC_PRICE_MARKS];
}

static u16 read_mark(struct mlc_prices *prices, u64 region)
{
	u16 check;
	u16 *at = mark_at(prices, region, &check);
	u16 mark = READ_ONCE(*at);

	return (mark & ~MARK_FACTS) == check ? mark & MARK_FACTS : 0;
}

/* The facts of what came before @read in its run, or 0. It leaves its own mark for the next. */
static u16 follow(struct mlc_prices *prices, const struct mlc_origin_read *read)
{
	u64 first = read->key >> REGION_SHIFT, end = (read->key + read->lines) >> REGION_SHIFT;
	u64 after = (read->key + 2 * read->lines) >> REGION_SHIFT;
	u16 before = read_mark(prices, first), reads, check, *at;

	/* It may have skipped some lines, or be going backward. */
	if (!before)
		before = read_mark(prices, first - 1);
	if (!before)
		before = read_mark(prices, after);

	at = mark_at(prices, end, &check);
	reads = min((before & SETTLED_READS) + 1, SETTLED_READS);
	WRITE_ONCE(*at, check | reads | (read->ahead ? PREFETCHED : 0));
	return before;
}

void mlc_prices_expect(struct mlc_prices *prices, u64 key)
{
	u16 check, *at = mark_at(prices, key >> REGION_SHIFT, &check);

	if (!read_mark(prices, key >> REGION_SHIFT))
		WRITE_ONCE(*at, check | 1);
}

void mlc_prices_init(struct mlc_prices *prices)
{
	prices->demand.on_trial = true;
	prices->prefetch.on_trial = true;
}

static void load_sums(const struct mlc_price *price, u64 *sum)
{
	unsigned int i;

	for (i = 0; i < MLC_SUMS; i++)
		sum[i] = READ_ONCE(price->sum[i]);
}

/* Stores @sum, halved as often as it takes to hold no more than @most_ns. */
static void store_sums(struct mlc_price *price, const u64 *sum, u64 most_ns)
{
	unsigned int i, shift = sum[MLC_SUM_READS] > MAX_READS * ONE;

	while (sum[MLC_SUM_NS] >> shift > most_ns)
		shift++;
	for (i = 0; i < MLC_SUMS; i++)
		WRITE_ONCE(price->sum[i], sum[i] >> shift);
}

/* The mean of a sum of times, for each of what @count counts. */
static u64 each(u64 ns, u64 count)
{
	return div64_u64(ns * ONE, count ?: 1);
}

/* How the charge grows with each line, by least squares; U64_MAX if the reads are all alike. */
static u64 slope(const u64 *a, const u64 *b)
{
	u64 reads = a[MLC_SUM_READS] + b[MLC_SUM_READS], ns = a[MLC_SUM_NS] + b[MLC_SUM_NS];
	u64 lines = a[MLC_SUM_LINES] + b[MLC_SUM_LINES];
	u64 squares = a[MLC_SUM_LINES_SQUARED] + b[MLC_SUM_LINES_SQUARED];
	u64 products = a[MLC_SUM_LINES_TIMES_NS] + b[MLC_SUM_LINES_TIMES_NS];
	u64 mean = each(lines, reads);

	if (mean * lines / ONE >= squares - squares / 32)
		return U64_MAX;
	return each(products - min(products, mean * ns / ONE), squares - mean * lines / ONE);
}

static void fit_request(struct mlc_price *price, const u64 *sum, u64 line_ns)
{
	u64 lines_ns = min(line_ns * sum[MLC_SUM_LINES] / ONE, sum[MLC_SUM_NS]);

	WRITE_ONCE(price->lines, DIV_ROUND_UP(each(sum[MLC_SUM_LINES], sum[MLC_SUM_READS]), ONE));
	WRITE_ONCE(price->request_ns, each(sum[MLC_SUM_NS] - lines_ns, sum[MLC_SUM_READS]));
}

/* Divides both prices into a part for each line, which they share, and one for each request. */
static void fit(struct mlc_prices *prices)
{
	u64 demand[MLC_SUMS], prefetch[MLC_SUMS], line_ns;

	load_sums(&prices->demand, demand);
	load_sums(&prices->prefetch, prefetch);
	line_ns = min(slope(demand, prefetch), each(demand[MLC_SUM_NS], demand[MLC_SUM_LINES]));
	if (prefetch[MLC_SUM_LINES])
		line_ns = min(line_ns, each(prefetch[MLC_SUM_NS], prefetch[MLC_SUM_LINES]));

	fit_request(&prices->demand, demand, line_ns);
	fit_request(&prices->prefetch, prefetch, line_ns);
	WRITE_ONCE(prices->line_ns, line_ns);
	WRITE_ONCE(prices->idle_line_ns, each(demand[MLC_SUM_IDLE_NS], demand[MLC_SUM_LINES]));
	WRITE_ONCE(prices->worth,
		   div64_u64(16ULL * READ_ONCE(prices->demand.request_ns), line_ns + 1));
}

static void charge(struct mlc_price *price, u64 lines, u64 ns, u64 idle_ns, u64 turn_ns)
{
	u64 sum[MLC_SUMS], spell_ns = 0;

	load_sums(price, sum);
	sum[MLC_SUM_READS] += ONE;
	sum[MLC_SUM_LINES] += ONE * lines;
	sum[MLC_SUM_LINES_SQUARED] += ONE * lines * lines;
	sum[MLC_SUM_NS] += ns;
	sum[MLC_SUM_LINES_TIMES_NS] += lines * ns;
	sum[MLC_SUM_IDLE_NS] += idle_ns;
	store_sums(price, sum, MEMORY_TURNS * turn_ns);

	if (READ_ONCE(price->on_trial)) {
		spell_ns = READ_ONCE(price->spell_ns) + ns;
		if (spell_ns >= turn_ns - turn_ns / 4) {
			WRITE_ONCE(price->on_trial, false);
			spell_ns = 0;
		}
	}
	WRITE_ONCE(price->spell_ns, spell_ns);
}

/* It keeps no more than @kept_ns of what it knew. */
static void start_trial(struct mlc_price *price, u64 kept_ns)
{
	u64 sum[MLC_SUMS] = {};

	if (kept_ns)
		load_sums(price, sum);
	store_sums(price, sum, kept_ns);
	WRITE_ONCE(price->spell_ns, 0);
	WRITE_ONCE(price->on_trial, true);
}

/* The other price has been charged @ns. */
static void pass_over(struct mlc_price *price, u64 ns, u64 turn_ns, u32 retry_turns)
{
	u64 spell_ns = READ_ONCE(price->spell_ns) + ns;

	if (READ_ONCE(price->on_trial))
		return;

	if (spell_ns > retry_turns * turn_ns)
		start_trial(price, turn_ns);
	else
		WRITE_ONCE(price->spell_ns, spell_ns);
}

/* Waste was accepted at a price of demand that may have fallen since, unseen. */
static void weigh_waste(struct mlc_prices *prices, u64 turn_ns)
{
	s32 wasted = READ_ONCE(prices->wasted), before = READ_ONCE(prices->wasted_before);
	u64 busy_ns = READ_ONCE(prices->busy_ns);

	if (busy_ns - READ_ONCE(prices->weighed_ns) < WEIGHING_TURNS * turn_ns)
		return;

	/* Guesses get from one weighing to the next to be read. */
	if ((s64)min(wasted, before) * READ_ONCE(prices->line_ns) > (s64)(WASTE_TURNS * turn_ns)) {
		start_trial(&prices->demand, turn_ns / 2);
		wasted = 0;
	}
	WRITE_ONCE(prices->wasted, max(wasted, 0));
	WRITE_ONCE(prices->wasted_before, wasted);
	WRITE_ONCE(prices->weighed_ns, busy_ns);
}

/*
 * A demand read that follows a prefetch may pay for a seek that only the
 * prefetch has caused, or be spared a start-up. Prefetch gets the difference.
 */
static void charge_aftermath(struct mlc_prices *prices, u64 lines, u64 ns)
{
	u64 usual_ns = READ_ONCE(prices->demand.request_ns) + lines * READ_ONCE(prices->line_ns);
	u64 *sum = prices->prefetch.sum, old_ns = READ_ONCE(sum[MLC_SUM_NS]);
	s64 more_ns = ns - min(usual_ns, ns + old_ns / 2);
	s64 products = READ_ONCE(sum[MLC_SUM_LINES_TIMES_NS]);

	WRITE_ONCE(sum[MLC_SUM_NS], old_ns + more_ns);
	WRITE_ONCE(sum[MLC_SUM_LINES_TIMES_NS],
		   max(products + more_ns * READ_ONCE(prices->prefetch.lines), 0LL));
}

/* A miss that has queued behind guesses does not show what it would cost without them. */
static void charge_overlap(struct mlc_prices *prices, const struct mlc_origin_read *read, u32 ns,
			   bool overlapped)
{
	bool guess = read->ahead == read->lines;

	if (guess && overlapped && read->lines <= SHORT_GUESS_LINES)
		mlc_average(&prices->guess_ns, ns);
	else if (!guess && !(overlapped && READ_ONCE(prices->guessed_last)))
		mlc_average(&prices->miss_ns, ns);
	WRITE_ONCE(prices->guessed_last, guess);
}

u32 mlc_prices_overlap(const struct mlc_prices *prices)
{
	u32 guess_ns = READ_ONCE(prices->guess_ns);

	if (!guess_ns)
		return 0;
	return div_u64(16ULL * READ_ONCE(prices->miss_ns), guess_ns);
}

void mlc_prices_read(struct mlc_prices *prices, const struct mlc_origin_read *read, u64 now_ns)
{
	u64 last_ns = READ_ONCE(prices->last_end_ns), from_ns = max(last_ns, read->sent_ns);
	u32 turn_ns = READ_ONCE(prices->turn_ns), lines = min(read->lines, MAX_LINES);
	u32 ns = clamp_t(s64, now_ns - from_ns, 0, MAX_CHARGE_NS);
	u16 before = follow(prices, read);

	if (turn_ns)
		ns = min(ns, MAX_CHARGE_TURNS * turn_ns);
	turn_ns = ns >= turn_ns ? ns : turn_ns - ns / RETRY_TURNS;
	WRITE_ONCE(prices->waived, false);
	WRITE_ONCE(prices->turn_ns, turn_ns);
	WRITE_ONCE(prices->busy_ns, READ_ONCE(prices->busy_ns) + ns);
	WRITE_ONCE(prices->last_end_ns, now_ns);
	charge_overlap(prices, read, ns, read->sent_ns < last_ns);
	if (read->ahead) {
		pass_over(&prices->demand, ns, turn_ns, DEMAND_RETRY_TURNS);
		weigh_waste(prices, turn_ns);
	}

	/* The way to a run's start costs the same with and without prefetch. */
	if (!before)
		return;

	if (read->ahead) {
		charge(&prices->prefetch, lines, ns, 0, turn_ns);
	} else if (before & PREFETCHED) {
		charge_aftermath(prices, lines, ns);
	} else {
		u32 idle_ns = min_t(u64, from_ns - last_ns, ns);

		charge(&prices->demand, lines, ns, idle_ns, turn_ns);
		if (before == SETTLED_READS)
			charge(&prices->settled, lines, ns, idle_ns, turn_ns);
		pass_over(&prices->prefetch, ns, turn_ns, RETRY_TURNS);
	}
	fit(prices);
}

void mlc_prices_waive(struct mlc_prices *prices)
{
	WRITE_ONCE(prices->waived, true);
	WRITE_ONCE(prices->worth, WAIVED_WORTH);
}

void mlc_prices_write(struct mlc_prices *prices, u64 now_ns)
{
	WRITE_ONCE(prices->last_end_ns, now_ns);
}

/* A price that was paid for reads of quite another size starts afresh, but not often. */
static void doubt(struct mlc_prices *prices, struct mlc_price *price, u32 lines)
{
	u64 busy_ns = READ_ONCE(prices->busy_ns), last_ns = READ_ONCE(price->doubted_ns);
	u32 priced = READ_ONCE(price->lines);

	if (!priced || max(lines, priced) / UNLIKE_FACTOR < min(lines, priced) ||
	    (last_ns && busy_ns - last_ns < (u64)RETRY_TURNS * READ_ONCE(prices->turn_ns)))
		return;

	WRITE_ONCE(price->doubted_ns, busy_ns);
	start_trial(price, 0);
}

void mlc_prices_review(struct mlc_prices *prices, u32 lines, enum mlc_run_kind run)
{
	doubt(prices, &prices->demand, lines);
	if (run == MLC_RUN_GAPPED)
		doubt(prices, &prices->prefetch, lines);
}

/* An origin that merely works in parallel ends no more reads in a turn than are in flight. */
bool mlc_prices_unaided(const struct mlc_prices *prices, enum mlc_run_kind run, u32 in_flight)
{
	const struct mlc_price *demand = run == MLC_RUN_LED ? &prices->settled : &prices->demand;
	u32 reads = max(in_flight, run == MLC_RUN_LED ? UNAIDED_LED_READS : UNAIDED_READS);
	u64 ns = READ_ONCE(demand->sum[MLC_SUM_NS]);

	return READ_ONCE(demand->sum[MLC_SUM_IDLE_NS]) < ns >> MARGIN_SHIFT &&
	       each(ns, READ_ONCE(demand->sum[MLC_SUM_READS])) < READ_ONCE(prices->turn_ns) / reads;
}

/* 0 until it has been measured. */
static u64 settled_line_ns(const struct mlc_prices *prices)
{
	u64 sum[MLC_SUMS];

	load_sums(&prices->settled, sum);
	return each(sum[MLC_SUM_NS] + sum[MLC_SUM_IDLE_NS], sum[MLC_SUM_LINES]);
}

u32 mlc_prices_break_even(const struct mlc_prices *prices, u32 lines, enum mlc_run_kind run,
			  bool volunteer)
{
	u32 piece = run == MLC_RUN_GAPPED ? lines :
					    max(READ_ONCE(prices->prefetch.lines), 2 * lines);
	u64 with = READ_ONCE(prices->line_ns), without = with;

	if (READ_ONCE(prices->waived))
		return WAIVED_CHANCE;
	if (READ_ONCE(prices->demand.on_trial))
		return MLC_CERTAIN;
	if (READ_ONCE(prices->prefetch.on_trial))
		return volunteer ? 0 : MLC_CERTAIN;

	with += READ_ONCE(prices->prefetch.request_ns) / piece;
	without += READ_ONCE(prices->demand.request_ns) / lines + READ_ONCE(prices->idle_line_ns);
	if (run == MLC_RUN_LED)
		without = min(without, settled_line_ns(prices));
	if (with >= without - (without >> MARGIN_SHIFT))
		return MLC_CERTAIN;
	return div64_u64(with * MLC_CERTAIN, without);
}
