// SPDX-License-Identifier: GPL-2.0-only
/*
 * What to read ahead. A request of n lines costs the origin R + n * L (see
 * model/cost.c). If reads are of m lines, a line that is read after it has been
 * prefetched saves R/m + L. To prefetch it costs L, and R'/n as well if it goes
 * in a request of its own, of n lines, rather than at the end of a miss. So with
 * p as the chance that the line is read, prefetch pays when
 *
 *	p * (R/m + L) > L + R'/n					(1)
 *
 * A busy origin needs no rule of its own. As its link fills or its arm streams,
 * R falls to 0, and no p is high enough. There are three sources of guesses:
 *
 *	a stream	the lines ahead of it; p is from the lengths of past runs
 *	reading around	the lines after any other miss; p is from payoff.h
 *	recall		what followed this read the last time; p likewise
 *
 * A stream whose reader takes Tu for each line needs no more lines ahead than
 *
 *	window = WINDOW_LATENCIES * C1 / max(Tu, L)			(2)
 *
 * where C1 is the origin's latency. And g clean lines between two misses of one
 * read are read again, to make one request of the two, when
 *
 *	g * L < R							(3)
 *
 * One thing is beyond (1): a disk cannot be made to drop a prefetch for a read
 * that comes later. So while other requests wait for an origin that queues, a
 * prefetch yields: it joins a miss or waits for the origin to be idle, and takes
 * no longer than a random read.
 */
#include "engine/prefetch/prefetch.h"

#include "engine/model/claim.h"
#include "engine/prefetch/buffer.h"

/*
 * R/L as it is taken to be where measuring will not do. For (1) it is an upper limit,
 * since a wrong guess takes memory too. For (3) it is a lower one, since reads that
 * are all alike do not show R.
 */
#define NOMINAL_REQUEST_LINES 8U

/* (1): no bet is made that needs a higher p than this. A stream that does may get a probe. */
#define MOST_BET_CHANCE (MLC_CERTAIN * 3 / 4)

/* (2): a window is topped up before half has been read, so two requests are in flight. */
#define WINDOW_LATENCIES 8

/* n: the least that is worth a request. It is also what miss and always read if they know nothing. */
#define MIN_IO_LINES 32U
#define MAX_IO_LINES 256U

/* Streams may bring this part of the main cache in between them. The rest is a scan. */
#define SCAN_RATIO 4

/* A reader with a limit on its I/O is taken to be about for this long after a read. */
#define LIMITED_NS (10LL * NSEC_PER_SEC)

/* A read that has ended, and what is known of it so far. */
struct decision {
	struct mlc_cache *cache;
	const struct mlc_request *req;
	struct mlc_step step;
	enum mlc_prefetch mode;
	u32 hinted; /* lines that its class reads ahead; 0 if it is left to the stream */
	u32 rest; /* see rest_of_read() */
	bool attach; /* its stream's guesses can join its own request */
	bool yield; /* other requests are waiting for the origin */
	bool probe; /* the plan is made only to measure its cost */
	enum mlc_counter declined; /* why nothing is prefetched; MLC_COUNTERS if nothing was due */
};

int mlc_prefetch_init(struct mlc_cache *cache)
{
	struct mlc_stream *stream;

	cache->prefetcher = mlc_alloc(sizeof(*cache->prefetcher));
	if (!cache->prefetcher)
		return -ENOMEM;

	cache->costs = &cache->prefetcher->costs;
	cache->streams = &cache->prefetcher->streams;
	mlc_for_each_stream(stream, cache->streams)
		spin_lock_init(&stream->lock);
	spin_lock_init(&cache->prefetcher->trails.lock);
	return 0;
}

void mlc_prefetch_exit(struct mlc_cache *cache)
{
	if (cache->prefetcher)
		mlc_free(cache->prefetcher->trails.log);
	mlc_free(cache->prefetcher);
}

static bool is_auto(const struct mlc_cache *cache)
{
	return READ_ONCE(cache->settings.prefetch) == MLC_PREFETCH_AUTO;
}

static bool places_all(const struct mlc_cache *cache)
{
	return READ_ONCE(cache->settings.placement) == MLC_PLACEMENT_ALL;
}

/* Without a prefetch buffer, a guess has nowhere to keep its bet. */
static bool keeps_score(const struct mlc_cache *cache)
{
	return is_auto(cache) && READ_ONCE(cache->settings.prefetch_lines);
}

