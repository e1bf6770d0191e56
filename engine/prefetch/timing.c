// SPDX-License-Identifier: GPL-2.0-only
#include "engine/prefetch/timing.h"

#define LARGE_LINES 16U

/* C2 is taken to be at least this small a part of a short read's latency. */
#define LEAST_TRANSFER_SHIFT 10

/* No disk answers a short read in this time for each line. */
#define INSTANT_LINE_NS 5000U

/* An origin queues if company makes reads a quarter slower. One sample counts for four times. */
#define QUEUEING_SLOWDOWN 320U
#define MAX_SLOWDOWN 1024U

/* Yielding hides the queueing that called for it, so that is forgotten slowly. */
#define FORGET_SHIFT 7

/* A stray's sender is still about for this many start-up times. */
#define STRAY_MEMORY 16

/* A stray that takes this many is being overtaken. */
#define STRAY_PATIENCE 4

/* ->stray_at counts microseconds, near enough. */
#define STRAY_SHIFT 10

static struct mlc_point read_point(const struct mlc_point *point)
{
	return (struct mlc_point){ READ_ONCE(point->sixteenths), READ_ONCE(point->ns) };
}

/* C1 and C2 are the line through the two points, or a flat one until they lie apart. */
static void fit(struct mlc_timing *timing)
{
	struct mlc_point small = read_point(&timing->small), large = read_point(&timing->large);
	u64 transfer, moving;

	if (!small.sixteenths)
		small = large;

	transfer = max(small.ns >> LEAST_TRANSFER_SHIFT, 1U);
	if (large.sixteenths / 2 > small.sixteenths && large.ns > small.ns)
		transfer = max(transfer, div_u64(16ULL * (large.ns - small.ns),
						 large.sixteenths - small.sixteenths));
	transfer = min_t(u64, transfer, U32_MAX);
	moving = transfer * small.sixteenths / 16;

	WRITE_ONCE(timing->measured.transfer_ns, transfer);
	WRITE_ONCE(timing->measured.startup_ns, moving < small.ns ? small.ns - moving : 1);
}

void mlc_timing_begin(struct mlc_timing *timing)
{
	if (atomic_inc_return(&timing->in_flight) == 1)
		WRITE_ONCE(timing->from_idle, true);
}

static void note_slowdown(struct mlc_timing *timing, u32 sample)
{
	u32 mean = READ_ONCE(timing->slowdown);

	if (sample < mean)
		WRITE_ONCE(timing->slowdown, mean - DIV_ROUND_UP(mean - sample, BIT(FORGET_SHIFT)));
	else
		mlc_average(&timing->slowdown, sample);
}

void mlc_timing_end(struct mlc_timing *timing, const struct mlc_origin_read *read, u64 now_ns)
{
	bool demand = read->ahead < read->lines;
	u64 ns = now_ns - read->sent_ns;

	if (READ_ONCE(timing->from_idle)) {
		struct mlc_point *point = read->lines < LARGE_LINES ? &timing->small :
								      &timing->large;

		WRITE_ONCE(timing->from_idle, false);
		mlc_average(&point->sixteenths, 16ULL * read->lines);
		mlc_average(&point->ns, ns);
		fit(timing);
	} else if (demand) {
		u64 alone = READ_ONCE(timing->measured.startup_ns) +
			    (u64)read->lines * READ_ONCE(timing->measured.transfer_ns);

		note_slowdown(timing, min_t(u64, div64_u64(256 * ns, alone + 1), MAX_SLOWDOWN));
	}
	if (read->limited)
		WRITE_ONCE(timing->limited_ns, now_ns);
	if (demand)
		mlc_timing_stray_end(timing, now_ns);
	atomic_dec(&timing->in_flight);
}

bool mlc_timing_is_instant(const struct mlc_timing *timing)
{
	struct mlc_point small = read_point(&timing->small);

	return (u64)small.ns * 16 < (u64)small.sixteenths * INSTANT_LINE_NS;
}

/* Whether @now_ns is within @startups of ->stray_at. Another CPU's may be a little later. */
static bool stray_within(const struct mlc_timing *timing, u64 now_ns, s32 startups)
{
	s32 since = (u32)(now_ns >> STRAY_SHIFT) - READ_ONCE(timing->stray_at);
	s32 limit = startups * (READ_ONCE(timing->measured.startup_ns) >> STRAY_SHIFT);

	return !limit || (since > -limit && since < limit);
}

void mlc_timing_stray_begin(struct mlc_timing *timing, u64 now_ns)
{
	if (READ_ONCE(timing->stray_waits))
		return;

	WRITE_ONCE(timing->stray_at, now_ns >> STRAY_SHIFT);
	WRITE_ONCE(timing->stray_waits, true);
}

void mlc_timing_stray_end(struct mlc_timing *timing, u64 now_ns)
{
	if (!READ_ONCE(timing->stray_waits))
		return;

	if (atomic_read(&timing->in_flight) && !stray_within(timing, now_ns, STRAY_PATIENCE))
		note_slowdown(timing, MAX_SLOWDOWN);
	WRITE_ONCE(timing->stray_at, now_ns >> STRAY_SHIFT);
	WRITE_ONCE(timing->strays, READ_ONCE(timing->strays) + 1);
	WRITE_ONCE(timing->stray_waits, false);
}

bool mlc_timing_queues(const struct mlc_timing *timing)
{
	return READ_ONCE(timing->slowdown) > QUEUEING_SLOWDOWN;
}

bool mlc_timing_contested(const struct mlc_timing *timing, u16 strays, u64 now_ns)
{
	bool queues = mlc_timing_queues(timing);

	if (READ_ONCE(timing->stray_waits))
		return queues || !stray_within(timing, now_ns, STRAY_PATIENCE);
	return queues && READ_ONCE(timing->strays) != strays &&
	       stray_within(timing, now_ns, STRAY_MEMORY);
}
