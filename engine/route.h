/* SPDX-License-Identifier: GPL-2.0-only */
/* Which way a write goes: into dirty lines, through the cache, or around it. */
#ifndef MLC_ENGINE_ROUTE_H
#define MLC_ENGINE_ROUTE_H

#include "engine/cache.h"
#include "engine/sizing/backlog.h"

/* What the host knows of a write that it could absorb. */
struct mlc_write_facts {
	const struct mlc_backlog *backlog;
	u32 stripe_sectors; /* what the origin would rather write whole; 0 if it does not say */
	u32 stripe_offset; /* how far into its stripe the write starts */
	bool trusted; /* its writer may leave lines dirty */
	bool failing; /* the write-out is, so it is no use waiting for a sweep */
};

struct mlc_route {
	bool absorb; /* into dirty lines; otherwise it goes to the origin */
	bool around; /* if it goes to the origin, no copy is kept */
	bool throttled; /* it goes to the origin only for want of room */
	bool seeks; /* it continues no other write */
	bool start_sweep;
	bool await_sweep; /* before it goes on */
};

/* What mlc_write_is_bulk() remembers. Starts zeroed, and needs no lock. */
struct mlc_bulk {
	u64 hits, misses_then;
};

/* For a write in writeback mode, after mlc_request_begin(). May change @req->admit. */
struct mlc_route mlc_route_write(struct mlc_cache *cache, struct mlc_request *req,
				 const struct mlc_write_facts *facts);

/* Whether a direct write is best sent around the cache, in any mode. */
bool mlc_write_is_bulk(struct mlc_cache *cache, struct mlc_bulk *bulk,
		       const struct mlc_request *req);

#endif
