// SPDX-License-Identifier: GPL-2.0-only
/*
 * A recalled read is as much of a request as the miss that it replaces. It
 * gains only where the origin can work on several at once, and only if the
 * trail is followed, which payoff.c scores for each depth.
 */
#include "engine/prefetch/recall.h"

#include "engine/prefetch/buffer.h"
#include "engine/prefetch/stream.h"

/* In sixteenths: see mlc_prices_overlap(). */
#define LEAST_OVERLAP 24U

/* Below that, one recall in so many is made, and cut short, to keep the price fresh. */
#define TRIAL_RATIO 128U
#define TRIAL_READS 4U

/* A trail may hold this part of the prefetch buffer. */
#define BUFFER_SHIFT 2

/* A limited reader is taken to be about for this long after a read. */
#define LIMITED_NS (10LL * NSEC_PER_SEC)

/* The log does not know whose a read was. Fetched in a limited reader's name, it would wait. */
static bool limited_reader_is_about(const struct mlc_timing *timing, u64 now_ns)
{
	u64 limited_ns = READ_ONCE(timing->limited_ns);

	return limited_ns && (s64)(now_ns - limited_ns) < LIMITED_NS;
}

u32 mlc_recall_entries(const struct mlc_cache *cache)
{
	if (!mlc_recall_is_on(cache))
		return 0;
	return mlc_trails_due(&cache->streams->trails, READ_ONCE(cache->limit));
}

void mlc_recall_tend(struct mlc_cache *cache)
{
	unsigned long flags;

	if (mlc_recall_entries(cache) == READ_ONCE(cache->streams->trails.entries) ||
	    !cache->host->resize_tables)
		return;

	local_irq_save(flags);
	cache->host->resize_tables(cache);
	local_irq_restore(flags);
}

bool mlc_recall(struct mlc_cache *cache, const struct mlc_request *req, struct mlc_recall *recall)
{
	u32 lines = mlc_last_key(req) - mlc_first_key(req) + 1, window;
	struct mlc_stretch *reads = &recall->reads;
	struct mlc_streams *streams = cache->streams;

	if (READ_ONCE(streams->prices.waived) || lines > MLC_TRAIL_READ_LINES ||
	    !(req->misses || req->waited || req->prefetched))
		return false;

	window = mlc_trails_follow(&streams->trails, mlc_first_key(req), lines,
				   mlc_buffer_budget(cache) >> BUFFER_SHIFT, reads);
	mlc_recall_tend(cache);
	if (reads->from == reads->to || limited_reader_is_about(&streams->timing, req->now_ns))
		return false;

	if (mlc_prices_overlap(&streams->prices) < LEAST_OVERLAP) {
		reads->to = reads->from + min(reads->to - reads->from, TRIAL_READS);
		recall->bet = MLC_NO_BET;
		return mlc_hash(reads->from) % TRIAL_RATIO == 0;
	}
	recall->bet = mlc_bet(MLC_RECALLED, window);
	return mlc_payoff_allow(&streams->payoff, recall->bet);
}
