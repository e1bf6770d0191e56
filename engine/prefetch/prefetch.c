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
 * (1) leaves out what a prefetch costs other jobs. While one of those needs the
 * origin, each prefetch is kept short and followed by a pause: see model/cost.c.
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

/* (2): a window is topped up once a quarter has been read, so the origin always has work. */
#define WINDOW_LATENCIES 8

/* n: the least that is worth a request. It is also what miss and always read if they know nothing. */
#define MIN_IO_LINES 32U
#define MAX_IO_LINES 256U

/* R: a stream that waits for each of its reads has measured them after so many. */
#define MEASURED_READS 8

/* Streams may bring this part of the main cache in between them. The rest is a scan. */
#define SCAN_RATIO 4

/* A read that has ended, and what is known of it so far. */
struct decision {
	struct mlc_cache *cache;
	const struct mlc_request *req;
	struct mlc_plan *plan;
	struct mlc_step step;
	u64 pause_ns; /* see mlc_cost_pause() */
	enum mlc_prefetch mode;
	u32 hinted; /* lines that its class reads ahead; 0 if it is left to the stream */
	u32 rest; /* see rest_of_read() */
	bool paused; /* a pause for a bystander is not over yet */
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

/* L */
static u32 line_ns(const struct mlc_cache *cache)
{
	return READ_ONCE(cache->costs->read.line_ns) ?: 1;
}

/* R/n + L, for a @kind of reads of @lines. */
static u64 per_line(const struct mlc_cache *cache, enum mlc_io_kind kind, u32 lines)
{
	return div_u64(mlc_cost_of(&cache->costs->read, kind, lines), lines);
}

/* (1), for guesses that join a miss and save a @kind of reads of @lines. */
static u32 joined_break_even(const struct mlc_cache *cache, enum mlc_io_kind kind, u32 lines)
{
	return mlc_break_even(per_line(cache, kind, lines), line_ns(cache));
}

/* A recalled read is as much of a request as the miss that it replaces. */
static u32 recall_break_even(const struct mlc_cache *cache, u32 lines)
{
	return mlc_break_even(per_line(cache, MLC_IO_RANDOM, lines),
			      per_line(cache, MLC_IO_RANDOM_GUESS, lines));
}

/* R/L: the lines that cost as much as a request of this @kind. */
static u32 request_lines(const struct mlc_cache *cache, enum mlc_io_kind kind)
{
	return mlc_cost_request(&cache->costs->read, kind) / line_ns(cache);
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
	u64 end = req->key, most;

	if (req->key != req->stream.missed_to || req->retry || !is_auto(cache))
		return false;
	if (req->key < req->stream.gap_end)
		return true;

	most = max(request_lines(cache, MLC_IO_RANDOM), NOMINAL_REQUEST_LINES);
	for (; mlc_bank_seems_to_hold(mlc_bank_of(cache, end), end); end++)
		if (end == min(req->key + most, mlc_last_key(req)))
			return false;

	req->stream.gap_end = end;
	return end > req->key;
}

static bool decline(struct decision *now, enum mlc_counter reason)
{
	now->declined = reason;
	return false;
}

/* Whether the origin is about to be asked for the last line of the read. */
static bool ends_in_miss(const struct decision *now)
{
	return now->rest || now->req->stream.missed_to > mlc_last_key(now->req);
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
	if (!lines && stream->requests == 1 && !mlc_buffer_is_new(now->cache, stream->start + head))
		return 0;
	return max(lines, 2 * (head + stream->lines));
}

/* (2), but enough for two requests in flight, which keep a disk's arm from leaving. */
static u32 full_window(const struct mlc_cache *cache, const struct mlc_stream *stream)
{
	u64 ns = (u64)WINDOW_LATENCIES * mlc_times_now(cache).startup_ns;
	u64 lines = div_u64(ns, max(stream->pace_ns, line_ns(cache)));

	return clamp_t(u64, lines, 2 * max(MIN_IO_LINES, 2 * stream->lines), U16_MAX);
}

static bool has_gaps(const struct mlc_stream *stream)
{
	return stream->stride > 0 || (u32)-stream->stride > stream->lines;
}

/* The most lines to ask for at once. A pause should be about as long as a bystander's request. */
static u32 request_limit(const struct decision *now, const struct mlc_stream *stream)
{
	u64 lines = div64_u64(mlc_cost_read_latency(now->cache->costs), now->pause_ns ?: 1);

	if (!now->pause_ns || lines > MAX_IO_LINES)
		return max(MAX_IO_LINES, 2 * stream->lines);
	return max_t(u32, lines,
		     has_gaps(stream) ? stream->lines : max(stream->lines, MIN_IO_LINES));
}

/* (1), for a stream of this @kind of reads, whose guesses go in requests of @lines. */
static u32 stream_break_even(const struct decision *now, const struct mlc_stream *stream,
			     enum mlc_io_kind kind, u32 lines)
{
	const struct mlc_cost *cost = &now->cache->costs->read;
	u64 saved_ns = per_line(now->cache, kind, stream->lines);

