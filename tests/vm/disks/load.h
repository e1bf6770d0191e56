/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A seeded load of runs at random places, for the guest's runload and for the
 * unit tests. The runs are the same whichever worker gets to each.
 */
#ifndef MLC_TESTS_DISK_LOAD_H
#define MLC_TESTS_DISK_LOAD_H

#include <math.h>

#include "tests/vm/programs/seeded.h"

/* Sizes are in bytes. */
struct load {
	u64 from, span; /* the part of the device that it uses */
	u64 total; /* no run starts once so much has been handed out */
	u64 by; /* a request */
	u64 run; /* the requests of a run add up to this */
	u64 vary; /* if 1, only on average: each request is as likely as the last to end it */
	u64 every; /* from one request of a run to the next; 0 for ->by */
	u64 backward; /* if 1, a run starts at its far end */
	u64 writes; /* runs in a hundred */
	u64 workers; /* processes, each with a run of its own */
	u64 depth; /* requests that a worker keeps in flight */
	u64 buffered; /* if 1, through the page cache */
	u64 think; /* microseconds between a request's end and the next one's start */
	u64 seed;
};

/* What is left of a run. */
struct load_run {
	u64 offset;
	s64 step;
	u64 requests, started;
	bool write;
};

/* The workers share it, under a lock. Starts zeroed. */
struct load_progress {
	u64 runs, bytes;
};

/* False once the load is used up. */
static inline bool load_next_run(const struct load *load, struct load_progress *progress,
				 struct load_run *run)
{
	u64 state = mlc_hash(load->seed << 32 | progress->runs);
	u64 every = load->every ?: load->by, requests = max(load->run / load->by, 1ULL), extent;

	if (progress->bytes >= load->total)
		return false;

	if (load->vary && requests > 1)
		requests = 1 + log((draw_below(&state, U32_MAX) + 1.0) / U32_MAX) /
				       log(1 - 1.0 / requests);
	run->requests = min(requests, load->span / every);
	extent = (run->requests - 1) * every;
	run->offset = load->from + draw_below(&state, (load->span - extent) / load->by) * load->by;
	run->offset += load->backward ? extent : 0;
	run->started = 0;
	run->step = load->backward ? -every : every;
	run->write = draw_below(&state, 100) < load->writes;

	progress->runs++;
	progress->bytes += run->requests * load->by;
	return true;
}

/* The offset of the run's next request. */
static inline u64 load_step(struct load_run *run)
{
	run->requests--;
	run->started++;
	run->offset += run->step;
	return run->offset - run->step;
}

#endif