/* Whether every read, even a hit, is part of a dynamic block that has to be followed. */
static bool follows_blocks(const struct mlc_cache *cache)
{
	return !places_all(cache) || READ_ONCE(cache->settings.prefetch) == MLC_PREFETCH_ALWAYS;
}

static u64 device_lines(const struct mlc_cache *cache)
{
	return (cache->sectors + MLC_LINE_SECTORS - 1) >> MLC_LINE_SECTOR_SHIFT;
}

/* R/n + L, for a @kind of reads of @lines. */
static u64 per_line(const struct mlc_cache *cache, enum mlc_io_kind kind, u32 lines)
{
	return div_u64(mlc_cost_of(&cache->costs->read, kind, lines), lines);
}

static u32 around_break_even(const struct mlc_cache *cache, u32 lines)
{
	return mlc_break_even(per_line(cache, READ_ONCE(cache->costs->run_kind), lines),
			      READ_ONCE(cache->costs->read.line_ns));
}

/* A recalled read is as much of a request as the miss that it replaces. */
static u32 recall_break_even(const struct mlc_cache *cache, u32 lines)
{
	return mlc_break_even(per_line(cache, MLC_IO_RANDOM, lines),
			      per_line(cache, MLC_IO_RANDOM_GUESS, lines));
}

/* R/L: the lines that cost as much as a random read's request. */
static u32 lines_per_request(const struct mlc_cache *cache)
{
	const struct mlc_cost *cost = &cache->costs->read;

	return mlc_cost_request(cost, MLC_IO_RANDOM) / (READ_ONCE(cost->line_ns) ?: 1);
}

static noinline void join_stream(struct mlc_cache *cache, struct mlc_request *req)
{
	struct mlc_step step = mlc_step_of(req);
	const struct mlc_stream *stream;
	u32 length;
	u8 id;

	step.exact = follows_blocks(cache);
	id = mlc_stream_find(cache->streams, &step);
	if (!id)
		return;

	stream = mlc_stream_at(cache->streams, id);
	length = READ_ONCE(stream->length);
	req->stream.expected = READ_ONCE(stream->next) - step.first <= 1;
	if (!READ_ONCE(stream->stride))
		req->stream.run_start = min(READ_ONCE(stream->start), step.first);
	if (is_auto(cache) && req->admit == MLC_ADMIT_NORMAL && length >= MAX_IO_LINES &&
	    max(length, READ_ONCE(cache->streams->length)) > READ_ONCE(cache->limit) / SCAN_RATIO)
		req->admit = MLC_ADMIT_LOW;
}

void mlc_read_begin(struct mlc_cache *cache, struct mlc_request *req)
{
	req->stream = (struct mlc_stream_view){ .run_start = mlc_first_key(req) };
	if (READ_ONCE(*mlc_streams_bucket(cache->streams, mlc_first_key(req))))
		join_stream(cache, req);
}

bool mlc_read_bridges(const struct mlc_cache *cache, struct mlc_request *req)
{
	u64 end = req->key, last;

	if (req->key != req->stream.missed_to || req->retry || !is_auto(cache))
		return false;
	if (req->key < req->stream.gap_end)
		return true;

	last = min(req->key + max(lines_per_request(cache), NOMINAL_REQUEST_LINES),
		   mlc_last_key(req));
	while (mlc_bank_seems_to_hold(mlc_bank_of(cache, end), end))
		if (end++ == last)
			return false;

	req->stream.gap_end = end;
	return end > req->key;
}

static bool decline(struct decision *now, enum mlc_counter reason)
{
	now->declined = reason;
	return false;
}

static bool tail_missed(const struct mlc_request *req)
{
	return req->stream.missed_to > mlc_last_key(req);
}

/* The least window that the settings call for, however short the stream. */
static u32 least_window(const struct decision *now, const struct mlc_stream *stream)
{
	u32 head, lines = now->mode == MLC_PREFETCH_AUTO ? 0 : max(MIN_IO_LINES, stream->lines);
	struct mlc_times times;

	if (now->hinted || places_all(now->cache) || now->req->misses)
		return now->hinted ?: lines;

	/* The lines that placement has left out should arrive while the head is being read. */
	times = mlc_times_now(now->cache);
	head = min_t(u32, mlc_asst_head(&times), U16_MAX);

	/* Most lone hits start no run, and one look shows that there is nothing to fetch. */
	if (!lines && stream->length <= stream->lines &&
	    !mlc_buffer_is_new(now->cache, stream->start + head))
		return 0;
	return max(lines, 2 * (head + stream->lines));
}

