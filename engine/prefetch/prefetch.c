// SPDX-License-Identifier: GPL-2.0-only
/*
 * What to read ahead. A read that belongs to a stream keeps that stream's
 * window of guesses topped up, with I/O of its own. Any other miss may be made
 * longer, which costs the origin no further request. Under auto, both must pay
 * at the origin's prices (price.h): a window by how long streams tend to be
 * (lengths.h), and a longer miss by how such bets have fared (payoff.h).
 * Scattered reads that have come in the same order before are left to recall.c.
 */
#include "engine/prefetch/prefetch.h"

#include "engine/prefetch/buffer.h"

/*
 * Under auto, a run is a stream from its third read on. Most runs that ascend
 * are short and best served by longer misses, so those must also be this long
 * before they get I/O of their own, unless so many reads come between theirs
 * that their guesses need a share of the buffer to survive.
 */
#define STREAM_READS 3U
#define STREAM_LINES 64U
#define CROWDED_GAP 16U

/* Once the page cache's reads are this long, it sends each before the last has ended. */
#define LED_LINES 16U

/* About this many of the reads in flight take part in a trial of prefetch. */
#define TRIAL_READS 4U

/* A window is topped up when half of it has been read, so these make I/Os of 128 KiB or more. */
#define MIN_WINDOW_LINES 64U
#define MIN_WINDOW_READS 4U

/* What miss and always read ahead when they know nothing. */
#define BLIND_LINES 32U

#define MAX_IO_LINES 256U
#define MAX_RUNS 32U
#define MAX_AROUND_LINES 64U

/* A gap this short is never worth a request. Reads that are all alike do not show that price. */
#define SHORT_GAP_LINES 8U

/* Long streams may bring this part of the main cache in between them. The rest is a scan. */
#define SCAN_SHIFT 2

/* A read that has ended, and the settings that it is judged by. */
struct occasion {
	struct mlc_cache *cache;
	const struct mlc_request *req;
	struct mlc_step step;
	enum mlc_prefetch mode;
	u32 hinted; /* lines that its class reads ahead; 0 if it is left to the stream */
	bool partitioned; /* placement leaves lines out */
};

static struct mlc_step step_of(const struct mlc_request *req, bool exact)
{
	return (struct mlc_step){
		.first = mlc_first_key(req),
		.now_ns = req->now_ns,
		.lines = mlc_last_key(req) - mlc_first_key(req) + 1,
		.task = req->task,
		.exact = exact,
		.stalled = req->misses || req->waited,
	};
}

/* Whether every read, even a hit, is part of a dynamic block that has to be followed. */
static bool follows_blocks(const struct mlc_cache *cache)
{
	return READ_ONCE(cache->settings.placement) != MLC_PLACEMENT_ALL ||
	       READ_ONCE(cache->settings.prefetch) == MLC_PREFETCH_ALWAYS;
}

static bool is_scan(const struct mlc_cache *cache, const struct mlc_stream *stream)
{
	u64 lines = (u64)READ_ONCE(stream->credit) * max(READ_ONCE(cache->streams->nr_long), 1U);

	return mlc_stream_is_long(stream) && lines > READ_ONCE(cache->limit) >> SCAN_SHIFT;
}

static noinline void join_stream(struct mlc_cache *cache, struct mlc_request *req, bool exact)
{
	struct mlc_step step = step_of(req, exact);
	const struct mlc_stream *stream;

	req->stream.id = mlc_stream_find(cache->streams, &step);
	if (!req->stream.id)
		return;

	stream = mlc_stream_at(cache->streams, req->stream.id);
	if (!READ_ONCE(stream->stride))
		req->stream.run_start = min(READ_ONCE(stream->start), step.first);
	if (READ_ONCE(cache->settings.prefetch) == MLC_PREFETCH_AUTO &&
	    req->admit == MLC_ADMIT_NORMAL && is_scan(cache, stream))
		req->admit = MLC_ADMIT_LOW;
}

void mlc_read_begin(struct mlc_cache *cache, struct mlc_request *req)
{
	bool exact = follows_blocks(cache);

	req->stream = (struct mlc_stream_view){ .run_start = mlc_first_key(req) };
	if (exact || mlc_streams_long_near(cache->streams, mlc_first_key(req)))
		join_stream(cache, req, exact);
}