	/*
	 * Prefetch puts to use the time for which the origin waits for a reader. A reader that
	 * overlaps its reads leaves no such time, but to stop prefetching would leave a gap.
	 * That counts for little, so that prefetch does stop once it makes a disk seek.
	 */
	if (kind == MLC_IO_SEQUENTIAL)
		saved_ns += READ_ONCE(cost->idle_ns) / stream->lines;
	else if (stream->ahead && !now->pause_ns)
		saved_ns += min(mlc_cost_request(cost, MLC_IO_RANDOM) / lines,
				line_ns(now->cache) / 4);
	if (kind == MLC_IO_SEQUENTIAL && now->plan->attach)
		return mlc_break_even(saved_ns, line_ns(now->cache));
	return mlc_break_even(saved_ns, per_line(now->cache, MLC_IO_PREFETCH, lines));
}

/* Under auto, the window that pays, or that a probe needs. @least needs no p, but a gain. */
static u32 paying_window(struct decision *now, const struct mlc_stream *stream, u32 least)
{
	struct mlc_cache *cache = now->cache;
	u32 probe = max(stream->requests > 2 ? MIN_IO_LINES : 0, 2 * stream->lines);
	u32 window = full_window(cache, stream), limit = request_limit(now, stream);
	u32 chance, lines = has_gaps(stream) ? 0 : min(min(window, stream->length) / 2, limit);
	enum mlc_io_kind kind = MLC_IO_SEQUENTIAL;

	/* The page cache is about to overlap its reads, if it has not begun to. */
	if (stream->overlaps || (now->req->above && !stream->stride && stream->length > least))
		kind = MLC_IO_OVERLAPPED;
	if (!stream->helped && mlc_cost_is_stale(cache->costs, kind) &&
	    (kind == MLC_IO_OVERLAPPED || stream->requests < MEASURED_READS))
		return least ?: decline(now, MLC_DECLINED_MEASURING);

	chance = stream_break_even(now, stream, kind, max(lines, stream->lines));
	now->probe = chance > MOST_BET_CHANCE && now->req->misses &&
		     mlc_cost_probe(cache->costs, probe);
	if (now->probe)
		return max(least, probe);

	/* A setting is for the first reads of a run, which may each wait as a random read does. */
	if (least > stream->length &&
	    joined_break_even(cache, MLC_IO_RANDOM, stream->lines) < MLC_CERTAIN)
		return least;

	/* Reads that overlap all wait for the first prefetch, so a short run needs a clear gain. */
	if (chance == MLC_CERTAIN || (kind == MLC_IO_OVERLAPPED && chance > MOST_BET_CHANCE &&
				      stream->length < MAX_IO_LINES))
		return decline(now, MLC_DECLINED_NO_GAIN);

	now->declined = MLC_DECLINED_UNLIKELY;
	limit = min(window * 5 / 8, limit);
	window = min(window, mlc_streams_reach(cache->streams, stream->length, chance));

	/*
	 * Fewer lines than are worth a request of their own may as well wait for the next miss.
	 * The request's R matters only as far as other requests have to queue behind it.
	 */
	lines = request_lines(cache, MLC_IO_PREFETCH) * mlc_cost_queueing(cache->costs) /
		MLC_CERTAIN;
	lines = min(max(lines, MIN_IO_LINES), limit);
	if (!now->plan->attach && !stream->stride && window < stream->ahead + lines)
		return least;
	return max(least, window);
}

/* Plans about @lines more for a stream. Without a stride, its steps are single lines. */
static bool plan_steps(const struct mlc_cache *cache, struct mlc_stream *stream, u32 lines,
		       struct mlc_plan *plan)
{
	s64 stride = stream->stride ?: 1;
	u32 unit = stream->stride ? stream->lines : 1, distance = max(stride, -stride);
	u32 steps = clamp(lines / unit, 1U, has_gaps(stream) ? MIN_IO_LINES : U32_MAX);
	u64 key = stream->next + stream->ahead * stride, last = device_lines(cache) - unit;