/* (2), but enough for two requests in flight, which keep a disk's arm from leaving. */
static u32 full_window(const struct decision *now, const struct mlc_stream *stream)
{
	u32 line_ns = max(stream->pace_ns, READ_ONCE(now->cache->costs->read.line_ns));
	u64 lines = div_u64((u64)WINDOW_LATENCIES * mlc_times_now(now->cache).startup_ns,
			    line_ns ?: 1);

	return clamp_t(u64, lines, 2 * max(MIN_IO_LINES, 2 * stream->lines), U16_MAX);
}

static bool has_gaps(const struct mlc_stream *stream)
{
	return stream->stride > 0 || (u32)-stream->stride > stream->lines;
}

/* The most lines to ask for at once. */
static u32 request_limit(const struct decision *now, const struct mlc_stream *stream)
{
	if (!now->yield)
		return max(MAX_IO_LINES, 2 * stream->lines);
	if (has_gaps(stream))
		return stream->lines;
	return clamp(lines_per_request(now->cache), MIN_IO_LINES, MAX_IO_LINES);
}

/*
 * (1), for a stream whose guesses go in requests of @lines. A reader that overlaps
 * its reads may hold a disk's arm, and so pay no R. Prefetch holds the arm only as
 * long as it neither stops nor yields: to do either costs the R of a random read.
 */
static u32 stream_break_even(const struct decision *now, const struct mlc_stream *stream,
			     bool overlaps, u32 lines)
{
	const struct mlc_cache *cache = now->cache;
	u64 spent_ns = now->attach ? READ_ONCE(cache->costs->read.line_ns) :
				     per_line(cache, MLC_IO_PREFETCH, lines);
	u64 saved_ns = per_line(cache, overlaps ? MLC_IO_OVERLAPPED : MLC_IO_SEQUENTIAL,
				stream->lines);

	/* Prefetch also puts to use the time for which the origin waits for the reader. */
	if (!overlaps)
		saved_ns += READ_ONCE(cache->costs->read.idle_ns) / stream->lines;
	else if (now->yield)
		spent_ns = per_line(cache, MLC_IO_RANDOM, lines);
	else if (stream->ahead)
		saved_ns += mlc_cost_request(&cache->costs->read, MLC_IO_RANDOM) / lines;
	return mlc_break_even(saved_ns, spent_ns);
}

/* Under auto, the window that pays, or that a probe needs. @least needs no p, but a gain. */
static u32 paying_window(struct decision *now, const struct mlc_stream *stream, u32 least)
{
	struct mlc_cache *cache = now->cache;
	u32 probe = max(stream->requests > 2 ? MIN_IO_LINES : 0, 2 * stream->lines);
	u32 window = full_window(now, stream);
	u32 chance, lines = min(min(window, stream->length) / 2, request_limit(now, stream));

	/* The page cache is about to overlap its reads, if it has not begun to. */
	bool overlaps = stream->overlaps ||
			(now->req->above && !stream->stride && stream->length > least);

	if (!stream->helped &&
	    mlc_cost_is_stale(cache->costs, overlaps ? MLC_IO_OVERLAPPED : MLC_IO_SEQUENTIAL))
		return least ?: decline(now, MLC_DECLINED_MEASURING);

	chance = stream_break_even(now, stream, overlaps,
				   has_gaps(stream) ? stream->lines : max(lines, stream->lines));
	now->probe = chance > MOST_BET_CHANCE && now->req->misses &&
		     mlc_cost_probe(cache->costs, probe);
	if (now->probe)
		return max(least, probe);

	/* A setting is for the first reads of a run, which may each wait as a random read does. */
	if (least > stream->length &&
	    mlc_break_even(per_line(cache, MLC_IO_RANDOM, stream->lines),
			   READ_ONCE(cache->costs->read.line_ns)) < MLC_CERTAIN)
		return least;
	if (chance == MLC_CERTAIN)
		return decline(now, MLC_DECLINED_NO_GAIN);

	now->declined = MLC_DECLINED_UNLIKELY;
	window = min(window, mlc_streams_reach(cache->streams, stream->length, chance));

	/* Fewer lines than are worth a request of their own may as well wait for the next miss. */
	if (!now->attach && !stream->stride && window < stream->ahead + MIN_IO_LINES)
		return least;
	return max(least, window);
}

