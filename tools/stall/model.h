/* SPDX-License-Identifier: GPL-2.0-only */
/* mlcache stall: how long a process waits for a trace's requests. */
#ifndef MLC_TOOLS_STALL_MODEL_H
#define MLC_TOOLS_STALL_MODEL_H

#include "tools/driver/disk_model.h"
#include "tools/replay/replay.h"

/* What the runs have in common. */
struct stall_setup {
	const struct mlc_policy_type *policy; /* of models 2 to 8 */
	struct mlc_times times;
	bool serial; /* the origin serves one request at a time; otherwise start-ups overlap */
	bool strict; /* a request ends as a whole, pays its own start-up and cannot be killed */

	/*
	 * With --disk, a model of a disk is the origin, instead of the fixed times and rules above.
	 */
	bool on_disk;
	struct disk_spec disk;
};

struct stall_model {
	struct replay_scheme scheme;
	enum mlc_prefetch prefetch;
	enum mlc_placement placement;
	bool uncached;
	bool unified; /* there is no prefetch buffer */
	bool as_module; /* with the module's policy, and times that it measures itself */
};

/* The counts are of lines, except for stall_ns and origin_reads. */
struct stall_result {
	u64 stall_ns, origin_reads;
	u64 hits, partial_hits, misses;
	u64 origin_lines, prefetch_issued, prefetch_used, killed;
};

#endif