	/* Past the start of the device, the key wraps round. */
	if (key > last)
		return false;

	steps = min_t(u64, steps, div_u64(stride < 0 ? key : last - key, distance) + 1);
	plan->stride = has_gaps(stream) ? stride : 0;
	plan->runs = plan->stride ? steps : 1;
	plan->lines = plan->stride ? unit : unit + (steps - 1) * distance;
	plan->key = stride < 0 ? key + unit - plan->lines : key;
	WRITE_ONCE(stream->ahead, stream->ahead + steps);
	return true;
}

/* Tops up the window of the read's stream. */
static bool plan_stream(struct decision *now, struct mlc_stream *stream, struct mlc_plan *plan)
{
	struct mlc_cache *cache = now->cache;
	u32 ahead, least, limit, window = stream->window;

	if (now->mode == MLC_PREFETCH_OFF || (now->mode == MLC_PREFETCH_MISS && !now->req->misses))
		return false;

	/*
	 * After a miss, the guesses are gone, if there were any. New ones do not join a read
	 * into the page cache, which has its own pages, nor one that other reads wait behind.
	 * Beside a bystander they go by themselves too, so that L is still measured.
	 */
	if (ends_in_miss(now) && !stream->stride && stream->next == mlc_last_key(now->req) + 1) {
		WRITE_ONCE(stream->ahead, 0);
		plan->attach = now->rest || !(stream->overlaps || now->req->above || now->pause_ns);
	}
	ahead = stream->ahead * (stream->stride ? stream->lines : 1);
	if (ahead + min(window / 4, MAX_IO_LINES) > window)
		return false;
	if (now->paused)
		return decline(now, MLC_DECLINED_BUSY);

	/* Across gaps, each read is a request, however short. */
	if (has_gaps(stream))
		now->pause_ns *= DIV_ROUND_UP(MIN_IO_LINES, stream->lines);
	limit = request_limit(now, stream);
	least = least_window(now, stream);
	if (now->mode == MLC_PREFETCH_AUTO)
		window = paying_window(now, stream, least);
	else if (stream->length < 2 * MIN_IO_LINES)
		window = least;
	else
		window = max(least, min(full_window(cache, stream), stream->length));

	/* Half a read in advance saves none of the wait. */
	if (window < ahead + stream->lines)
		return false;

	/* A window that a setting calls for is a bet while it is longer than the stream. */
	if (keeps_score(cache) && least > stream->length)
		plan->bet = mlc_bet(now->hinted ? MLC_HINTED : MLC_REPEATS, least);
	if (!mlc_payoff_allow(cache->prefetcher->scores, plan->bet))
		return decline(now, MLC_DECLINED_UNLIKELY);

	/* Part of the buffer is left for other guesses, and for streams that have just ended. */
	window = mlc_stream_claim(cache->streams, stream, window, mlc_buffer_budget(cache) / 8 * 7);
	if (window < ahead + max(stream->lines, min(window / 4, limit)))
		return decline(now, MLC_DECLINED_NO_ROOM);

	stream->helped |= !now->probe;
	return plan_steps(cache, stream, min(window - ahead, limit), plan);
}

/* Makes a miss longer by the bands that pay, as far as the first line that is here already. */
static bool plan_around(struct decision *now, enum mlc_evidence evidence, struct mlc_plan *plan)
{
	struct mlc_cache *cache = now->cache;
	u32 most = min(MAX_IO_LINES / 2, mlc_buffer_budget(cache) / 8), reach = 0, lines = 0;
	u32 band, unit = DIV_ROUND_UP(now->req->sectors, MLC_LINE_SECTORS);
	u64 key = mlc_last_key(now->req) + 1;

	/* The page cache reads around by itself. */
	if (now->mode != MLC_PREFETCH_AUTO || !keeps_score(cache) || !ends_in_miss(now) ||
	    now->req->above)
		return false;
	if (mlc_cost_is_stale(cache->costs, MLC_IO_SEQUENTIAL))
		return decline(now, evidence == MLC_MISS_ALONE ? MLC_DECLINED_UNLIKELY :
								 MLC_DECLINED_MEASURING);
	if (joined_break_even(cache, READ_ONCE(cache->costs->run_kind), unit) > MOST_BET_CHANCE)
		return decline(now, MLC_DECLINED_NO_GAIN);
	if (now->paused)
		return decline(now, MLC_DECLINED_BUSY);

	for (band = 0; band < MLC_BANDS && reach + (unit << band) <= most; band++) {
		if (!mlc_payoff_allow(cache->prefetcher->scores,
				      mlc_bet(evidence + band, unit << band)))
			break;
		reach += unit << band;
	}
	if (!reach)
		return decline(now, unit > most ? MLC_DECLINED_NO_ROOM : MLC_DECLINED_UNLIKELY);

	while (lines < reach && key + lines < device_lines(cache) &&
	       mlc_buffer_is_new(cache, key + lines))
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
	struct mlc_stretch reads;
	u32 window;

	/* What lies beyond a small file is no guide to the next read, but their order is. */
	if ((now->mode != MLC_PREFETCH_AUTO && now->req->class != MLC_CLASS_SMALL) ||
	    !keeps_score(cache) || !places_all(cache) || mlc_cost_is_instant(cache->costs))
		return false;

	window = mlc_trails_follow(&cache->prefetcher->trails, now->step.first, now->step.lines,
				   mlc_buffer_budget(cache) / 4, &reads);
	if (reads.from == reads.to)
		return false;

	plan->recall_bet = mlc_bet(MLC_RECALLED, window);
	if (recall_break_even(cache, now->step.lines) > MOST_BET_CHANCE) {
		/* Only a trail that has been followed is worth a probe, and two reads will do. */
		reads.to = reads.from + min(reads.to - reads.from, 2U);
		if (window < MIN_IO_LINES || !mlc_cost_probe(cache->costs, now->step.lines))
			return decline(now, MLC_DECLINED_NO_GAIN);
	} else if (!mlc_payoff_allow(cache->prefetcher->scores, plan->recall_bet)) {
		return decline(now, MLC_DECLINED_UNLIKELY);
	}
	plan->recalled = reads;
	return true;
}

/*
 * A read that must wait for one of its lines has the lines at its end that are missing
 * fetched meanwhile. Reads that are not aligned share lines, and would otherwise
 * reach the origin in turn. And by the end of the wait, a disk's arm may have left.
 */
static u32 rest_of_read(const struct mlc_cache *cache, const struct mlc_request *req)
{
	u64 key = mlc_last_key(req);

	while (req->waited && key > req->key && is_auto(cache) && mlc_buffer_is_new(cache, key))
		key--;
	return mlc_last_key(req) - key;
}

/* For a miss whose stream has not earned a window. */
static bool plan_in_run(struct decision *now, const struct mlc_stream *stream)
{
	/* Only a read that prefetch has not affected shows what prefetch would save. */
	if (!stream->helped && !now->req->prefetched)
		mlc_cost_expect(now->cache->costs, now->req->stream.missed_to,
				stream->overlaps ? MLC_IO_OVERLAPPED : MLC_IO_SEQUENTIAL);

	/* Reading around knows nothing of strides, nor of readers that overlap their reads. */
	if (stream->stride || stream->overlaps || stream->next != mlc_last_key(now->req) + 1)
		return false;
	return plan_around(now, stream->requests == 2 ? MLC_MISS_SECOND : MLC_MISS_LATER,
			   now->plan);
}

static noinline bool make_plan(struct mlc_cache *cache, const struct mlc_request *req,
			       struct mlc_plan *plan)
{
	u32 hint = READ_ONCE(cache->settings.hints[req->class].prefetch_lines), length = 0;
	struct decision now = { cache, req, plan, .step = mlc_step_of(req) };
	bool planned = false, lone = true, needed = req->misses || req->prefetched || req->waited;
	struct mlc_stream *stream;
	unsigned long flags;

