/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The runs of mlcache stall. Each is one process that makes the trace's requests
 * in turn, and consumes each line that it reads for Tu. Whatever else it spends
 * is stall. Writes take no time.
 */
#ifndef MLC_TOOLS_STALL_PROCESS_H
#define MLC_TOOLS_STALL_PROCESS_H

#include "tools/replay/host.h"
#include "tools/stall/origin.h"

/* The prefetch mode of ->replay is that of models 4 to 8. */
struct stall {
	struct replay replay;
	struct stall_setup setup;
	struct stall_result uncached; /* that of model 1, which the others are compared with */
};

/* The state of a run. */
struct process {
	struct host *host; /* NULL without a cache */
	struct origin origin;
	u64 now_ns;
	struct stall_result result;
};

#define stall_of(pointer) container_of(pointer, struct stall, replay)

extern const struct replay_ops stall_ops;

#endif