bool mlc_read_bridges(const struct mlc_cache *cache, struct mlc_request *req)
{
	u64 end = req->key, last;

	if (req->key != req->stream.missed_to || req->retry ||
	    READ_ONCE(cache->settings.prefetch) != MLC_PREFETCH_AUTO)
		return false;
	if (req->key < req->stream.gap_end)
		return true;

	last = req->key + max(READ_ONCE(cache->streams->prices.worth) / 16, SHORT_GAP_LINES);
	last = min(last, mlc_last_key(req));
	while (mlc_bank_seems_to_hold(mlc_bank_of(cache, end), end))
		if (end++ == last)
			return false;

	req->stream.gap_end = end;
	return end > req->key;
}

static u64 device_lines(const struct mlc_cache *cache)
{
	return (cache->sectors + MLC_LINE_SECTORS - 1) >> MLC_LINE_SECTOR_SHIFT;
}

static bool tail_missed(const struct mlc_request *req)
{
	return req->stream.missed_to > mlc_last_key(req);
}

static bool kernel_leads(const struct occasion *now)
{
	return now->req->above && now->step.lines >= LED_LINES;
}

/* Without a prefetch buffer, a guess has nowhere to keep its bet. */
static bool keeps_score(const struct occasion *now)
{
	return now->mode == MLC_PREFETCH_AUTO && READ_ONCE(now->cache->settings.prefetch_lines);
}

/* The window that has placement's left-out lines arrive while the head is being read. */
static u32 repeat_window(const struct occasion *now, const struct mlc_stream *stream)
{
	struct mlc_times times = mlc_times_now(now->cache);
	u32 head = min_t(u32, mlc_asst_head(&times), U16_MAX);

	/* Most lone hits start no run, and one look shows that there is nothing to fetch. */
	if (now->mode == MLC_PREFETCH_AUTO && stream->credit <= stream->lines &&
	    !mlc_buffer_is_new(now->cache, stream->start + head))
		return 0;
	return 2 * (head + stream->lines);
}

/* The least window that the settings call for, however short the stream. */
static u32 least_window(const struct occasion *now, const struct mlc_stream *stream)
{
	u32 lines = now->mode == MLC_PREFETCH_AUTO ? 0 : max(BLIND_LINES, now->step.lines);

	if (now->hinted)
		return now->hinted;
	if (now->partitioned && !now->req->misses)
		return max(lines, repeat_window(now, stream));
	return lines;
}

/* Twice what the stream reads while the origin answers, and more for as long as it stalls. */
static u32 paced_window(const struct occasion *now, const struct mlc_stream *stream, u32 window)
{
	struct mlc_times times = mlc_times_now(now->cache);
	u64 latency = times.startup_ns + (u64)times.transfer_ns * min(window / 2, MAX_IO_LINES);
	u64 lines = stream->pace_ns ? div_u64(2 * latency, stream->pace_ns) : U16_MAX;

	lines = max_t(u64, lines, stream->late ? 2 * window : window - window / 8);
	lines = max_t(u64, lines, max(MIN_WINDOW_LINES, MIN_WINDOW_READS * stream->lines));

	return min_t(u64, lines, U16_MAX);
}

/*
 * Whether a read takes part in a trial of prefetch. Readers that keep an arm
 * streaming by themselves have nothing to win, and a seek to lose: the reads
 * that wait for a guess end together, and the arm leaves before the next come.
 */
static bool volunteers(const struct mlc_streams *streams, enum mlc_run_kind run)
{
	u32 in_flight = atomic_read(&streams->timing.in_flight);

	if (!READ_ONCE(streams->prices.prefetch.on_trial))
		return false;
	if (run == MLC_RUN_LED && !mlc_prices_know_led_runs(&streams->prices) &&
	    mlc_timing_queues(&streams->timing))
		return false;
	return READ_ONCE(streams->tick) % max(in_flight, 1U) < TRIAL_READS &&
	       !mlc_prices_unaided(&streams->prices, run, in_flight);
}

/* The chance at which a line is worth prefetching; MLC_CERTAIN if none is. */
static u32 break_even(const struct occasion *now, enum mlc_run_kind run)
{
	const struct mlc_streams *streams = now->cache->streams;

	if (now->mode != MLC_PREFETCH_AUTO)
		return 0;
	return mlc_prices_break_even(&streams->prices, now->step.lines, run,
				     volunteers(streams, run));
}