	now.mode = hint ? READ_ONCE(cache->settings.prefetch) : MLC_PREFETCH_OFF;
	now.hinted = hint == MLC_HINT_PREFETCH_AUTO ? 0 : hint;
	now.rest = hint ? rest_of_read(cache, req) : 0;
	now.declined = MLC_COUNTERS;
	now.step.exact = follows_blocks(cache);

	/* A read that is not aligned waits for the one before if they share their first line. */
	now.step.overlaps = (now.rest && now.rest == now.step.lines - 1 &&
			     req->sector % MLC_LINE_SECTORS) ||
			    mlc_cost_expected(cache->costs, now.step.first) != MLC_IO_OTHER;

	*plan = (struct mlc_plan){ .bet = MLC_NO_BET };
	if (now.mode != MLC_PREFETCH_OFF || !places_all(cache))
		plan->stream = mlc_stream_follow(cache, &now.step,
						 now.step.exact || now.hinted ||
							 now.mode == MLC_PREFETCH_MISS);
	stream = plan->stream ? mlc_stream_at(cache->streams, plan->stream) : NULL;
	if (now.mode == MLC_PREFETCH_AUTO)
		now.pause_ns = mlc_cost_pause(cache->costs, req,
					      stream ? READ_ONCE(stream->start_ns) : req->now_ns);
	now.paused = now.pause_ns && req->now_ns < READ_ONCE(cache->costs->pause_ends_ns);
	if (stream) {
		spin_lock_irqsave(&stream->lock, flags);
		length = stream->length;
		lone = stream->requests == 1;
		planned = plan_stream(&now, stream, plan) ||
			  (!lone && req->misses && !now.rest && plan_in_run(&now, stream));
		spin_unlock_irqrestore(&stream->lock, flags);
	}

