// SPDX-License-Identifier: GPL-2.0-only
/*
 * One process that makes the trace's requests in turn, and consumes each line
 * that it reads for Tu. Whatever else it spends is stall. Writes take no time.
 */
#include "engine/cache.h"
#include "tools/error.h"
#include "tools/replay/host.h"
#include "tools/stall/origin.h"

struct process {
	struct host *host; /* NULL without a cache */
	struct origin origin;
	u64 now_ns;
};

static void start(struct process *process, const struct stall_setup *setup, struct stall_run *run)
{
	const struct stall_model *model = run->model;
	const struct sim_run sim_run = {
		.policy.type = model->as_module ? mlc_policy_types[0] : setup->policy,
		.cache_bytes = run->cache_bytes,
	};
	struct sim_setup sim = setup->sim;

	if (model->uncached)
		return;

	if (model->prefetch != MLC_PREFETCH_ALWAYS)
		sim.prefetch = model->prefetch;
	if (model->unified)
		sim.prefetch_bytes = 0;
	sim.placement = model->placement;
	process->host = host_create(&sim, &sim_run);
	if (!model->as_module)
		process->host->cache->settings.times = setup->times;

	process->origin.setup = setup;
	process->origin.cache = process->host->cache;
	process->origin.result = &run->result;
}

static void finish(struct process *process)
{
	struct stall_result *result = process->origin.result;
	struct mlc_cache *cache = process->origin.cache;
	struct sim_result counted;

	origin_deliver(&process->origin, U64_MAX);
	origin_destroy(&process->origin);

	result->hits = mlc_counter_sum(cache, MLC_READ_HITS);
	result->partial_hits = mlc_counter_sum(cache, MLC_READ_PARTIAL_HITS);
	result->misses = mlc_counter_sum(cache, MLC_READ_MISSES);
	host_finish(process->host, &counted);
	result->prefetch_issued = counted.prefetch_issued;
	result->prefetch_used = counted.prefetch_used;
}

static void prefetch(struct process *process, const struct mlc_plan *plan)
{
	u8 stream = plan->stride ? MLC_NO_STREAM : plan->stream;
	u64 key, first = plan->key;
	void *data;
	u32 run;

	if (!plan->attach)
		origin_send(&process->origin);

	for (run = 0; run < plan->runs; run++, first += plan->stride)
		for (key = first; key < first + plan->lines; key++)
			if (mlc_prefetch_line(process->host->cache, plan, key, &data))
				origin_guess(&process->origin, process->now_ns, key, stream);
}

static void end_once(struct process *process, struct mlc_request *req, bool *ended)
{
	struct mlc_plan plan;

	if (!*ended && mlc_read_end(process->host->cache, req, &plan))
		prefetch(process, &plan);
	*ended = true;
	origin_send(&process->origin);
}

static void wait_until(struct process *process, u64 ns)
{
	process->now_ns = max(process->now_ns, ns);
	origin_deliver(&process->origin, process->now_ns);
}

/* Returns when the current line is there to be consumed. */
static u64 read_line(struct process *process, struct mlc_request *req, bool *ended)
{
	enum mlc_verdict verdict;

	while ((verdict = mlc_read_line(process->host->cache, req)) == MLC_BLOCKED) {
		end_once(process, req, ended);
		wait_until(process, origin_arrival(&process->origin, req->key));
	}
	if (verdict == MLC_DONE)
		return process->now_ns;
	return origin_demand(&process->origin, process->now_ns, req->key, verdict == MLC_CLAIM);
}

static u32 lines_of(const struct sim_request *request)
{
	return sim_last_key(request) - sim_first_key(request) + 1;
}

static void read_request(struct process *process, const struct sim_request *request)
{
	const struct stall_setup *setup = process->origin.setup;
	u64 busy_ns = (u64)lines_of(request) * setup->times.consume_ns;
	u64 key, done_ns = process->now_ns;
	struct mlc_request req = {
		.sector = request->sector,
		.sectors = request->sectors,
		.task = request->task,
		.now_ns = process->now_ns,
	};
	bool ended = false;

	mlc_request_begin(process->host->cache, &req);
	mlc_read_begin(process->host->cache, &req);
	for (key = mlc_first_key(&req); key <= mlc_last_key(&req); key++) {
		mlc_request_seek(&req, key);
		done_ns = max(done_ns, read_line(process, &req, &ended)) + setup->times.consume_ns;
	}
	end_once(process, &req, &ended);

	if (setup->strict)
		done_ns = max(process->now_ns, process->origin.demand_ns) + busy_ns;
	process->origin.result->stall_ns += done_ns - req.now_ns - busy_ns;
	wait_until(process, done_ns);
}

/* Model 1 overlaps nothing. */
static void read_uncached(struct stall_result *result, const struct mlc_times *times, u32 lines)
{
	result->stall_ns += times->startup_ns + (u64)lines * times->transfer_ns;
	result->origin_reads++;
	result->origin_lines += lines;
	result->misses += lines;
}

void stall_replay(struct stall *stall, struct trace *trace)
{
	size_t i, count = stall->sizes * stall->models;
	struct process *processes = xcalloc(count, sizeof(*processes));
	struct stall_result uncached = {};
	struct trace_request traced;
	struct sim_request request;

	for (i = 0; i < count; i++)
		start(&processes[i], &stall->setup, &stall->runs[i]);

	while (trace_read(trace, &traced)) {
		sim_translate(&stall->setup.sim, &traced, 0, &request);
		if (!request.write)
			read_uncached(&uncached, &stall->setup.times, lines_of(&request));

		for (i = 0; i < count; i++) {
			if (!processes[i].host)
				continue;
			if (request.write)
				host_submit(processes[i].host, &request);
			else
				read_request(&processes[i], &request);
		}
	}

	for (i = 0; i < count; i++) {
		if (processes[i].host)
			finish(&processes[i]);
		else
			stall->runs[i].result = uncached;
	}
	stall->uncached_ns = uncached.stall_ns;
	free(processes);
}
