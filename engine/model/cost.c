// SPDX-License-Identifier: GPL-2.0-only
/*
 * The model of the origin. A request of n lines costs it
 *
 *	c(n) = R + n * L
 *
 * Cost is not latency. A request is charged from when it was sent, or from when
 * the request before it ended if that is later. The charges thus add up to the
 * time for which the origin is busy, however many requests it serves at once.
 * A volume that answers after 1 ms charges a lone reader R = 1 ms. Once many
 * readers fill its link, each request adds only its transfer, and R is 0.
 *
 *	L = the least of its bounds: the mean charge for each line, for each size of
 *	    request, and the slope of the latency of reads that were sent alone
 *	R = the mean charge of a kind of request, less L for each of its lines
 *
 * So L errs on the high side and R on the low, and an error makes for less
 * prefetch. Reads and writes each have their own L and R.
 *
 * Only what is done can be measured, which leaves two blind spots. Without
 * prefetch, all requests may have one size, and L then hides R: so a little of
 * the origin's time goes to probes. With prefetch, no read of a run reaches the
 * origin by itself: so that R goes stale once enough has been wasted in its name.
 *
 * A prefetch also costs bystanders: writers, and readers that prefetch does not help.
 * The origin cannot drop a prefetch for a request that comes later. With S as the
 * latency of a random request in company over that of one alone, a prefetch of n
 * lines is taken to delay a bystander by
 *
 *	d(n) = n * L * min(1, QUEUE_FACTOR * (S - 1))
 *
 * and is followed by a pause of PAUSE_RATIO * d(n). An origin that serves requests
 * side by side has S = 1, and needs no pause.
 *
 * Nothing here takes a lock. These are estimates, and an update may be lost.
 */
#include "engine/model/cost.h"

/* A bound on L that is no longer refreshed rises by this part at each turn, and S falls by it. */
#define FADE_RATIO 128

/* What our own CPU adds to L for a line that passes through the cache. */
#define LINE_CPU_NS 1000

/* Optional work must win by this part, since the rest is noise. */
#define MARGIN_RATIO 16

/* R of sequential reads is stale once unread guesses have cost so many times as much. */
#define STALE_REQUESTS 2

/* To time a faster origin is to time our own CPU. Its R and L are then nominal. */
#define INSTANT_NS 20000U

/* L: the slope is that between the mean reads below this length and from it on. */
#define LONG_READ_LINES 16U

/* d: prefetch may take this part of a bystander's time. */
#define PAUSE_RATIO 14

/* d: an origin that company makes slower by this part serves one request after another. */
#define QUEUE_FACTOR 4

/* A task stays a bystander, or stays helped, for this many latencies. S rises over as many. */
#define MEMORY_REQUESTS 32

/*
 * As mlc_average(), but a request that is longer than usual may take that much
 * longer too, and a time up to @usual_ns always counts in full.
 */
static void average_io(struct mlc_mean_io *mean, u32 lines, u64 ns, u64 usual_ns)
{
	u64 size = 16ULL * lines, old_size = READ_ONCE(mean->sixteenths);
	u64 old_ns = READ_ONCE(mean->ns);

	if (old_size) {
		usual_ns += div_u64((4 * old_ns + 4) * max(size, old_size), old_size);
		ns = (7 * old_ns + min(ns, usual_ns) + 4) / 8;
		size = (7 * old_size + size + 4) / 8;
	}
	WRITE_ONCE(mean->sixteenths, size);
	WRITE_ONCE(mean->ns, clamp_t(u64, ns, 1, U32_MAX));
}

/* What the lines of the mean request do not account for. */
static u32 fixed_part(const struct mlc_mean_io *mean, u32 line_ns)
{
	u32 ns = READ_ONCE(mean->ns);

	return ns - min_t(u64, (u64)READ_ONCE(mean->sixteenths) * line_ns / 16, ns);
}

u32 mlc_cost_request(const struct mlc_cost *cost, enum mlc_io_kind kind)
{
	return fixed_part(&cost->kind[kind], READ_ONCE(cost->line_ns));
}