	/* The rest of the read goes in front of its stream's guesses, or else in their place. */
	if (now.rest) {
		if (!planned || !plan->attach)
			*plan = (struct mlc_plan){ .runs = 1, .bet = MLC_NO_BET };
		if (!plan->lines && now.step.overlaps)
			mlc_cost_expect(cache->costs, mlc_last_key(req) + 1, MLC_IO_OVERLAPPED);
		plan->key = mlc_last_key(req) + 1 - now.rest;
		plan->lines += now.rest;
		planned = true;
	} else if (lone && req->misses) {
		mlc_cost_expect(cache->costs, req->stream.missed_to, MLC_IO_RANDOM);
		planned = planned || plan_around(&now, MLC_MISS_ALONE, plan);
	}

	if (planned && now.pause_ns && !now.paused)
		WRITE_ONCE(cache->costs->pause_ends_ns,
			   req->now_ns + now.pause_ns * plan->lines * plan->runs);

	/* A long read, or the rest of a stream, needs no remembering. */
	if (needed && length < 2 * MIN_IO_LINES && now.step.lines <= 2 * MIN_IO_LINES)
		planned |= plan_recall(&now, plan);
	request_log_resize(cache);
	plan->sender = req->sender;
	plan->tenant = req->tenant;

	if (req->misses || req->prefetched)
		mlc_cost_note_reader(cache->costs, req,
				     req->prefetched ||
					     (!lone && now.declined == MLC_DECLINED_BUSY));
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
	plan->runs = 1;
	plan->bet = plan->recall_bet;
	plan->stream = MLC_NO_STREAM;
	plan->unit = 0;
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
	unsigned long flags;

