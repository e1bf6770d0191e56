/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A replay reads a trace once, since it may be a pipe. It feeds each request to several runs, one
 * for each scheme at each cache size.
 */
#ifndef MLC_TOOLS_REPLAY_REPLAY_H
#define MLC_TOOLS_REPLAY_REPLAY_H

#include "tools/replay/request.h"
#include "tools/replay/setup.h"

#define REPLAY_MAX_SIZES 256
#define REPLAY_MAX_SCHEMES 16

/* One of the things that a command compares. It is embedded in sim's policy and stall's model. */
struct replay_scheme {
	const char *name;
	const char *note; /* shown after the name, or NULL */
	bool reference; /* a bound or a baseline */
};

struct replay_run {
	const struct replay_scheme *scheme;
	u64 cache_bytes;
	void *state; /* the command's, and at first zeroed */
};

struct replay {
	struct replay_setup setup;
	u64 sizes[REPLAY_MAX_SIZES];
	const struct replay_scheme *schemes[REPLAY_MAX_SCHEMES];
	size_t nr_sizes, nr_schemes;

	/* replay_trace() fills these in. The runs are ordered by size, and then by scheme. */
	struct replay_run *runs;
	struct trace_summary trace;
};

#define replay_for_each_run(run, replay) \
	for ((run) = (replay)->runs;     \
	     (run) < (replay)->runs + (replay)->nr_sizes * (replay)->nr_schemes; (run)++)

struct replay_ops {
	size_t state_bytes;
	void (*start)(struct replay *replay, struct replay_run *run);

	/*
	 * Each batch of requests goes first to observe(), which updates what all runs share, and
	 * then to each run.
	 */
	void (*observe)(struct replay *replay, const struct replay_request *batch, size_t count);
	void (*submit)(struct replay_run *run, const struct replay_request *batch, size_t count);

	/* Leaves the results in the state, and frees what else it holds. */
	void (*finish)(struct replay *replay, struct replay_run *run);
};

/* Dies if the trace is bad. */
void replay_trace(struct replay *replay, const struct replay_ops *ops, const char *path,
		  const struct trace_options *options);
void replay_destroy(struct replay *replay);

#endif