u32 mlc_break_even(u64 saved_ns, u64 spent_ns)
{
	spent_ns += LINE_CPU_NS;
	spent_ns += div_u64(spent_ns, MARGIN_RATIO);
	if (spent_ns >= saved_ns)
		return MLC_CERTAIN;
	return div64_u64(spent_ns * MLC_CERTAIN, saved_ns) ?: 1;
}

bool mlc_cost_is_instant(const struct mlc_costs *costs)
{
	return READ_ONCE(costs->alone.ns) && fixed_part(&costs->alone, LINE_CPU_NS) < INSTANT_NS;
}

static void fit_line(struct mlc_cost *cost)
{
	u32 *fading = &cost->bounds[READ_ONCE(cost->ended) % MLC_BOUNDS];
	u32 least = U32_MAX, ns = READ_ONCE(*fading), i;

	if (ns < U32_MAX / 2)
		WRITE_ONCE(*fading, ns + DIV_ROUND_UP(ns, FADE_RATIO));
	for (i = 0; i < MLC_BOUNDS; i++)
		least = min(least, READ_ONCE(cost->bounds[i]) ?: U32_MAX);
	WRITE_ONCE(cost->line_ns, least);
}

/* Random reads stay out of this, since their seeks would tilt the line. */
static void fit_slope(struct mlc_costs *costs, u32 lines, u64 ns)
{
	struct mlc_mean_io *low = &costs->alone_in_run[0], *high = &costs->alone_in_run[1];
	s64 rise_ns, size, low_size;

	average_io(lines < LONG_READ_LINES ? low : high, lines, ns, 0);
	rise_ns = (s64)READ_ONCE(high->ns) - READ_ONCE(low->ns);
	size = READ_ONCE(high->sixteenths);
	low_size = READ_ONCE(low->sixteenths);
	if (low_size && size >= 2 * low_size && rise_ns > 0)
		mlc_average(&costs->read.bounds[MLC_BOUNDS - 1],
			    div64_s64(16 * rise_ns, size - low_size));
}

/* The bits are inverted, so that an entry that was never used does not match line 0. */
void mlc_cost_expect(struct mlc_costs *costs, u64 end, enum mlc_io_kind kind)
{
	WRITE_ONCE(costs->expected[mlc_hash(end) % MLC_HASH_SLOTS], ~end << 3 | kind);
}

enum mlc_io_kind mlc_cost_expected(const struct mlc_costs *costs, u64 end)
{
	u32 kind = READ_ONCE(costs->expected[mlc_hash(end) % MLC_HASH_SLOTS]) ^ ~end << 3;

	return min_t(u32, kind, MLC_IO_OTHER);
}

/* The kind that @io was expected to be, before any prefetch joined it. */
static enum mlc_io_kind kind_of(struct mlc_costs *costs, const struct mlc_origin_io *io)
{
	u64 end = io->key + (io->lines - io->ahead ?: io->lines);
	enum mlc_io_kind kind = mlc_cost_expected(costs, end);

	if (kind == MLC_IO_OTHER)
		return io->ahead == io->lines ? MLC_IO_PREFETCH : kind;

	mlc_cost_expect(costs, end, MLC_IO_OTHER);
	return kind;
}

static void charge(struct mlc_costs *costs, struct mlc_cost *cost, const struct mlc_origin_io *io,
		   enum mlc_io_kind kind, u64 now_ns)
{
	u64 last_ns = READ_ONCE(costs->last_end_ns), from_ns = max(last_ns, io->sent_ns);
	u64 ns = clamp_t(s64, now_ns - from_ns, 0, U32_MAX), idle_ns = from_ns - last_ns;
	u32 size = min_t(u32, ilog2(io->lines), MLC_REQUEST_SIZES - 1);
	u32 *bound = &cost->bounds[2 * size + !!io->ahead];
	u64 latency_ns = now_ns - io->sent_ns;
	bool queued = latency_ns > 2ULL * READ_ONCE(costs->alone.ns);