	if (!mlc_buffer_is_new(cache, key) ||
	    (plan->stream && !mlc_stream_wants(cache->streams, plan->stream, key)))
		return false;

	if (plan->unit) {
		u32 band = ilog2((u32)(key - plan->key) / plan->unit + 1);

		bet = mlc_bet(plan->bet + band, plan->unit << band);
	}
	if (mlc_buffer_claim(cache, key, bet, plan->stream, mlc_label(plan->sender, is_long),
			     plan->tenant, data)) {
		WRITE_ONCE(cache->costs->unread, READ_ONCE(cache->costs->unread) + 1);
		mlc_payoff_settle(cache->prefetcher->scores, bet, -(s32)MLC_CERTAIN);
		return true;
	}

	/* To read on would leave a hole, and a disk's arm would have to come back for it. */
	if (plan->stream) {
		struct mlc_stream *stream = mlc_stream_at(cache->streams, plan->stream);

		spin_lock_irqsave(&stream->lock, flags);
		if (!stream->stride && key - stream->next < stream->ahead)
			WRITE_ONCE(stream->ahead, key - stream->next);
		spin_unlock_irqrestore(&stream->lock, flags);
	}
	return false;
}

void mlc_prefetch_used(struct mlc_bank *bank, u32 slot, const struct mlc_request *req)
{
	const struct mlc_line *line = mlc_bank_line(bank, slot);
	u32 lines = DIV_ROUND_UP(req->sectors, MLC_LINE_SECTORS), chance;
	struct mlc_cache *cache = bank->cache;
	u8 bet = READ_ONCE(line->guess.bet);
	enum mlc_evidence evidence = bet / MLC_REQUEST_SIZES;

	WRITE_ONCE(cache->costs->unread, READ_ONCE(cache->costs->unread) - 1);

	/* Even random reads get round to a line in the end, and that shows no locality. */
	if (bet == MLC_NO_BET || mlc_bank_age(bank, line) > mlc_buffer_share(bank) / 2)
		return;

	/* The line earns its cost divided by the chance that it needed. */
	chance = joined_break_even(cache, READ_ONCE(cache->costs->run_kind), lines);
	if (evidence < MLC_RECALLED)
		chance = clamp(chance, MLC_CERTAIN / 2, MOST_BET_CHANCE);
	else if (evidence == MLC_RECALLED)
		chance = max(recall_break_even(cache, lines), MLC_CERTAIN / NOMINAL_REQUEST_LINES);
	else
		chance = max(chance, MLC_CERTAIN * lines / (lines + NOMINAL_REQUEST_LINES));
	mlc_payoff_settle(cache->prefetcher->scores, bet, MLC_CERTAIN * MLC_CERTAIN / chance);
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
	if (placement == MLC_PLACEMENT_HEAD)
		return !in_block;
	if (placement == MLC_PLACEMENT_SEHT)
		return mlc_seht_keeps(&times, in_block, in_request);
	return mlc_asst_keeps(&times, placement == MLC_PLACEMENT_ASST ? in_block : in_request);
}
