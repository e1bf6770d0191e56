// SPDX-License-Identifier: GPL-2.0-only
#include "tools/replay/replay.h"

#include "tools/error.h"

/* Enough for a run to get good use of the CPU's caches, and few enough for the progress bar. */
#define BATCH_REQUESTS 16384

/* Between the requests of a trace that has no times. */
#define NOTIONAL_GAP_NS (200 * NSEC_PER_USEC)

/* @number counts the trace's requests, and stands in for the time if it has none. */
static void translate(const struct replay_setup *setup, const struct trace_request *from,
		      u64 number, struct replay_request *to)
{
	u32 sector_shift = setup->line_shift - MLC_LINE_SECTOR_SHIFT;
	u64 first = from->offset >> sector_shift;
	u64 last = (from->offset + from->length - 1) >> sector_shift;

	/* The page cache, too, moves whole lines. */
	if (setup->as_reads || setup->buffer_bytes) {
		first -= first % MLC_LINE_SECTORS;
		last |= MLC_LINE_SECTORS - 1;
	}

	to->sector = ((u64)from->device << REPLAY_DEVICE_SHIFT) + first;
	to->sectors = last - first + 1;
	to->now_ns = NOTIONAL_GAP_NS + (from->timed ? from->time_ns : number * NOTIONAL_GAP_NS);
	to->task = from->pid;
	to->write = from->write && !setup->as_reads;
}

static void feed(struct replay *replay, const struct replay_ops *ops, struct trace *trace)
{
	struct replay_request *batch = xcalloc(BATCH_REQUESTS, sizeof(*batch));
	struct trace_request request;
	struct replay_run *run;
	u64 number = 0;
	size_t count;

	do {
		for (count = 0; count < BATCH_REQUESTS && trace_read(trace, &request); count++)
			translate(&replay->setup, &request, number++, &batch[count]);
		ops->observe(replay, batch, count);
		replay_for_each_run(run, replay)
			ops->submit(run, batch, count);
	} while (count == BATCH_REQUESTS);
	free(batch);
}

void replay_trace(struct replay *replay, const struct replay_ops *ops, const char *path,
		  const struct trace_options *options)
{
	struct trace *trace = trace_open(path, options);
	struct replay_run *run;

	replay->runs = xcalloc(replay->nr_sizes * replay->nr_schemes, sizeof(*replay->runs));
	replay_for_each_run(run, replay) {
		run->cache_bytes = replay->sizes[(run - replay->runs) / replay->nr_schemes];
		run->scheme = replay->schemes[(run - replay->runs) % replay->nr_schemes];
		run->state = xcalloc(1, ops->state_bytes);
		ops->start(replay, run);
	}

	feed(replay, ops, trace);
	replay_for_each_run(run, replay)
		ops->finish(replay, run);
	replay->trace = *trace_summary(trace);
	trace_close(trace);
}

void replay_destroy(struct replay *replay)
{
	struct replay_run *run;

	replay_for_each_run(run, replay)
		free(run->state);
	free(replay->runs);
}