/* The lines ahead of a stream that are likely enough to be read. */
static u32 reach_of(const struct occasion *now, const struct mlc_stream *stream, u32 chance)
{
	if (now->mode != MLC_PREFETCH_AUTO)
		return stream->credit;

	/* Waste counts twice, since the last lines of a window gain less than the first. */
	chance = 2 * chance * MLC_CERTAIN / (MLC_CERTAIN + chance);
	return mlc_lengths_reach(&now->cache->streams->lengths, stream->credit, chance);
}

/* A window that a setting calls for is a bet while it is more than the stream has earned. */
static u8 stream_bet(const struct occasion *now, const struct mlc_stream *stream, u32 least)
{
	if (!keeps_score(now) || least <= stream->credit)
		return MLC_NO_BET;
	return mlc_bet(now->hinted ? MLC_HINTED : MLC_REPEATS, least);
}

static bool contested(const struct occasion *now, const struct mlc_stream *stream)
{
	return mlc_timing_contested(&now->cache->streams->timing, stream->strays, now->step.now_ns);
}

/*
 * The most lines to ask for at once. A read cannot overtake a prefetch that a
 * disk has been given, so while other reads are about, the disk is given one
 * only when it is idle, and one that takes no longer than its start-up.
 */
static u32 io_limit(const struct occasion *now, const struct mlc_stream *stream)
{
	const struct mlc_timing *timing = &now->cache->streams->timing;

	if (now->mode != MLC_PREFETCH_AUTO || !contested(now, stream))
		return max(MAX_IO_LINES, 2 * now->step.lines);
	if (!now->req->misses && atomic_read(&timing->in_flight))
		return 0;

	return clamp(READ_ONCE(now->cache->streams->prices.worth) / 16, BLIND_LINES, MAX_IO_LINES);
}

static bool plan_run(const struct occasion *now, struct mlc_stream *stream, u32 lines,
		     struct mlc_plan *plan)
{
	u64 end = device_lines(now->cache);

	plan->key = stream->next + stream->ahead;
	if (plan->key >= end)
		return false;

	plan->lines = min_t(u64, lines, end - plan->key);
	plan->runs = 1;
	plan->ascends = true;
	WRITE_ONCE(stream->ahead, stream->ahead + plan->lines);
	return true;
}

/* Whether it goes backward, and leaves no gaps. */
static bool descends(const struct mlc_stream *stream)
{
	return stream->stride < 0 && (u32)-stream->stride <= stream->lines;
}

static enum mlc_run_kind kind_of(const struct occasion *now, const struct mlc_stream *stream)
{
	if (stream->stride)
		return descends(stream) ? MLC_RUN_WHOLE : MLC_RUN_GAPPED;

	/* A hint is for the first reads, which the kernel waits for. */
	return kernel_leads(now) && stream->credit > now->hinted ? MLC_RUN_LED : MLC_RUN_WHOLE;
}

static bool plan_strides(const struct occasion *now, struct mlc_stream *stream, u32 lines,
			 struct mlc_plan *plan)
{
	u64 end = device_lines(now->cache) - stream->lines;
	u32 run, runs = max(lines / stream->lines, 1U);
	u64 room;

	/* Past the start of the device, this wraps round. */
	plan->key = stream->next + (s64)stream->ahead * stream->stride;
	if (plan->key > end)
		return false;

	room = stream->stride < 0 ? div_u64(plan->key, -stream->stride) :
				    div_u64(end - plan->key, stream->stride);
	runs = min_t(u64, runs, room + 1);
	if (descends(stream)) {
		u32 span = (runs - 1) * -stream->stride;

		plan->key -= span;
		plan->lines = span + stream->lines;
		plan->runs = 1;
	} else {
		/* Each run is a request, and would keep a disk from other reads. */
		if (contested(now, stream))
			runs = 1;
		runs = min(runs, MAX_RUNS);
		plan->stride = stream->stride;
		plan->lines = stream->lines;
		plan->runs = runs;
		for (run = 0; run < runs; run++)
			mlc_prices_expect(&now->cache->streams->prices,
					  plan->key + run * plan->stride);
	}
	WRITE_ONCE(stream->ahead, stream->ahead + runs);
	return true;
}

static bool convincing(const struct mlc_stream *stream)
{
	return stream->credit >= STREAM_READS * stream->lines &&
	       (stream->stride || stream->credit >= STREAM_LINES || stream->gap >= CROWDED_GAP);
}