	WRITE_ONCE(costs->last_end_ns, now_ns);
	mlc_average(&costs->busy_ns, ns);
	mlc_average(&costs->idle_ns, last_ns ? idle_ns : 0);
	mlc_average(&cost->latency_ns, latency_ns);
	if (cost == &costs->read && mlc_cost_is_instant(costs))
		ns = INSTANT_NS * 7 / 4 + 2ULL * io->lines * LINE_CPU_NS;

	WRITE_ONCE(costs->charged_ns, READ_ONCE(costs->charged_ns) + ns);
	WRITE_ONCE(cost->ended, READ_ONCE(cost->ended) + 1);

	/* Write-out ends in bursts, and one write's charge can be near 0. So it starts no mean. */
	mlc_average(bound, div_u64(READ_ONCE(*bound) || cost == &costs->read ? ns : latency_ns,
				   io->lines));
	fit_line(cost);

	if (kind == MLC_IO_SEQUENTIAL && !io->ahead)
		mlc_average(&cost->idle_ns, min(idle_ns, ns));

	/* Of requests that end in bursts, one bears the whole wait. Unless it queued, that counts. */
	if (io->ahead % io->lines == 0)
		average_io(&cost->kind[kind], io->lines, ns,
			   kind == MLC_IO_OVERLAPPED && !queued ? ns : 0);
}

struct mlc_times mlc_times_now(const struct mlc_cache *cache)
{
	const struct mlc_times *set = &cache->settings.times;
	const struct mlc_costs *costs = cache->costs;
	u32 line_ns = READ_ONCE(costs->read.line_ns);

	return (struct mlc_times){
		.startup_ns = READ_ONCE(set->startup_ns) ?: fixed_part(&costs->alone, line_ns),
		.transfer_ns = READ_ONCE(set->transfer_ns) ?: line_ns,
		.consume_ns = READ_ONCE(set->consume_ns) ?: READ_ONCE(costs->consume_ns),
	};
}

/* Until it is known, the origin is taken to queue. */
static u32 slowdown(const struct mlc_costs *costs)
{
	return READ_ONCE(costs->slowdown) ?: MLC_CERTAIN * 3 / 2;
}

/* A long wait counts nearly in full, since the bystander makes no other request meanwhile. */
static void note_slowdown(struct mlc_costs *costs, u32 lines, u64 ns)
{
	u32 line_ns = READ_ONCE(costs->read.line_ns);
	u64 alone_ns = fixed_part(&costs->alone, line_ns) + (u64)lines * line_ns + 1;
	s32 rise = div64_u64(MLC_CERTAIN * min(ns, 16 * alone_ns), alone_ns) - slowdown(costs);

	/* Pauses hide the queueing that called for them, so S falls slowly. */
	rise = rise > 0 ? rise / MEMORY_REQUESTS : rise / FADE_RATIO - 1;
	WRITE_ONCE(costs->slowdown, slowdown(costs) + rise);
}

static bool is_recent(const struct mlc_costs *costs, u64 then_ns, u64 now_ns)
{
	return then_ns && then_ns + (u64)MEMORY_REQUESTS * mlc_cost_read_latency(costs) > now_ns;
}

void mlc_cost_note_reader(struct mlc_costs *costs, const struct mlc_request *req, bool helped)
{
	u64 *helped_ns = &costs->helped_ns[mlc_hash(req->task) % MLC_HASH_SLOTS];

	if (helped) {
		WRITE_ONCE(*helped_ns, req->now_ns);
	} else if (!is_recent(costs, READ_ONCE(*helped_ns), req->now_ns)) {
		WRITE_ONCE(costs->bystander, req->task);
		WRITE_ONCE(costs->bystander_ns, req->now_ns);
	}
}

u32 mlc_cost_queueing(const struct mlc_costs *costs)
{
	return clamp_t(s32, QUEUE_FACTOR * (slowdown(costs) - MLC_CERTAIN), 0, MLC_CERTAIN);
}