/* Plans about @lines more for a stream. Without a stride, its steps are single lines. */
static bool plan_steps(const struct mlc_cache *cache, struct mlc_stream *stream, u32 lines,
		       struct mlc_plan *plan)
{
	u32 unit = stream->stride ? stream->lines : 1, steps = max(lines / unit, 1U);
	u32 distance = stream->stride < 0 ? -stream->stride : stream->stride ?: 1;
	u64 last = device_lines(cache) - unit;

	/* Past the start of the device, this wraps round. */
	plan->key = stream->next + (s64)stream->ahead * (stream->stride ?: 1);
	if (plan->key > last)
		return false;

	steps = min_t(u64, steps,
		      div_u64(stream->stride < 0 ? plan->key : last - plan->key, distance) + 1);
	plan->runs = 1;
	plan->lines = unit;
	if (has_gaps(stream)) {
		plan->stride = stream->stride;
		plan->runs = steps = min(steps, MIN_IO_LINES);
	} else {
		plan->lines += (steps - 1) * distance;
		plan->key -= stream->stride < 0 ? plan->lines - unit : 0;
	}
	WRITE_ONCE(stream->ahead, stream->ahead + steps);
	return true;
}

/* Tops up a stream's window. Under its lock. */
static bool plan_stream(struct decision *now, u8 id, struct mlc_plan *plan)
{
	struct mlc_cache *cache = now->cache;
	struct mlc_stream *stream = mlc_stream_at(cache->streams, id);
	u32 window = stream->window;
	u32 ahead, least, limit, budget = mlc_buffer_budget(cache);
	u8 bet = MLC_NO_BET;

	if (now->mode == MLC_PREFETCH_OFF || (now->mode == MLC_PREFETCH_MISS && !now->req->misses))
		return false;

	/* After a miss, the guesses are gone, if there were any. */
	now->attach = (tail_missed(now->req) || now->rest) && !stream->stride &&
		      stream->next == now->step.first + now->step.lines;
	if (now->attach)
		WRITE_ONCE(stream->ahead, 0);
	ahead = stream->ahead * (stream->stride ? stream->lines : 1);
	if (ahead + min(window * 3 / 8, MAX_IO_LINES) > window)
		return false;

	now->yield = now->mode == MLC_PREFETCH_AUTO &&
		     mlc_cost_others_wait(cache->costs, stream->random_ended, now->step.now_ns);
	if (now->yield && !now->req->misses && !now->rest && mlc_cost_reads_in_flight(cache->costs))
		return decline(now, MLC_DECLINED_BUSY);

	limit = request_limit(now, stream);
	least = least_window(now, stream);
	if (now->mode == MLC_PREFETCH_AUTO)
		window = paying_window(now, stream, least);
	else if (stream->length < 2 * MIN_IO_LINES)
		window = least;
	else
		window = max(least, min(full_window(now, stream), stream->length));

	/* Half a read in advance saves none of the wait. */
	if (window < ahead + stream->lines)
		return false;

	/* A window that a setting calls for is a bet while it is longer than the stream. */
	if (keeps_score(cache) && least > stream->length)
		bet = mlc_bet(now->hinted ? MLC_HINTED : MLC_REPEATS, least);
	if (!mlc_payoff_allow(&cache->prefetcher->payoff, bet))
		return decline(now, MLC_DECLINED_UNLIKELY);

	/* Part of the buffer is left for other guesses, and for streams that have just ended. */
	window = mlc_stream_claim(cache->streams, stream, window, budget - budget / 4);
	if (window < ahead + max(stream->lines, min(window / 4, limit)))
		return decline(now, MLC_DECLINED_NO_ROOM);

	stream->helped |= !now->probe;
	*plan = (struct mlc_plan){ .attach = now->attach, .stream = id, .bet = bet };
	plan->ascends = !stream->stride;
	return plan_steps(cache, stream, min(window - ahead, limit), plan);
}

