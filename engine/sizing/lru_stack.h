/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An LRU stack of sampled lines, which keeps fewer of the samples the deeper they sink.
 *
 * The stack is a chain of tiers of equal length. Each sample has a reach, the deepest tier that it
 * may enter, and is dropped when it falls off that tier. Half of the samples reach tier 1, a
 * quarter reach tier 2, and so on. A sample in each tier thus stands for twice as many lines as in
 * the tier above. So every depth is known to the same relative precision, and a scan of a terabyte
 * does not blur the first megabytes.
 *
 * The caller does the sampling and the locking.
 */
#ifndef MLC_ENGINE_SIZING_LRU_STACK_H
#define MLC_ENGINE_SIZING_LRU_STACK_H

#include "base/env.h"

#define MLC_TIERS 19U
#define MLC_TIER_SAMPLES 128U
#define MLC_TIER_SEATS 256U
#define MLC_LRU_STACK_BUCKETS 1024U
#define MLC_SAMPLE_REACH_BITS 5

/* Samples are numbered from 1, so that 0 is none. */
struct mlc_sample {
	u32 name; /* a hash of the line, with its reach in the low bits */
	u16 next; /* in its bucket, or among the free */
	u8 tier, seat;
};

/*
 * A sample that enters a tier takes the next seat, a position in ->seated, and leaves a gap there
 * when it goes. So its rank is the number of seats after its own that are ->taken.
 */
struct mlc_tier {
	u16 count, next_seat;
	u64 taken[MLC_TIER_SEATS / 64];
	u16 seated[MLC_TIER_SEATS];
};

/* All zeroes is an empty stack. */
struct mlc_lru_stack {
	u16 free, ever_used;
	struct mlc_tier tiers[MLC_TIERS];
	u16 buckets[MLC_LRU_STACK_BUCKETS];
	struct mlc_sample samples[1 + MLC_TIERS * MLC_TIER_SAMPLES + 1];
};

struct mlc_depth {
	u32 tier; /* the last that was searched */
	u32 rank; /* the newer samples in that tier, or MLC_TIER_SAMPLES if it was not there */
};

/* @reach is the last tier that @line may enter. */
static inline u32 mlc_sample_name(u64 line, u32 reach)
{
	return (u32)mlc_hash(line) << MLC_SAMPLE_REACH_BITS | reach;
}

/* Makes the sample @name the most recently used, and returns the depth that it had. */
struct mlc_depth mlc_lru_stack_touch(struct mlc_lru_stack *stack, u32 name);

#endif
