/* SPDX-License-Identifier: GPL-2.0-only */
/* What a simulated cache counts. */
#ifndef MLC_TOOLS_REPLAY_RESULT_H
#define MLC_TOOLS_REPLAY_RESULT_H

#include "policies/policy.h"

/*
 * The counts are of lines, except for origin_reads and origin_read_bytes. Every kind of cache sets
 * accesses and misses.
 */
struct replay_result {
	u64 accesses, misses;
	u64 read_accesses, read_misses;
	u64 buffer_hits, demotions;
	u64 origin_reads, origin_read_bytes;
	u64 prefetch_issued, prefetch_used, prefetch_wasted;
	const char *level_names[MLC_LEVELS]; /* NULL for one that is not used */
	u64 level_hits[MLC_LEVELS];
};

#endif