/* Makes a miss longer by the bands that pay, as far as the first line that is here already. */
static bool plan_around(struct decision *now, enum mlc_evidence evidence, struct mlc_plan *plan)
{
	struct mlc_cache *cache = now->cache;
	u32 most = min(MAX_IO_LINES / 2, mlc_buffer_budget(cache) / 8), reach = 0, lines = 0;
	u32 band, unit = DIV_ROUND_UP(now->req->sectors, MLC_LINE_SECTORS);
	u64 key = now->step.first + now->step.lines;

	if (now->mode != MLC_PREFETCH_AUTO || !tail_missed(now->req) || !keeps_score(cache))
		return false;
	if (mlc_cost_is_stale(cache->costs, MLC_IO_SEQUENTIAL))
		return decline(now, evidence == MLC_MISS_ALONE ? MLC_DECLINED_UNLIKELY :
								 MLC_DECLINED_MEASURING);
	if (around_break_even(cache, unit) > MOST_BET_CHANCE)
		return decline(now, MLC_DECLINED_NO_GAIN);

	for (band = 0; band < MLC_BANDS && reach + (unit << band) <= most; band++) {
		u8 bet = mlc_bet(evidence + band, unit << band);

		if (!mlc_payoff_allow(&cache->prefetcher->payoff, bet))
			break;
		reach += unit << band;

		/* A band has to have won before the next is tried. */
		if (READ_ONCE(cache->prefetcher->payoff.score[bet]) <= 0)
			break;
	}
	if (!reach)
		return decline(now, unit > most ? MLC_DECLINED_NO_ROOM : MLC_DECLINED_UNLIKELY);

	reach = min_t(u64, reach, device_lines(cache) - key);
	while (lines < reach && mlc_buffer_is_new(cache, key + lines))
		lines++;

	*plan = (struct mlc_plan){ .key = key, .lines = lines, .runs = 1, .attach = true };
	plan->bet = evidence;
	plan->unit = unit;
	return lines;
}

/* What placement leaves out would fill the log, and is for a stream to fetch in one request. */
u32 mlc_recall_entries(const struct mlc_cache *cache)
{
	if (!keeps_score(cache) || !places_all(cache))
		return 0;
	return mlc_trails_due(&cache->prefetcher->trails, READ_ONCE(cache->limit));
}

static void request_log_resize(struct mlc_cache *cache)
{
	unsigned long flags;

	if (mlc_recall_entries(cache) == READ_ONCE(cache->prefetcher->trails.entries) ||
	    !cache->host->resize_tables)
		return;

	local_irq_save(flags);
	cache->host->resize_tables(cache);
	local_irq_restore(flags);
}

/* Logs the read, and adds to @plan what followed it the last time. */
static bool plan_recall(struct decision *now, struct mlc_plan *plan)
{
	struct mlc_cache *cache = now->cache;
	u64 limited_ns = READ_ONCE(cache->costs->limited_ns);
	struct mlc_stretch reads;
	u32 window;

	/* What lies beyond a small file is no guide to the next read, but their order is. */
	if ((now->mode != MLC_PREFETCH_AUTO && now->req->class != MLC_CLASS_SMALL) ||
	    !keeps_score(cache) || !places_all(cache) || now->step.lines > MLC_TRAIL_READ_LINES ||
	    !(now->step.stalled || now->req->prefetched) || mlc_cost_is_instant(cache->costs))
		return false;

	window = mlc_trails_follow(&cache->prefetcher->trails, now->step.first, now->step.lines,
				   mlc_buffer_budget(cache) / 4, &reads);
	if (reads.from == reads.to)
		return false;

	/* The log does not know whose a read was. Fetched in a limited reader's name, it would wait. */
	if (limited_ns && (s64)(now->step.now_ns - limited_ns) < LIMITED_NS)
		return decline(now, MLC_DECLINED_LIMITED);

	plan->recall_bet = mlc_bet(MLC_RECALLED, window);
	if (recall_break_even(cache, now->step.lines) > MOST_BET_CHANCE) {
		/* Only a trail that has been followed is worth a probe, and two reads will do. */
		reads.to = reads.from + min(reads.to - reads.from, 2U);
		if (window < MIN_IO_LINES || !mlc_cost_probe(cache->costs, now->step.lines))
			return decline(now, MLC_DECLINED_NO_GAIN);
	} else if (!mlc_payoff_allow(&cache->prefetcher->payoff, plan->recall_bet)) {
		return decline(now, MLC_DECLINED_UNLIKELY);
	}
	plan->recalled = reads;
	return true;
}

/*
 * A read that must wait for one of its lines has the rest fetched meanwhile. Reads
 * that are not aligned share lines, and would otherwise reach the origin in turn.
 */