u64 mlc_cost_pause(const struct mlc_costs *costs, const struct mlc_request *req, u64 since_ns)
{
	u64 seen_ns = READ_ONCE(costs->bystander_ns);

	/* A job that fell silent well before the run began has most likely finished. */
	if (READ_ONCE(costs->bystander) == req->task || !is_recent(costs, seen_ns, req->now_ns) ||
	    seen_ns + 4ULL * mlc_cost_read_latency(costs) < since_ns)
		return 0;
	return (u64)READ_ONCE(costs->read.line_ns) * PAUSE_RATIO * mlc_cost_queueing(costs) /
	       MLC_CERTAIN;
}

void mlc_origin_read_begin(struct mlc_cache *cache)
{
	atomic_inc(&cache->costs->read.in_flight);
}

void mlc_origin_read_end(struct mlc_cache *cache, const struct mlc_origin_io *io, u64 now_ns)
{
	struct mlc_costs *costs = cache->costs;
	enum mlc_io_kind kind = kind_of(costs, io);
	u64 ns = now_ns - io->sent_ns;

	if (READ_ONCE(costs->last_end_ns) <= io->sent_ns) {
		average_io(&costs->alone, io->lines, ns, 0);
		if (kind != MLC_IO_RANDOM && kind != MLC_IO_RANDOM_GUESS &&
		    !mlc_cost_is_instant(costs))
			fit_slope(costs, io->lines, ns);
	} else if (kind == MLC_IO_RANDOM) {
		note_slowdown(costs, io->lines, ns);
	}

	charge(costs, &costs->read, io, kind, now_ns);
	if ((kind == MLC_IO_SEQUENTIAL || kind == MLC_IO_OVERLAPPED) && !(io->ahead % io->lines)) {
		WRITE_ONCE(costs->unread, max_t(s32, READ_ONCE(costs->unread), 0) / 2);
		WRITE_ONCE(costs->run_kind, kind);
	}
	atomic_dec(&costs->read.in_flight);
}

void mlc_origin_write_begin(struct mlc_cache *cache, u64 now_ns)
{
	atomic_inc(&cache->costs->write.in_flight);
	WRITE_ONCE(cache->costs->bystander, U32_MAX);
	WRITE_ONCE(cache->costs->bystander_ns, now_ns);
}

void mlc_origin_write_end(struct mlc_cache *cache, const struct mlc_origin_io *io, u64 now_ns)
{
	if (READ_ONCE(cache->costs->last_end_ns) > io->sent_ns)
		note_slowdown(cache->costs, io->lines, now_ns - io->sent_ns);
	charge(cache->costs, &cache->costs->write, io, kind_of(cache->costs, io), now_ns);
	atomic_dec(&cache->costs->write.in_flight);
}

u32 mlc_cost_busy(const struct mlc_costs *costs)
{
	u64 busy_ns = READ_ONCE(costs->busy_ns);

	return div64_u64(busy_ns * MLC_CERTAIN, busy_ns + READ_ONCE(costs->idle_ns) ?: 1);
}

bool mlc_cost_probe(struct mlc_costs *costs, u32 lines)
{
	u64 charged_ns = READ_ONCE(costs->charged_ns);

	if (charged_ns < READ_ONCE(costs->probe_at_ns))
		return false;

	/* It may cost a disk one more seek. */
	charged_ns += MLC_PROBE_SHARE * mlc_cost_of(&costs->read, MLC_IO_RANDOM, lines);
	WRITE_ONCE(costs->probe_at_ns, charged_ns);
	return true;
}

bool mlc_cost_is_stale(const struct mlc_costs *costs, enum mlc_io_kind kind)
{
	s64 waste_ns = (s64)(s32)READ_ONCE(costs->unread) * READ_ONCE(costs->read.line_ns);
	s64 request_ns = READ_ONCE(costs->read.kind[kind].ns);

	return !request_ns || waste_ns > STALE_REQUESTS * request_ns;
}
