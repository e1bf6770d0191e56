/* SPDX-License-Identifier: GPL-2.0-only */
/* An origin that takes C1 to start a request and C2 for each line, and fills the cache as it goes. */
#ifndef MLC_TOOLS_STALL_ORIGIN_H
#define MLC_TOOLS_STALL_ORIGIN_H

#include "tools/stall/model.h"

/* A line on its way. */
struct transfer {
	u64 key;
	u64 arrives_ns;
	u64 sent_ns;
	u32 lines; /* of its request if it is the last of them; else 0 */
	u32 ahead; /* prefetched lines in its request, up to and including itself */
	bool claimed; /* the cache is waiting for it */
	bool guess;
};

struct origin {
	const struct stall_setup *setup;
	struct mlc_cache *cache;
	struct stall_result *result;

	/* In order of arrival. Those from ->sent to ->end are a request that is being put together. */
	struct transfer *queue;
	size_t first, sent, end, room;

	u8 stream; /* that the last request read ahead for, if any */
	u64 demand_ns; /* when the last request that holds a demand read ends */
};

/* Both add a line to the open request, or start another. The first returns when it will arrive. */
u64 origin_demand(struct origin *origin, u64 now_ns, u64 key, bool claimed);
void origin_guess(struct origin *origin, u64 now_ns, u64 key, u8 stream);

/* Closes the open request, if there is one. The rest need it closed. */
void origin_send(struct origin *origin);

/* When line @key arrives, or 0 if it is not on its way. */
u64 origin_arrival(const struct origin *origin, u64 key);

/* Hands the cache all that has arrived by @now_ns. */
void origin_deliver(struct origin *origin, u64 now_ns);

void origin_destroy(struct origin *origin);

#endif
