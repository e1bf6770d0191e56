// SPDX-License-Identifier: GPL-2.0-only
/* Reads the trace once, so that it can be a pipe, and hands it to the runs in batches. */
#include "tools/error.h"
#include "tools/sim/belady.h"
#include "tools/sim/hierarchy.h"
#include "tools/replay/host.h"

/* Enough for a run to get good use of the CPU's caches, and few enough for the progress bar. */
#define BATCH_REQUESTS 16384

/* Between the requests of a trace that has no times. */
#define NOTIONAL_GAP_NS (200 * NSEC_PER_USEC)

/* The state of a run. For Belady's bound it has neither. */
struct model {
	struct host *host;
	struct hierarchy *hierarchy;
};

void sim_translate(const struct sim_setup *setup, const struct trace_request *from, u64 number,
		   struct sim_request *to)
{
	u32 sector_shift = setup->line_shift - MLC_LINE_SECTOR_SHIFT;
	u64 first = from->offset >> sector_shift;
	u64 last = (from->offset + from->length - 1) >> sector_shift;

	/* The page cache, too, moves whole lines. */
	if (setup->as_reads || setup->buffer_bytes) {
		first -= first % MLC_LINE_SECTORS;
		last |= MLC_LINE_SECTORS - 1;
	}

	to->sector = ((u64)from->device << SIM_DEVICE_SHIFT) + first;
	to->sectors = last - first + 1;
	to->now_ns = NOTIONAL_GAP_NS + (from->timed ? from->time_ns : number * NOTIONAL_GAP_NS);
	to->task = from->pid;
	to->write = from->write && !setup->as_reads;
}

static void feed_model(struct model *model, const struct sim_request *batch, size_t count)
{
	const struct sim_request *request;
	u64 key;

	if (model->host)
		host_submit_all(model->host, batch, count);
	for (request = batch; model->hierarchy && request < batch + count; request++)
		for (key = sim_first_key(request); key <= sim_last_key(request); key++)
			hierarchy_access(model->hierarchy, key);
}

static void feed_belady(struct belady *belady, const struct sim_request *batch, size_t count)
{
	const struct sim_request *request;
	u64 key;

	for (request = batch; request < batch + count; request++)
		for (key = sim_first_key(request); key <= sim_last_key(request); key++)
			belady_record(belady, key);
}

static void feed(struct sim *sim, struct trace *trace, struct model *models, struct belady *belady)
{
	struct sim_request *batch = xcalloc(BATCH_REQUESTS, sizeof(*batch));
	struct trace_request request;
	size_t i, count;
	u64 number = 0;

	do {
		for (count = 0; count < BATCH_REQUESTS && trace_read(trace, &request); count++)
			sim_translate(&sim->setup, &request, number++, &batch[count]);
		for (i = 0; i < sim->sizes * sim->policies; i++)
			feed_model(&models[i], batch, count);
		if (belady)
			feed_belady(belady, batch, count);
	} while (count == BATCH_REQUESTS);
	free(batch);
}

void sim_replay(struct sim *sim, struct trace *trace)
{
	struct model *models = xcalloc(sim->sizes * sim->policies, sizeof(*models));
	const struct sim_setup *setup = &sim->setup;
	u32 pages = setup->buffer_bytes >> setup->line_shift;
	struct belady *belady = NULL;
	struct sim_run *run;

	sim_for_each_run(run, sim) {
		struct model *model = &models[run - sim->runs];
		u32 lines = run->cache_bytes >> setup->line_shift;

		if (run->policy.type)
			model->host = host_create(setup, run);
		else if (run->policy.hierarchy)
			model->hierarchy = hierarchy_create(run->policy.hierarchy, pages, lines);
		else if (!belady)
			belady = belady_create();
	}

	feed(sim, trace, models, belady);

	sim_for_each_run(run, sim) {
		struct model *model = &models[run - sim->runs];
		u64 lines = run->cache_bytes >> setup->line_shift;

		if (model->host)
			host_finish(model->host, &run->result);
		else if (model->hierarchy)
			hierarchy_finish(model->hierarchy, &run->result);
		else
			belady_replay(belady, pages + lines, &run->result);
	}

	if (belady)
		belady_destroy(belady);
	free(models);
}