static u32 rest_of_read(const struct mlc_cache *cache, const struct mlc_request *req)
{
	if (!req->waited || req->key >= mlc_last_key(req) || !is_auto(cache) ||
	    !mlc_buffer_is_new(cache, req->key + 1))
		return 0;
	return mlc_last_key(req) - req->key;
}

/* Puts the rest of the read in front of its stream's guesses, or else in their place. */
static bool plan_rest(const struct decision *now, bool planned, struct mlc_plan *plan)
{
	if (!planned || !plan->attach) {
		*plan = (struct mlc_plan){ .runs = 1, .bet = MLC_NO_BET };
		plan->key = now->step.first + now->step.lines;
		mlc_cost_expect(now->cache->costs, plan->key, MLC_IO_OVERLAPPED);
	}
	plan->key -= now->rest;
	plan->lines += now->rest;
	return true;
}

/* For a miss whose stream has not earned a window. Under the stream's lock. */
static bool plan_in_run(struct decision *now, const struct mlc_stream *stream,
			struct mlc_plan *plan)
{
	/* Only a read that prefetch has not affected shows what prefetch would save. */
	if (!stream->helped && !now->req->prefetched)
		mlc_cost_expect(now->cache->costs, now->req->stream.missed_to,
				stream->overlaps ? MLC_IO_OVERLAPPED : MLC_IO_SEQUENTIAL);

	/* Reading around knows nothing of strides, nor of readers that overlap their reads. */
	if (stream->stride || stream->overlaps || now->req->above || stream->ahead ||
	    stream->next != now->step.first + now->step.lines)
		return false;
	return plan_around(now, stream->requests == 2 ? MLC_MISS_SECOND : MLC_MISS_LATER, plan);
}

static noinline bool make_plan(struct mlc_cache *cache, const struct mlc_request *req,
			       struct mlc_plan *plan)
{
	u32 hint = READ_ONCE(cache->settings.hints[req->class].prefetch_lines), length = 0;
	struct decision now = {
		.cache = cache,
		.req = req,
		.step = mlc_step_of(req),
		.mode = hint ? READ_ONCE(cache->settings.prefetch) : MLC_PREFETCH_OFF,
		.hinted = hint == MLC_HINT_PREFETCH_AUTO ? 0 : hint,
		.rest = hint ? rest_of_read(cache, req) : 0,
		.declined = MLC_COUNTERS,
	};
	bool insist, planned = false, lone = true;
	u8 id = MLC_NO_STREAM;
	unsigned long flags;

	now.step.exact = follows_blocks(cache);
	now.step.overlaps = now.rest || mlc_cost_is_expected(cache->costs, now.step.first);
	insist = now.step.exact || now.hinted || now.mode == MLC_PREFETCH_MISS;
	if (now.mode != MLC_PREFETCH_OFF || !places_all(cache))
		id = mlc_stream_follow(cache, &now.step, insist);
	if (id) {
		struct mlc_stream *stream = mlc_stream_at(cache->streams, id);

		spin_lock_irqsave(&stream->lock, flags);
		length = stream->length;
		lone = stream->requests == 1;
		planned = plan_stream(&now, id, plan);
		if (!planned && !lone && req->misses && !now.rest)
			planned = plan_in_run(&now, stream, plan);
		spin_unlock_irqrestore(&stream->lock, flags);
	}

	if (now.rest) {
		planned = plan_rest(&now, planned, plan);
	} else if (lone && req->misses) {
		mlc_cost_random_begin(cache->costs, req->now_ns);
		mlc_cost_expect(cache->costs, req->stream.missed_to, MLC_IO_RANDOM);
		planned = planned || plan_around(&now, MLC_MISS_ALONE, plan);
	}
	if (!planned)
		*plan = (struct mlc_plan){};

	/* The rest of a stream needs no remembering. */
	if (length < 2 * MIN_IO_LINES)
		planned |= plan_recall(&now, plan);
	request_log_resize(cache);
	plan->sender = req->sender;

	if (!planned && now.declined != MLC_COUNTERS)
		mlc_count(cache, now.declined, 1);
	return planned;
}

bool mlc_read_end(struct mlc_cache *cache, struct mlc_request *req, struct mlc_plan *plan)
{
	if (!req->misses && !req->prefetched && !req->waited && !req->stream.expected &&
	    !follows_blocks(cache))
		return false;
	return make_plan(cache, req, plan);
}

