/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * An LRU stack of sampled lines that thins out with depth. It is a chain of
 * equal tiers. A line that falls off a tier enters the next one only if its
 * reach allows, and each tier is within reach of half as many lines as the
 * last. Every depth is thus known to the same relative precision, and a scan
 * of a terabyte does not blur the first megabytes.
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
	u32 name; /* a hash of the line, above its reach */
	u16 next; /* in its bucket, or among the free */
	u8 tier, seat;
};

/* Samples take seats in the order of their arrival, and leave gaps when they go. */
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

/* Puts @name on top, and says where it was. */
struct mlc_depth mlc_lru_stack_touch(struct mlc_lru_stack *stack, u32 name);

#endif