/* Under the stream's lock. */
static bool top_up(const struct occasion *now, u8 id, struct mlc_plan *plan)
{
	struct mlc_streams *streams = now->cache->streams;
	struct mlc_stream *stream = mlc_stream_at(streams, id);
	bool attach = tail_missed(now->req) && !stream->stride &&
		      stream->next == now->step.first + now->step.lines;
	enum mlc_run_kind run = kind_of(now, stream);
	u32 window = READ_ONCE(streams->window[id - 1]);
	u32 ahead, least, limit, budget, wanted, chance;
	u8 bet;

	if (now->mode == MLC_PREFETCH_OFF || (now->mode == MLC_PREFETCH_MISS && !now->req->misses))
		return false;

	/* The guesses, if there were any, are gone. */
	if (attach)
		WRITE_ONCE(stream->ahead, 0);

	ahead = mlc_stream_lines_ahead(stream);
	if (ahead + min(window / 2, MAX_IO_LINES) > window && !(stream->late && now->step.stalled))
		return false;

	least = least_window(now, stream);
	if (!least && !convincing(stream))
		return false;

	if (now->req->misses) {
		mlc_prices_review(&streams->prices, now->step.lines, run);
		if (stream->stride)
			mlc_prices_expect(&streams->prices, stream->next);
	}

	/* Until a run has been priced, what a setting calls for is taken on trust. */
	chance = break_even(now, run);
	if (chance == MLC_CERTAIN && (!least || READ_ONCE(streams->prices.demand.lines)))
		return false;

	limit = io_limit(now, stream);

	/* Such a reader works while the origin does, unless it must wait for one long I/O to end. */
	if (run == MLC_RUN_LED && now->mode == MLC_PREFETCH_AUTO)
		limit = min(limit, ahead + 2 * stream->lines);

	bet = stream_bet(now, stream, least);
	if (!limit || !mlc_payoff_allow(&streams->payoff, bet))
		return false;

	/* Part of the buffer is left for reading around, and for streams that have just died. */
	budget = mlc_buffer_budget(now->cache);
	wanted = least;
	if (convincing(stream))
		wanted = max(least,
			     min(paced_window(now, stream, window), reach_of(now, stream, chance)));
	window = mlc_stream_claim(streams, id, wanted, budget - budget / 4);
	stream->late = false;

	/* Half a request in advance saves none of the wait. */
	if (window < ahead + max(stream->lines, min(window / 4, limit)))
		return false;

	*plan = (struct mlc_plan){ .attach = attach, .stream = id, .bet = bet };
	if (stream->stride)
		return plan_strides(now, stream, min(window - ahead, limit), plan);
	return plan_run(now, stream, min(window - ahead, limit), plan);
}

/* The band that holds the line @offset lines past a read of @lines. */
static unsigned int band_of(u32 offset, u32 lines)
{
	return ilog2(offset / lines + 1);
}

/* Makes a miss longer by the bands that pay, as far as the first line that is here already. */
static bool read_around(const struct occasion *now, const struct mlc_lead *lead,
			struct mlc_plan *plan)
{
	u64 key = now->step.first + now->step.lines;
	u32 most = min(MAX_AROUND_LINES, mlc_buffer_budget(now->cache) / 8);
	u32 unit = DIV_ROUND_UP(now->req->sectors, MLC_LINE_SECTORS), reach = 0, lines = 0;
	const struct mlc_prices *prices = &now->cache->streams->prices;
	enum mlc_evidence evidence;
	unsigned int band;
	u32 chance;

	if (!tail_missed(now->req) || !keeps_score(now))
		return false;

	/* A trial of prefetch needs reads within runs, and does without the price of a request. */
	chance = break_even(now, MLC_RUN_WHOLE);
	if (chance == MLC_CERTAIN ||
	    ((chance || lead->reads == 1) && READ_ONCE(prices->worth) < 2 * unit))
		return false;

	/*
	 * The kernel keeps two reads in flight. Were every other one a hit, the origin
	 * would get one at a time. A trial may have the second, since that is still alone.
	 */
	if (kernel_leads(now) && lead->reads > (chance ? 1 : 2))
		return false;

	if (lead->reads > 1)
		evidence = lead->reads == 2 ? MLC_MISS_SECOND : MLC_MISS_LATER;
	else
		evidence = lead->nearby ? MLC_MISS_NEARBY : MLC_MISS_ALONE;

	for (band = 0; band < MLC_BANDS && reach + (unit << band) <= most; band++) {
		if (!mlc_payoff_allow(&now->cache->streams->payoff,
				      mlc_bet(evidence + band, unit << band)))
			break;
		reach += unit << band;
	}

