// SPDX-License-Identifier: GPL-2.0-only
#include "engine/common/returns.h"

/* A step has at least this many samples, and fewer than twice as many. */
#define STEP_SAMPLES 128U

void mlc_eviction_log_scale(struct mlc_eviction_log *log, u32 step_lines)
{
	u32 shift = ilog2(max(step_lines / STEP_SAMPLES, 1U));

	WRITE_ONCE(log->sample_shift, shift);
	WRITE_ONCE(log->step_samples, max(step_lines >> shift, 1U));
}

/* A walk over the sampled lines of a range. Each aligned group of lines has one of them. */
struct walk {
	const struct mlc_line_range *range;
	u32 shift;
	u64 group;
	u32 entry, fingerprint; /* of the line that was found last; the fingerprint is never 0 */
};

static struct walk start_walk(const struct mlc_eviction_log *log,
			      const struct mlc_line_range *range)
{
	u32 shift = READ_ONCE(log->sample_shift);

	return (struct walk){ .range = range, .shift = shift, .group = range->first >> shift };
}

static inline bool next_sample(struct walk *walk)
{
	const struct mlc_line_range *range = walk->range;

	while (walk->group << walk->shift < range->first + range->lines) {
		u64 hash = mlc_hash(range->file + walk->group);
		u64 line = walk->group++ << walk->shift | (hash & (BIT_ULL(walk->shift) - 1));

		if (unlikely(line - range->first < range->lines)) {
			hash = mlc_hash(hash);
			walk->entry = hash % MLC_LOGGED_EVICTIONS;
			walk->fingerprint = hash >> 32 | 1;
			return true;
		}
	}
	return false;
}

void mlc_log_eviction(struct mlc_evictions *tier, const struct mlc_line_range *evicted)
{
	struct mlc_eviction_log *log = tier->log;
	struct walk walk;

	if (!log)
		return;

	for (walk = start_walk(log, evicted); next_sample(&walk);) {
		WRITE_ONCE(log->entries[walk.entry].clock, atomic_inc_return(&tier->clock));
		WRITE_ONCE(log->entries[walk.entry].fingerprint, walk.fingerprint);
	}
}

bool mlc_count_returns(struct mlc_evictions *tier, struct mlc_returns *returns,
		       const struct mlc_line_range *read)
{
	struct mlc_eviction_log *log = tier->log;
	bool counted = false;
	struct walk walk;
	u32 distance;

	if (!log)
		return false;

	for (walk = start_walk(log, read); next_sample(&walk);) {
		if (READ_ONCE(log->entries[walk.entry].fingerprint) != walk.fingerprint)
			continue;

		WRITE_ONCE(log->entries[walk.entry].fingerprint, 0);
		distance = atomic_read(&tier->clock) - READ_ONCE(log->entries[walk.entry].clock);
		distance /= READ_ONCE(log->step_samples);
		if (distance < MLC_DISTANCES) {
			atomic_inc(&returns->count[distance]);
			counted = true;
		}
	}
	return counted;
}

void mlc_take_returns(struct mlc_returns *returns, u32 *count)
{
	u32 i;

	for (i = 0; i < MLC_DISTANCES; i++)
		count[i] = atomic_read(&returns->count[i]) ? atomic_xchg(&returns->count[i], 0) : 0;
}
