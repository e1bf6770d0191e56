/* SPDX-License-Identifier: GPL-2.0-only */
/* The runs of mlcache sim: the engine, a hierarchy of the papers, or Belady's bound. */
#ifndef MLC_TOOLS_SIM_RUNS_H
#define MLC_TOOLS_SIM_RUNS_H

#include "tools/replay/host.h"
#include "tools/replay/replay.h"
#include "tools/sim/belady.h"
#include "tools/sim/hierarchy.h"

/* With neither a type nor a hierarchy, it is Belady's bound. */
struct sim_policy {
	struct replay_scheme scheme;
	const struct mlc_policy_type *type;
	const struct hierarchy_type *hierarchy;
};

struct sim {
	struct replay replay;
	struct belady *belady; /* one serves every size; NULL if none needs it */
};

/* The state of a run. */
struct sim_run {
	struct host *host;
	struct hierarchy *hierarchy;
	struct replay_result result;
};

static inline const struct sim_policy *sim_policy_of(const struct replay_run *run)
{
	return container_of(run->scheme, const struct sim_policy, scheme);
}

extern const struct replay_ops sim_ops;

#endif
