// SPDX-License-Identifier: GPL-2.0-only
#include "engine/prefetch/timing.h"

#define LARGE_LINES 16U

/* C2 is taken to be at least this small a part of a short read's latency. */
#define LEAST_TRANSFER_SHIFT 10

/* An origin queues if company makes reads a quarter slower. One sample counts for four times. */
#define QUEUEING_SLOWDOWN 20U
#define MAX_SLOWDOWN 64U

/* A stray reader is still about for this many start-up times after its last miss. */
#define STRAY_MEMORY 16U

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

void mlc_timing_end(struct mlc_timing *timing, bool prefetch, u32 lines, u64 ns)
{
	if (READ_ONCE(timing->from_idle)) {
		struct mlc_point *point = lines < LARGE_LINES ? &timing->small : &timing->large;

		WRITE_ONCE(timing->from_idle, false);
		mlc_average(&point->sixteenths, 16ULL * lines);
		mlc_average(&point->ns, ns);
		fit(timing);
	} else if (!prefetch) {
		u64 alone = READ_ONCE(timing->measured.startup_ns) +
			    (u64)lines * READ_ONCE(timing->measured.transfer_ns);

		mlc_average(&timing->slowdown,
			    min_t(u64, div64_u64(16 * ns, alone + 1), MAX_SLOWDOWN));
	}
	atomic_dec(&timing->in_flight);
}

void mlc_timing_stray(struct mlc_timing *timing, u64 now_ns)
{
	WRITE_ONCE(timing->stray_at, now_ns >> STRAY_SHIFT);
}

bool mlc_timing_contested(const struct mlc_timing *timing, u64 now_ns)
{
	s32 since = (u32)(now_ns >> STRAY_SHIFT) - READ_ONCE(timing->stray_at);
	s32 memory = STRAY_MEMORY * (READ_ONCE(timing->measured.startup_ns) >> STRAY_SHIFT);

	/* Another CPU's read may be a little later than ours. */
	return READ_ONCE(timing->slowdown) > QUEUEING_SLOWDOWN && since > -memory && since < memory;
}
