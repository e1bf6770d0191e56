// SPDX-License-Identifier: GPL-2.0-only
/*
 * A write is absorbed while there is room, since it may be overwritten or sorted
 * before it has to go out. A stream is neither, and would push all else out of the
 * cache. It is either gathered, in a small part of the cache, into large requests
 * that overlap, or goes around. With writes of m lines, gathering pays when
 *
 *	R/m + L > L
 *
 * by more than the copy and the noise: see model/cost.c. That is, when it saves
 * requests or overlaps waits. It does on a volume with a round trip for each write,
 * and not on a hard disk or a volume that the writer keeps busy by itself.
 */
#include "engine/route.h"

#include "engine/dirty.h"

/* A run of writes is a stream once it is longer than this part of the cache, within limits. */
#define STREAM_RATIO 8
#define MIN_STREAM_LINES ((2U << 20) / MLC_LINE_BYTES)
#define MAX_STREAM_LINES ((64U << 20) / MLC_LINE_BYTES)

/* Smaller writes are gathered without being measured. Some origins read before they take one. */
#define LARGE_SECTORS (SZ_64K >> MLC_SECTOR_SHIFT)

/* So many large writes go around at the start of each stream, to measure R. */
#define MEASURED_WRITES 16

/* A request of this size may be the first piece of a longer one, which the host has split. */
#define PIECE_SECTORS (128U * MLC_LINE_SECTORS)

enum run_kind {
	SHORT_RUN,
	GATHERED,
	FIRST_AROUND, /* the write with which a run becomes a stream, if it is large */
	AROUND,
};

static u32 stream_lines(const struct mlc_cache *cache)
{
	return clamp(READ_ONCE(cache->limit) / STREAM_RATIO, MIN_STREAM_LINES, MAX_STREAM_LINES);
}

static bool gathering_pays(const struct mlc_cost *cost, u32 lines)
{
	u64 around_ns = mlc_cost_of(cost, MLC_IO_SEQUENTIAL, lines) + READ_ONCE(cost->idle_ns);

	return mlc_break_even(div_u64(around_ns, lines), READ_ONCE(cost->line_ns)) < MLC_CERTAIN;
}

/* Whole stripes are in the origin's own units already, and so are the pieces that follow. */
static enum run_kind follow_run(struct mlc_cache *cache, const struct mlc_request *req,
				const struct mlc_write_facts *facts, bool *seeks)
{
	u32 stripe = facts->stripe_sectors, least = stream_lines(cache), before = 0;
	bool in_stripe = stripe && !facts->stripe_offset &&
			 req->sectors >= min(stripe, PIECE_SECTORS);
	struct mlc_step step = mlc_step_of(req);
	unsigned long flags;
	u8 id;

	step.write = step.exact = true;
	id = mlc_stream_follow(cache, &step, in_stripe);
	*seeks = true;
	if (id) {
		struct mlc_stream *stream = mlc_stream_at(cache->streams, id);

		spin_lock_irqsave(&stream->lock, flags);
		*seeks = stream->requests == 1;
		before = stream->length - min(stream->length, step.lines);
		in_stripe |= stream->in_stripe;
		stream->in_stripe = in_stripe && stripe &&
				    (facts->stripe_offset + req->sectors) % stripe;
		spin_unlock_irqrestore(&stream->lock, flags);
	}

	if (in_stripe)
		return AROUND;
	if (before < least)
		return SHORT_RUN;
	if (req->sectors < LARGE_SECTORS)
		return GATHERED;
	if (before - least < step.lines)
		return FIRST_AROUND;
	if (before - least < MEASURED_WRITES * step.lines)
		return AROUND;
	return gathering_pays(&cache->costs->write, step.lines) ? GATHERED : AROUND;
}

/* Such a write costs the origin nothing if it is absorbed, and two writes if it is not. */
static bool is_all_dirty(struct mlc_cache *cache, const struct mlc_request *req)
{
	u64 key;

	for (key = mlc_first_key(req); key <= mlc_last_key(req); key++)
		if (!mlc_line_dirty(cache, key, MLC_ALL_SECTORS))
			return false;
	return true;
}

struct mlc_route mlc_route_write(struct mlc_cache *cache, struct mlc_request *req,
				 const struct mlc_write_facts *facts)
{
	u32 dirty = mlc_backlog_size(facts->backlog).lines;
	bool room = mlc_backlog_has_room(facts->backlog, cache->costs, req);
	struct mlc_route route = {};
	enum run_kind kind = follow_run(cache, req, facts, &route.seeks);

	route.around = kind == FIRST_AROUND || kind == AROUND;
	if (facts->trusted && kind == GATHERED) {
		/* To overtake the stream's own dirty lines would make a disk seek to and fro. */
		req->admit = MLC_ADMIT_NEVER;
		room = (room && dirty < stream_lines(cache)) || is_all_dirty(cache, req);
		route.start_sweep = dirty >= stream_lines(cache) / 4;
		route.await_sweep = !room && !facts->failing;
		route.absorb = room || route.await_sweep;
		route.throttled = !route.absorb;
	} else if (facts->trusted) {
		route.absorb = (room && !route.around) || is_all_dirty(cache, req);
		route.await_sweep = !route.absorb && kind == FIRST_AROUND && !facts->failing;
		route.throttled = !route.absorb && !route.around;
		route.start_sweep = route.throttled;
	}

	/* A write that follows a sweep finds the origin idle, which says nothing of its stream. */
	if (!route.absorb && !route.await_sweep)
		mlc_cost_expect(cache->costs, mlc_last_key(req) + 1,
				route.seeks ? MLC_IO_RANDOM : MLC_IO_SEQUENTIAL);
	return route;
}

/* Once a whole cache of lines has been written with no hit, to copy a large write is waste. */
bool mlc_write_is_bulk(struct mlc_cache *cache, struct mlc_bulk *bulk,
		       const struct mlc_request *req)
{
	u64 hits, misses;

	if (likely(req->sectors < PIECE_SECTORS))
		return false;

	hits = mlc_counter_sum(cache, MLC_READ_HITS) + mlc_counter_sum(cache, MLC_WRITE_HITS);
	misses = mlc_counter_sum(cache, MLC_WRITE_MISSES);
	if (hits != READ_ONCE(bulk->hits)) {
		WRITE_ONCE(bulk->hits, hits);
		WRITE_ONCE(bulk->misses_then, misses);
	}
	return misses > READ_ONCE(bulk->misses_then) + READ_ONCE(cache->limit);
}
