/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Returns: lines that a tier of memory evicts, and soon has to read again.
 *
 * The distance of a return is the number of lines that the tier has evicted in
 * between. Had the tier been that much larger, it would still have had the line.
 * So a count of returns by distance tells what more memory would be worth to it.
 * The page cache and each of our caches are such tiers, and all are measured alike.
 *
 * Only a sample of the lines is followed, so that the log has the same size on
 * every machine. Nothing here takes a lock: a race loses one sample at worst.
 */
#ifndef MLC_ENGINE_COMMON_RETURNS_H
#define MLC_ENGINE_COMMON_RETURNS_H

#include "base/env.h"

/* Distances are counted in steps, and memory moves by steps. The RAM has this many. */
#define MLC_STEPS_IN_RAM 32U

/* Up to twice the RAM, which compression can bring within reach. */
#define MLC_DISTANCES (2 * MLC_STEPS_IN_RAM)

#define MLC_LOGGED_EVICTIONS 16384U

/* The latest sampled evictions of all tiers together. */
struct mlc_eviction_log {
	u32 sample_shift; /* one line in 2 to this power is sampled */
	u32 step_samples;
	struct {
		u32 fingerprint;
		u32 clock; /* of the tier, at the eviction */
	} entries[MLC_LOGGED_EVICTIONS];
};

/* One tier's use of the log. */
struct mlc_evictions {
	struct mlc_eviction_log *log; /* NULL if the host has no budget to divide */
	atomic_t clock; /* sampled evictions so far */
};

/* Sampled returns, by their distance in steps. */
struct mlc_returns {
	atomic_t count[MLC_DISTANCES];
};

/* Lines that follow each other in a file or on a device. */
struct mlc_line_range {
	u64 file; /* any number that tells files apart */
	u64 first;
	u32 lines;
};

/* Sets the rate of sampling for steps of @step_lines. Call it before any use of the log. */
void mlc_eviction_log_scale(struct mlc_eviction_log *log, u32 step_lines);

void mlc_log_eviction(struct mlc_evictions *tier, const struct mlc_line_range *evicted);

/* The tier is reading these lines. True if one of them is a return, and has been counted. */
bool mlc_count_returns(struct mlc_evictions *tier, struct mlc_returns *returns,
		       const struct mlc_line_range *read);

/* Moves the counts of @returns to @count, which has MLC_DISTANCES elements. */
void mlc_take_returns(struct mlc_returns *returns, u32 *count);

#endif
