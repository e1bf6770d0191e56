// SPDX-License-Identifier: GPL-2.0-only
#include "tools/sim/runs.h"

static struct sim *sim_of(struct replay *replay)
{
	return container_of(replay, struct sim, replay);
}

static void start(struct replay *replay, struct replay_run *run)
{
	const struct sim_policy *policy = sim_policy_of(run);
	const struct replay_setup *setup = &replay->setup;
	struct sim_run *state = run->state;
	struct sim *sim = sim_of(replay);

	if (policy->type)
		state->host = host_create(setup, policy->type, run->cache_bytes);
	else if (policy->hierarchy)
		state->hierarchy = hierarchy_create(policy->hierarchy,
						    setup->buffer_bytes >> setup->line_shift,
						    run->cache_bytes >> setup->line_shift);
	else if (!sim->belady)
		sim->belady = belady_create();
}

static void observe(struct replay *replay, const struct replay_request *batch, size_t count)
{
	struct belady *belady = sim_of(replay)->belady;
	const struct replay_request *request;
	u64 key;

	for (request = batch; belady && request < batch + count; request++)
		for (key = replay_first_key(request); key <= replay_last_key(request); key++)
			belady_record(belady, key);
}

static void submit(struct replay_run *run, const struct replay_request *batch, size_t count)
{
	const struct replay_request *request;
	struct sim_run *state = run->state;
	u64 key;

	if (state->host)
		host_submit_all(state->host, batch, count);
	for (request = batch; state->hierarchy && request < batch + count; request++)
		for (key = replay_first_key(request); key <= replay_last_key(request); key++)
			hierarchy_access(state->hierarchy, key);
}

static void finish(struct replay *replay, struct replay_run *run)
{
	u64 lines = (replay->setup.buffer_bytes + run->cache_bytes) >> replay->setup.line_shift;
	struct sim_run *state = run->state;

	if (state->host)
		host_finish(state->host, &state->result);
	else if (state->hierarchy)
		hierarchy_finish(state->hierarchy, &state->result);
	else
		belady_replay(sim_of(replay)->belady, lines, &state->result);
}

const struct replay_ops sim_ops = {
	.state_bytes = sizeof(struct sim_run),
	.start = start,
	.observe = observe,
	.submit = submit,
	.finish = finish,
};
