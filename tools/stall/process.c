// SPDX-License-Identifier: GPL-2.0-only
#include "tools/stall/process.h"

#include "policies/registry.h"

static void start(struct replay *replay, struct replay_run *run)
{
	const struct stall_model *model = container_of(run->scheme, const struct stall_model,
						       scheme);
	const struct stall_setup *setup = &stall_of(replay)->setup;
	struct replay_setup own = replay->setup;
	struct process *process = run->state;

	if (model->uncached)
		return;

	if (model->prefetch != MLC_PREFETCH_ALWAYS)
		own.prefetch = model->prefetch;
	if (model->unified)
		own.prefetch_bytes = 0;
	own.placement = model->placement;
	process->host = host_create(&own, model->as_module ? mlc_policy_types[0] : setup->policy,
				    run->cache_bytes);
	if (!model->as_module)
		process->host->cache->settings.times = setup->times;

	process->origin.setup = setup;
	process->origin.cache = process->host->cache;
	process->origin.result = &process->result;
}

static void finish(struct replay *replay, struct replay_run *run)
{
	struct process *process = run->state;
	struct stall_result *result = &process->result;
	struct mlc_cache *cache = process->origin.cache;
	struct replay_result counted;

	if (!process->host) {
		*result = stall_of(replay)->uncached;
		return;
	}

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

	if (!*ended && mlc_read_end(process->host->cache, req, &plan)) {
		do
			prefetch(process, &plan);
		while (mlc_plan_next(process->host->cache, &plan));
	}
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

static u32 lines_of(const struct replay_request *request)
{
	return replay_last_key(request) - replay_first_key(request) + 1;
}

static void read_request(struct process *process, const struct replay_request *request)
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
	process->result.stall_ns += done_ns - req.now_ns - busy_ns;
	wait_until(process, done_ns);
	host_tend(process->host);
}

/* Model 1 overlaps nothing. */
static void read_uncached(struct replay *replay, const struct replay_request *batch, size_t count)
{
	const struct mlc_times *times = &stall_of(replay)->setup.times;
	struct stall_result *result = &stall_of(replay)->uncached;
	const struct replay_request *request;

	for (request = batch; request < batch + count; request++) {
		u64 lines = lines_of(request);

		if (request->write)
			continue;
		result->stall_ns += times->startup_ns + lines * times->transfer_ns;
		result->origin_reads++;
		result->origin_lines += lines;
		result->misses += lines;
	}
}

static void submit(struct replay_run *run, const struct replay_request *batch, size_t count)
{
	const struct replay_request *request;
	struct process *process = run->state;

	for (request = batch; process->host && request < batch + count; request++) {
		if (request->write)
			host_submit(process->host, request);
		else
			read_request(process, request);
	}
}

const struct replay_ops stall_ops = {
	.state_bytes = sizeof(struct process),
	.start = start,
	.observe = read_uncached,
	.submit = submit,
	.finish = finish,
};