	reach = min_t(u64, reach, device_lines(now->cache) - key);
	while (lines < reach && mlc_buffer_is_new(now->cache, key + lines))
		lines++;

	*plan = (struct mlc_plan){
		.key = key,
		.lines = lines,
		.runs = 1,
		.attach = true,
		.bet = evidence,
		.unit = unit,
	};
	return lines;
}

enum outcome {
	STRANGER, /* the read is no part of the stream after all */
	DOUBTFUL, /* it may be there by chance */
	FOLLOWED,
	PLANNED,
};

static enum outcome continue_stream(const struct occasion *now, u8 id, struct mlc_plan *plan)
{
	struct mlc_stream *stream = mlc_stream_at(now->cache->streams, id);
	enum outcome outcome = STRANGER;
	unsigned long flags;

	spin_lock_irqsave(&stream->lock, flags);
	if (mlc_stream_advance(now->cache->streams, id, &now->step)) {
		if (top_up(now, id, plan))
			outcome = PLANNED;
		else if (stream->ahead || stream->stride || stream->shuffled)
			outcome = FOLLOWED;
		else
			outcome = DOUBTFUL;
	}
	spin_unlock_irqrestore(&stream->lock, flags);
	return outcome;
}

static bool start_stream(const struct occasion *now, s32 stride, u32 reads, struct mlc_plan *plan)
{
	u8 id = mlc_stream_stalest(now->cache->streams);
	struct mlc_stream *stream = mlc_stream_at(now->cache->streams, id);
	unsigned long flags;
	bool planned;

	spin_lock_irqsave(&stream->lock, flags);
	mlc_stream_open(now->cache->streams, id, &now->step, stride, reads);
	planned = top_up(now, id, plan);
	spin_unlock_irqrestore(&stream->lock, flags);
	return planned;
}

/* For a read that no stream has guessed. @homeless if it is not even part of one. */
static bool detect_stream(const struct occasion *now, bool homeless, struct mlc_plan *plan)
{
	struct mlc_streams *streams = now->cache->streams;
	const struct mlc_step *step = &now->step;
	struct mlc_lead lead = mlc_detect(&streams->detector, step->first, step->lines, step->task);
	bool planned = false;

	if (now->req->misses && lead.reads == 1 && !lead.stride)
		mlc_timing_stray_begin(&streams->timing, step->now_ns);

	if (lead.stride && now->mode == MLC_PREFETCH_AUTO && lead.reads < STREAM_READS)
		planned = start_stream(now, lead.stride, STREAM_READS, plan);
	else if (homeless && (step->exact || now->hinted || now->mode == MLC_PREFETCH_MISS))
		planned = start_stream(now, 0, 1, plan);
	else if (homeless && lead.reads >= STREAM_READS)
		planned = start_stream(now, 0, STREAM_READS, plan);

	return planned || read_around(now, &lead, plan);
}

/* What lies beyond a small file is no guide to the next read, but the order of such files is. */
static bool recalls(const struct occasion *now)
{
	return (now->mode == MLC_PREFETCH_AUTO || now->req->class == MLC_CLASS_SMALL) &&
	       mlc_recall_is_on(now->cache);
}

/* Adds to @plan, or if nothing is @planned makes it of, what followed this read the last time. */
static bool add_recall(const struct occasion *now, bool planned, struct mlc_plan *plan)
{
	struct mlc_recall recall;

	if (!recalls(now) || !mlc_recall(now->cache, now->req, &recall))
		return planned;

	if (!planned)
		*plan = (struct mlc_plan){};
	plan->recall = recall;
	return true;
}

static noinline bool make_plan(struct mlc_cache *cache, const struct mlc_request *req,
			       struct mlc_plan *plan)
{
	u32 hint = READ_ONCE(cache->settings.hints[req->class].prefetch_lines);
	struct mlc_streams *streams = cache->streams;
	struct occasion now = {
		.cache = cache,
		.req = req,
		.step = step_of(req, follows_blocks(cache)),
		.mode = hint ? READ_ONCE(cache->settings.prefetch) : MLC_PREFETCH_OFF,
		.hinted = hint == MLC_HINT_PREFETCH_AUTO ? 0 : hint,
		.partitioned = READ_ONCE(cache->settings.placement) != MLC_PLACEMENT_ALL,
	};
	enum outcome outcome = STRANGER;
	u8 id = req->stream.id;

