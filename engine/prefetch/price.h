/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What the reads of a run cost with and without prefetch, in the origin's time.
 *
 * A read is charged from when it was sent, or from when the last request ended
 * if that is later. So the charges add up to the time that the origin is busy,
 * however many requests it serves at once. Where requests are dear, prefetch
 * makes lines cheaper and can afford some waste. Where the origin moves bytes
 * as fast as it can already, the two prices are the same and it can afford none.
 *
 * Only the way that is in use can be measured, so the other gets a short trial
 * now and then. Nothing takes a lock, and an update may be lost.
 */
#ifndef MLC_ENGINE_PREFETCH_PRICE_H
#define MLC_ENGINE_PREFETCH_PRICE_H

#include "engine/prefetch/lengths.h"
#include "engine/prefetch/timing.h"

#define MLC_PRICE_MARKS 256

enum mlc_run_kind {
	MLC_RUN_GAPPED, /* each of its reads needs a prefetch of its own */
	MLC_RUN_WHOLE,
	/* Whole, and the kernel reads ahead of it. That waits for its first reads, but no others. */
	MLC_RUN_LED,
};

enum mlc_sum {
	MLC_SUM_READS,
	MLC_SUM_LINES,
	MLC_SUM_LINES_SQUARED,
	MLC_SUM_NS,
	MLC_SUM_LINES_TIMES_NS,
	MLC_SUM_IDLE_NS, /* of the origin before the read, which prefetch would put to use */
	MLC_SUMS,
};

struct mlc_price {
	u64 sum[MLC_SUMS]; /* over recent reads */
	u64 spell_ns; /* charged to it on trial; or else to the other, since its own last charge */
	u64 doubted_ns; /* see mlc_prices.busy_ns; 0 if it never was */
	bool on_trial;

	/* Of the mean read. */
	u32 lines; /* 0 until there has been one */
	u32 request_ns; /* what its lines do not account for */
};

struct mlc_prices {
	struct mlc_price demand, prefetch;
	struct mlc_price settled; /* demand again, without the first three reads of each run */
	u32 line_ns, idle_line_ns;
	u32 worth; /* the lines that a demand read's request costs as much as, in sixteenths */
	u32 turn_ns; /* the longest recent charge, by which memory and trials are timed */
	u32 wasted; /* lines, since waste last put demand on trial; may wrap below 0 */
	s32 wasted_before; /* at ->weighed_ns */
	u32 miss_ns, guess_ns; /* see mlc_prices_overlap() */
	bool guessed_last; /* the read that ended last was all prefetch */
	bool waived;
	u64 busy_ns; /* all charges so far: the clock by which trials are spaced */
	u64 weighed_ns; /* when ->wasted was last looked at */
	u64 last_end_ns;
	u16 marks[MLC_PRICE_MARKS]; /* where recent reads ended, and of what kind they were */
};

void mlc_prices_init(struct mlc_prices *prices);
void mlc_prices_read(struct mlc_prices *prices, const struct mlc_origin_read *read, u64 now_ns);
void mlc_prices_write(struct mlc_prices *prices, u64 now_ns);

/* In place of a read that cannot be priced. Until the next that can, prefetch saves requests. */
void mlc_prices_waive(struct mlc_prices *prices);

/* A read at line @key would belong to a run, however far it is from the one before. */
void mlc_prices_expect(struct mlc_prices *prices, u64 key);

/* @lines of prefetch seem wasted; or if it is negative, have turned out not to be. */
static inline void mlc_prices_waste(struct mlc_prices *prices, s32 lines)
{
	WRITE_ONCE(prices->wasted, READ_ONCE(prices->wasted) + lines);
}

/* A run has missed. Any price that is no guide to reads like its own goes on trial. */
void mlc_prices_review(struct mlc_prices *prices, u32 lines, enum mlc_run_kind run);

/*
 * How likely a line must be to be read for its prefetch to pay, in a @run whose
 * reads are of @lines. MLC_CERTAIN means not to prefetch. While prefetch is on
 * trial it is that, but 0 for a @volunteer.
 */
u32 mlc_prices_break_even(const struct mlc_prices *prices, u32 lines, enum mlc_run_kind run,
			  bool volunteer);

static inline bool mlc_prices_know_led_runs(const struct mlc_prices *prices)
{
	return READ_ONCE(prices->settled.sum[MLC_SUM_READS]);
}

/* Whether the readers' own queues keep the origin busy within runs, and hide its start-ups. */
bool mlc_prices_unaided(const struct mlc_prices *prices, enum mlc_run_kind run, u32 in_flight);

/*
 * How many short guesses, sent beside other reads, cost the origin as much as
 * one miss, in sixteenths. About one if it serves a request at a time, or is at
 * its cap already; 0 until both have been seen.
 */
u32 mlc_prices_overlap(const struct mlc_prices *prices);

#endif
