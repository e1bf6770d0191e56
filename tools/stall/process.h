/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The runs of mlcache stall. Each is one process that makes the trace's requests
 * in turn, and consumes each line that it reads for Tu. Whatever else it spends
 * is stall. The origin is that of Kwan's thesis, on which writes take no time, or
 * else one of disk.h.
 */
#ifndef MLC_TOOLS_STALL_PROCESS_H
#define MLC_TOOLS_STALL_PROCESS_H

#include "tools/replay/options.h"
#include "tools/stall/disk.h"
#include "tools/stall/origin.h"

/* The prefetch mode of ->replay is that of models 4 to 8. */
struct stall {
	struct replay replay;
	struct stall_setup setup;
	struct stall_result uncached; /* that of model 1, which the others are compared with */
	struct disk_process uncached_on_disk;
};

/* The state of a run. */
struct process {
	struct host *host; /* NULL without a cache */
	struct stall_result result;
	struct disk_process on_disk;

	/* Without --disk. */
	struct origin origin;
	struct reader reader;
	u64 now_ns;
	u64 consumed_ns; /* when the lines of the current read so far will have been consumed */
};

#define stall_of(pointer) container_of(pointer, struct stall, replay)

/* Fills in the runs of ->replay. Dies if the trace is bad. */
void stall_replay(struct stall *stall, const struct replay_options *options);

#endif