	if (req->misses && !recalls(&now))
		mlc_recall_tend(cache);
	if (now.mode == MLC_PREFETCH_OFF && !now.partitioned) {
		if (req->misses)
			mlc_timing_stray_begin(&streams->timing, req->now_ns);
		return add_recall(&now, false, plan);
	}

	/* A plain hit that is merely near a stream is not worth the stream's lock. */
	if (!now.step.exact && !now.step.stalled && !req->prefetched &&
	    !(id && mlc_stream_expects(mlc_stream_at(streams, id), &now.step)))
		return false;

	WRITE_ONCE(streams->tick, READ_ONCE(streams->tick) + 1);
	mlc_payoff_missed(&streams->payoff, req->misses);
	if (!id)
		id = mlc_stream_find(streams, &now.step);
	if (id)
		outcome = continue_stream(&now, id, plan);
	if (outcome < FOLLOWED)
		return add_recall(&now, detect_stream(&now, outcome == STRANGER, plan), plan);

	/* The rest of a stream needs no remembering. */
	if (READ_ONCE(mlc_stream_at(streams, id)->credit) >= STREAM_LINES)
		return outcome == PLANNED;
	return add_recall(&now, outcome == PLANNED, plan);
}

bool mlc_read_end(struct mlc_cache *cache, struct mlc_request *req, struct mlc_plan *plan)
{
	if (!req->misses && !req->prefetched && !req->waited && !req->stream.id &&
	    !follows_blocks(cache))
		return false;
	return make_plan(cache, req, plan);
}

bool mlc_plan_next(struct mlc_cache *cache, struct mlc_plan *plan)
{
	struct mlc_recall recall = plan->recall;
	u32 lines;
	u64 key;

	if (!mlc_trails_take(&cache->streams->trails, &recall.reads, &key, &lines) ||
	    key + lines > device_lines(cache))
		return false;

	*plan = (struct mlc_plan){
		.key = key,
		.lines = lines,
		.runs = 1,
		.attach = true,
		.bet = recall.bet,
		.recall = recall,
	};
	return true;
}

bool mlc_prefetch_line(struct mlc_cache *cache, const struct mlc_plan *plan, u64 key, void **data)
{
	u8 bet = plan->bet;

	if (!mlc_buffer_is_new(cache, key) ||
	    (plan->ascends && !mlc_stream_wants(cache->streams, plan->stream, key)))
		return false;

	if (plan->unit) {
		unsigned int band = band_of(key - plan->key, plan->unit);

		bet = mlc_bet(plan->bet + band, plan->unit << band);
	}
	if (mlc_buffer_claim(cache, key, bet, plan->stream, data))
		return true;

	/* To read on would leave a hole, and a disk's arm would have to come back for it. */
	if (plan->ascends)
		mlc_stream_cut(cache->streams, plan->stream, key);
	return false;
}

void mlc_origin_read_begin(struct mlc_cache *cache)
{
	mlc_timing_begin(&cache->streams->timing);
}

void mlc_origin_read_end(struct mlc_cache *cache, const struct mlc_origin_read *read, u64 now_ns)
{
	mlc_timing_end(&cache->streams->timing, read, now_ns);
	if (mlc_timing_is_instant(&cache->streams->timing))
		mlc_prices_waive(&cache->streams->prices);
	else
		mlc_prices_read(&cache->streams->prices, read, now_ns);
}

void mlc_origin_write_begin(struct mlc_cache *cache, u64 now_ns)
{
	mlc_timing_stray_begin(&cache->streams->timing, now_ns);
}

void mlc_origin_write_end(struct mlc_cache *cache, u64 now_ns)
{
	mlc_timing_stray_end(&cache->streams->timing, now_ns);
	mlc_prices_write(&cache->streams->prices, now_ns);
}

struct mlc_times mlc_times_now(const struct mlc_cache *cache)
{
	const struct mlc_times *set = &cache->settings.times;
	const struct mlc_times *measured = &cache->streams->timing.measured;

	return (struct mlc_times){
		.startup_ns = READ_ONCE(set->startup_ns) ?: READ_ONCE(measured->startup_ns),
		.transfer_ns = READ_ONCE(set->transfer_ns) ?: READ_ONCE(measured->transfer_ns),
		.consume_ns = READ_ONCE(set->consume_ns) ?: READ_ONCE(measured->consume_ns),
	};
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