bool mlc_plan_next(struct mlc_cache *cache, struct mlc_plan *plan)
{
	*plan = (struct mlc_plan){
		.runs = 1,
		.attach = true,
		.sender = plan->sender,
		.bet = plan->recall_bet,
		.recall_bet = plan->recall_bet,
		.recalled = plan->recalled,
	};
	if (!mlc_trails_take(&cache->prefetcher->trails, &plan->recalled, &plan->key,
			     &plan->lines) ||
	    plan->key + plan->lines > device_lines(cache))
		return false;

	if (mlc_buffer_is_new(cache, plan->key + plan->lines - 1))
		mlc_cost_expect(cache->costs, plan->key + plan->lines, MLC_IO_RANDOM_GUESS);
	return true;
}

bool mlc_prefetch_line(struct mlc_cache *cache, const struct mlc_plan *plan, u64 key, void **data)
{
	bool is_long = plan->stream && mlc_read_is_long(cache, plan->lines);
	u8 bet = plan->bet;

	if (!mlc_buffer_is_new(cache, key) ||
	    (plan->ascends && !mlc_stream_wants(cache->streams, plan->stream, key)))
		return false;

	if (plan->unit) {
		u32 band = ilog2((u32)(key - plan->key) / plan->unit + 1);

		bet = mlc_bet(plan->bet + band, plan->unit << band);
	}
	if (mlc_buffer_claim(cache, key, bet, plan->stream, mlc_label(plan->sender, is_long),
			     data)) {
		WRITE_ONCE(cache->costs->unread, READ_ONCE(cache->costs->unread) + 1);
		mlc_payoff_settle(&cache->prefetcher->payoff, bet, -(s32)MLC_CERTAIN);
		return true;
	}

	/* To read on would leave a hole, and a disk's arm would have to come back for it. */
	if (plan->ascends)
		mlc_stream_cut(cache->streams, plan->stream, key);
	return false;
}

void mlc_prefetch_used(struct mlc_bank *bank, u32 slot, const struct mlc_request *req)
{
	const struct mlc_line *line = mlc_bank_line(bank, slot);
	u32 lines = DIV_ROUND_UP(req->sectors, MLC_LINE_SECTORS), chance;
	struct mlc_cache *cache = bank->cache;
	u8 bet = mlc_line_rank(line).level;
	enum mlc_evidence evidence = bet / MLC_REQUEST_SIZES;

	WRITE_ONCE(cache->costs->unread, READ_ONCE(cache->costs->unread) - 1);

	/* Even random reads get round to a line in the end, and that shows no locality. */
	if (bet == MLC_NO_BET || mlc_bank_age(bank, line) > mlc_buffer_share(bank) / 2)
		return;

	/* The line earns its cost divided by the chance that it needed. */
	if (req->misses)
		chance = MLC_CERTAIN;
	else if (evidence < MLC_RECALLED)
		chance = clamp(around_break_even(cache, lines), MLC_CERTAIN / 2, MOST_BET_CHANCE);
	else if (evidence == MLC_RECALLED)
		chance = max(recall_break_even(cache, lines), MLC_CERTAIN / NOMINAL_REQUEST_LINES);
	else
		chance = max(around_break_even(cache, lines),
			     MLC_CERTAIN * lines / (lines + NOMINAL_REQUEST_LINES));
	mlc_payoff_settle(&cache->prefetcher->payoff, bet, MLC_CERTAIN * MLC_CERTAIN / chance);
}

bool mlc_placement_keeps(const struct mlc_cache *cache, const struct mlc_request *req)
{
	enum mlc_placement placement = READ_ONCE(cache->settings.placement);
	u32 in_request, in_block;
	struct mlc_times times;

	if (likely(placement == MLC_PLACEMENT_ALL))
		return true;

	in_request = req->key - mlc_first_key(req);
	in_block = min_t(u64, req->key - req->stream.run_start, U32_MAX);
	times = mlc_times_now(cache);
	switch (placement) {
	case MLC_PLACEMENT_HEAD:
		return !in_block;
	case MLC_PLACEMENT_ASST_REQUEST:
		return mlc_asst_keeps(&times, in_request);
	case MLC_PLACEMENT_ASST:
		return mlc_asst_keeps(&times, in_block);
	default:
		return mlc_seht_keeps(&times, in_block, in_request);
	}
}
