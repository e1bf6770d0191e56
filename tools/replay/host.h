/* SPDX-License-Identifier: GPL-2.0-only */
/* The module's engine without data, over an origin that answers at once. */
#ifndef MLC_TOOLS_REPLAY_HOST_H
#define MLC_TOOLS_REPLAY_HOST_H

#include "engine/pack.h"
#include "tools/driver/reader.h"
#include "tools/replay/request.h"
#include "tools/replay/result.h"
#include "tools/replay/setup.h"
#include "tools/replay/tier.h"

struct host {
	struct mlc_cache *cache;
	struct reader reader;
	struct replay_result result;
	u32 line_shift;

	/* The page cache, if it has a policy. A page's slot is its tag. */
	struct tier buffer;
	bool wants_resize;

	/* It has no codec, but tells the cache when to be selective. */
	struct mlc_packer packer;
	u64 banks_to_pack; /* a bit for each */

	/* The read from the origin that the next miss may join. */
	struct mlc_origin_io origin;
};

/* host.c */
struct host *host_create(const struct replay_setup *setup, const struct mlc_policy_type *policy,
			 u64 cache_bytes);
void host_finish(struct host *host, struct replay_result *result);
void host_pack(struct host *host);

/* submit.c */
void host_submit(struct host *host, const struct replay_request *request);
void host_submit_all(struct host *host, const struct replay_request *requests, size_t count);

/* Does the work that the engine has put off until its host may sleep. */
static inline void host_tend(struct host *host)
{
	if (host->wants_resize) {
		host->wants_resize = false;
		mlc_cache_resize_tables(host->cache);
	}
	if (host->banks_to_pack)
		host_pack(host);
}

#endif
