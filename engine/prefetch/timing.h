/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How fast the origin and its readers are, and whether the origin makes one
 * read wait for another. These are estimates: nothing takes a lock, and an
 * update may be lost.
 */
#ifndef MLC_ENGINE_PREFETCH_TIMING_H
#define MLC_ENGINE_PREFETCH_TIMING_H

#include "policies/placement.h"

/* A read that the host has sent to the origin. */
struct mlc_origin_read {
	u64 key;
	u64 sent_ns;
	u32 lines;
	u32 ahead; /* those of its lines, at the end, that are prefetches */
	bool limited; /* its sender has a limit on I/O, and it may have waited for that */
};

/* The mean size and latency of some reads. */
struct mlc_point {
	u32 sixteenths; /* of a line */
	u32 ns;
};

struct mlc_timing {
	struct mlc_times measured; /* 0 until there is a sample */
	struct mlc_point small, large;

	atomic_t in_flight;
	bool from_idle; /* the next read to end has waited for no other */
	u32 slowdown; /* of demand reads that had company, in 256ths */
	u64 limited_ns; /* when a limited read last ended; 0 if none has */
	u32 stray_at; /* when a stray last began or ended */
	u16 strays; /* counts those that have ended */
	bool stray_waits; /* one has begun, and none has ended since */
};

/* Moves *@mean an eighth of the way to @sample. The first sample is taken whole. */
static inline void mlc_average(u32 *mean, u64 sample)
{
	u64 old = READ_ONCE(*mean);

	sample = clamp_t(u64, sample, 1, U32_MAX);
	WRITE_ONCE(*mean, old ? (7 * old + sample + 4) / 8 : sample);
}

void mlc_timing_begin(struct mlc_timing *timing);
void mlc_timing_end(struct mlc_timing *timing, const struct mlc_origin_read *read, u64 now_ns);

/* Whether the origin is as fast as memory, so that to time it is to time our own CPU. */
bool mlc_timing_is_instant(const struct mlc_timing *timing);

/* Whether reads have lately had to wait for one another. */
bool mlc_timing_queues(const struct mlc_timing *timing);

/* A stray is a request that prefetch can only hold up: a write, or a miss outside any stream. */
void mlc_timing_stray_begin(struct mlc_timing *timing, u64 now_ns);
void mlc_timing_stray_end(struct mlc_timing *timing, u64 now_ns);

/*
 * Whether a prefetch that starts now is likely to hold up a stray. The first
 * @strays do not count: they came before the stream, which began as one itself.
 */
bool mlc_timing_contested(const struct mlc_timing *timing, u16 strays, u64 now_ns);

#endif
