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
	if (!model->as_module && !setup->on_disk)
		process->host->cache->settings.times = setup->times;

	process->origin.setup = setup;
	process->origin.cache = process->host->cache;
	process->origin.result = &process->result;
	disk_process_start(&process->on_disk, setup, process->host, &process->result);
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

	if (process->origin.setup->on_disk)
		disk_process_finish(&process->on_disk);
	origin_deliver(&process->origin, U64_MAX);
	origin_destroy(&process->origin);

	result->hits = mlc_counter_sum(cache, MLC_READ_HITS);
	result->partial_hits = mlc_counter_sum(cache, MLC_READ_PARTIAL_HITS);
	result->misses = mlc_counter_sum(cache, MLC_READ_MISSES);
	host_finish(process->host, &counted);
	result->prefetch_issued = counted.prefetch_issued;
	result->prefetch_used = counted.prefetch_used;
}

static struct process *process_of(struct reader *reader)
{
	return container_of(reader, struct process, reader);
}

static void wait_until(struct process *process, u64 ns)
{
	process->now_ns = max(process->now_ns, ns);
	origin_deliver(&process->origin, process->now_ns);
}

static void read_line(struct reader *reader, enum mlc_verdict verdict)
{
	struct process *process = process_of(reader);
	u64 ns = process->now_ns;

	if (verdict != MLC_DONE)
		ns = origin_demand(&process->origin, ns, reader->req->key, verdict == MLC_CLAIM);
	process->consumed_ns = max(process->consumed_ns, ns) +
			       process->origin.setup->times.consume_ns;
}

static void prefetch_line(struct reader *reader, const struct mlc_plan *plan, u64 key, void *data)
{
	struct process *process = process_of(reader);

	origin_guess(&process->origin, process->now_ns, key,
		     plan->stride ? MLC_NO_STREAM : plan->stream);
}

static void send_lines(struct reader *reader)
{
	origin_send(&process_of(reader)->origin);
}

static bool wait_for_line(struct reader *reader)
{
	struct process *process = process_of(reader);

	wait_until(process, origin_arrival(&process->origin, reader->req->key));
	return true;
}

static const struct reader_ops reader_ops = {
	.line = read_line,
	.prefetch = prefetch_line,
	.send = send_lines,
	.wait = wait_for_line,
};

static void read_request(struct process *process, const struct replay_request *request)
{
	const struct stall_setup *setup = process->origin.setup;
	u64 busy_ns = (u64)replay_lines(request) * setup->times.consume_ns;
	struct mlc_request req = replay_engine_request(request, process->now_ns);

	process->consumed_ns = process->now_ns;
	process->reader =
		(struct reader){ .ops = &reader_ops, .cache = process->host->cache, .req = &req };
	reader_read(&process->reader);

	/* On Linux a process gets no line of a request before it gets them all. */
	if (setup->strict)
		process->consumed_ns = max(process->now_ns, process->origin.demand_ns) + busy_ns;
	process->result.stall_ns += process->consumed_ns - req.now_ns - busy_ns;
	wait_until(process, process->consumed_ns);
	host_tend(process->host);
}

/* Model 1 overlaps nothing. */
static void read_uncached(struct replay *replay, const struct replay_request *batch, size_t count)
{
	struct stall *stall = stall_of(replay);
	const struct mlc_times *times = &stall->setup.times;
	struct stall_result *result = &stall->uncached;
	const struct replay_request *request;

	for (request = batch; request < batch + count; request++) {
		u64 lines = replay_lines(request);

		if (stall->setup.on_disk)
			disk_process_submit(&stall->uncached_on_disk, request);
		if (request->write)
			continue;

		if (!stall->setup.on_disk)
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
		if (process->origin.setup->on_disk)
			disk_process_submit(&process->on_disk, request);
		else if (request->write)
			host_submit(process->host, request);
		else
			read_request(process, request);
	}
}

void stall_replay(struct stall *stall, const struct replay_options *options)
{
	static const struct replay_ops ops = {
		.state_bytes = sizeof(struct process),
		.start = start,
		.observe = read_uncached,
		.submit = submit,
		.finish = finish,
	};

	disk_process_start(&stall->uncached_on_disk, &stall->setup, NULL, &stall->uncached);
	replay_trace(&stall->replay, &ops, options->path, &options->trace);
}
