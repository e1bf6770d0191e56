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
 * Nothing here takes a lock. These are estimates, and an update may be lost.
 */
#include "engine/model/cost.h"

/* L: a bound that is no longer refreshed rises by this part each time it has its turn. */
#define FADE_RATIO 128

/* What our own CPU adds to L for a line that passes through the cache. */
#define LINE_CPU_NS 1000

/* Optional work must win by this part, since the rest is noise. */
#define MARGIN_RATIO 16

/* Probes take this part of the origin's time. */
#define PROBE_RATIO 128

/* R of sequential reads is stale once unread guesses have cost so many times as much. */
#define STALE_REQUESTS 2

/* To time a faster origin is to time our own CPU. Its R and L are then nominal. */
#define INSTANT_NS 20000U
#define NOMINAL_REQUEST_NS 45000
#define NOMINAL_LINE_NS 2000ULL

/* L: the slope is that between the mean reads below this length and from it on. */
#define LONG_READ_LINES 16U

/* An origin queues if company makes its reads a quarter slower. */
#define QUEUEING_SLOWDOWN (MLC_CERTAIN * 5 / 4)

/* A random request that takes this many latencies is being overtaken. Its sender stays for the square. */
#define PATIENCE_LATENCIES 4

/*
 * As mlc_average(), but a request that is longer than usual may take that much
 * longer too, and a time up to @usual_ns always counts in full.
 */
static void average_io(struct mlc_mean_io *mean, u32 lines, u64 ns, u64 usual_ns)
{
	u64 size = 16ULL * lines, old_size = READ_ONCE(mean->sixteenths);
	u64 old_ns = READ_ONCE(mean->ns);

	if (old_size) {
		u64 most_ns = div_u64((4 * old_ns + 4) * max(size, old_size), old_size);

		ns = min(ns, max(most_ns, usual_ns));
		ns = (7 * old_ns + ns + 4) / 8;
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

/* An entry is the kind in its low three bits, and above them bits of the hash, which are not 0. */
static u16 *expected_at(struct mlc_costs *costs, u64 end, u16 *check)
{
	u64 hash = mlc_hash(end);

	*check = (hash >> 32 | 8) & ~7U;
	return &costs->expected[hash % MLC_EXPECTED_REQUESTS];
}

void mlc_cost_expect(struct mlc_costs *costs, u64 end, enum mlc_io_kind kind)
{
	u16 check, *entry = expected_at(costs, end, &check);

	WRITE_ONCE(*entry, check | kind);
}

bool mlc_cost_is_expected(struct mlc_costs *costs, u64 end)
{
	u16 check, *entry = expected_at(costs, end, &check);

	return (READ_ONCE(*entry) ^ check) < MLC_IO_KINDS;
}

/* The kind that @io was expected to be, before any prefetch joined it; or MLC_IO_KINDS. */
static enum mlc_io_kind kind_of(struct mlc_costs *costs, const struct mlc_origin_io *io)
{
	u16 check,
		*entry = expected_at(costs, io->key + (io->lines - io->ahead ?: io->lines), &check);
	u16 kind = READ_ONCE(*entry) ^ check;

	if (kind >= MLC_IO_KINDS)
		return io->ahead == io->lines ? MLC_IO_PREFETCH : MLC_IO_KINDS;

	WRITE_ONCE(*entry, 0);
	return kind;
}

static void charge(struct mlc_costs *costs, struct mlc_cost *cost, const struct mlc_origin_io *io,
		   enum mlc_io_kind kind, u64 now_ns)
{
	u64 last_ns = READ_ONCE(costs->last_end_ns), from_ns = max(last_ns, io->sent_ns);
	u64 ns = clamp_t(s64, now_ns - from_ns, 0, U32_MAX), idle_ns = from_ns - last_ns;
	u32 size = min_t(u32, ilog2(io->lines), MLC_REQUEST_SIZES - 1);
	u64 usual_ns = 0;

	/* Of reads that end in bursts, one bears the whole wait. Unless it queued, it is no hiccup. */
	if (kind == MLC_IO_OVERLAPPED && now_ns - io->sent_ns < 2ULL * READ_ONCE(costs->alone.ns))
		usual_ns = ns;

	WRITE_ONCE(costs->last_end_ns, now_ns);
	mlc_average(&costs->busy_ns, ns);
	mlc_average(&costs->idle_ns, last_ns ? idle_ns : 0);
	mlc_average(&cost->latency_ns, now_ns - io->sent_ns);
	if (cost == &costs->read && mlc_cost_is_instant(costs))
		ns = NOMINAL_REQUEST_NS + io->lines * NOMINAL_LINE_NS;

	WRITE_ONCE(costs->charged_ns, READ_ONCE(costs->charged_ns) + ns);
	WRITE_ONCE(cost->ended, READ_ONCE(cost->ended) + 1);
	mlc_average(&cost->bounds[2 * size + !!io->ahead], div_u64(ns, io->lines));
	fit_line(cost);

	if (kind == MLC_IO_SEQUENTIAL && !io->ahead)
		mlc_average(&cost->idle_ns, min(idle_ns, ns));
	if (kind != MLC_IO_KINDS && (!io->ahead || io->ahead == io->lines))
		average_io(&cost->kind[kind], io->lines, ns, usual_ns);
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

/* Giving way hides the queueing that called for it, so a slowdown is forgotten slowly. */
static void note_slowdown(struct mlc_costs *costs, u64 slowdown)
{
	u32 mean = READ_ONCE(costs->slowdown);

	if (slowdown < mean)
		WRITE_ONCE(costs->slowdown, mean - DIV_ROUND_UP(mean - (u32)slowdown, FADE_RATIO));
	else
		mlc_average(&costs->slowdown, min_t(u64, slowdown, 4 * MLC_CERTAIN));
}

/* Whether a random request began or ended within the last so many latencies of a lone read. */
static bool random_within(const struct mlc_costs *costs, u64 now_ns, u32 latencies)
{
	s64 limit_ns = (s64)latencies * READ_ONCE(costs->alone.ns);

	return !limit_ns || (s64)(now_ns - READ_ONCE(costs->random_ns)) < limit_ns;
}

void mlc_cost_random_begin(struct mlc_costs *costs, u64 now_ns)
{
	if (!READ_ONCE(costs->random_waits))
		WRITE_ONCE(costs->random_ns, now_ns);
	WRITE_ONCE(costs->random_waits, true);
}

static void random_end(struct mlc_costs *costs, u64 now_ns)
{
	if (!READ_ONCE(costs->random_waits))
		return;

	if (mlc_cost_reads_in_flight(costs) && !random_within(costs, now_ns, PATIENCE_LATENCIES))
		note_slowdown(costs, U32_MAX);
	WRITE_ONCE(costs->random_ns, now_ns);
	WRITE_ONCE(costs->random_ended, READ_ONCE(costs->random_ended) + 1);
	WRITE_ONCE(costs->random_waits, false);
}

bool mlc_cost_others_wait(const struct mlc_costs *costs, u16 since, u64 now_ns)
{
	bool queues = READ_ONCE(costs->slowdown) > QUEUEING_SLOWDOWN;

	if (READ_ONCE(costs->random_waits))
		return queues || !random_within(costs, now_ns, PATIENCE_LATENCIES);
	return queues && READ_ONCE(costs->random_ended) != since &&
	       random_within(costs, now_ns, PATIENCE_LATENCIES * PATIENCE_LATENCIES);
}

void mlc_origin_read_begin(struct mlc_cache *cache)
{
	if (atomic_inc_return(&cache->costs->read.in_flight) == 1)
		WRITE_ONCE(cache->costs->from_idle, true);
}

void mlc_origin_read_end(struct mlc_cache *cache, const struct mlc_origin_io *io, u64 now_ns)
{
	struct mlc_costs *costs = cache->costs;
	enum mlc_io_kind kind = kind_of(costs, io);
	u64 ns = now_ns - io->sent_ns;

	if (READ_ONCE(costs->from_idle)) {
		WRITE_ONCE(costs->from_idle, false);
		average_io(&costs->alone, io->lines, ns, 0);
		if (kind != MLC_IO_RANDOM && kind != MLC_IO_RANDOM_GUESS &&
		    !mlc_cost_is_instant(costs))
			fit_slope(costs, io->lines, ns);
	} else if (io->ahead < io->lines) {
		u32 line_ns = READ_ONCE(costs->read.line_ns);
		u64 alone_ns = fixed_part(&costs->alone, line_ns) + (u64)io->lines * line_ns;

		note_slowdown(costs, div64_u64(MLC_CERTAIN * ns, alone_ns + 1));
	}

	charge(costs, &costs->read, io, kind, now_ns);
	if ((kind == MLC_IO_SEQUENTIAL || kind == MLC_IO_OVERLAPPED) &&
	    io->ahead % io->lines == 0) {
		WRITE_ONCE(costs->unread, max_t(s32, READ_ONCE(costs->unread), 0) / 2);
		WRITE_ONCE(costs->run_kind, kind);
	}
	if (io->limited)
		WRITE_ONCE(costs->limited_ns, now_ns);
	if (io->ahead < io->lines)
		random_end(costs, now_ns);
	atomic_dec(&costs->read.in_flight);
}

void mlc_origin_write_begin(struct mlc_cache *cache, u64 now_ns)
{
	atomic_inc(&cache->costs->write.in_flight);
	mlc_cost_random_begin(cache->costs, now_ns);
}

void mlc_origin_write_end(struct mlc_cache *cache, const struct mlc_origin_io *io, u64 now_ns)
{
	charge(cache->costs, &cache->costs->write, io, kind_of(cache->costs, io), now_ns);
	random_end(cache->costs, now_ns);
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
	WRITE_ONCE(costs->probe_at_ns,
		   charged_ns + PROBE_RATIO * mlc_cost_of(&costs->read, MLC_IO_RANDOM, lines));
	return true;
}

bool mlc_cost_is_stale(const struct mlc_costs *costs, enum mlc_io_kind kind)
{
	s64 waste_ns = (s64)(s32)READ_ONCE(costs->unread) * READ_ONCE(costs->read.line_ns);
	s64 request_ns = READ_ONCE(costs->read.kind[kind].ns);

	return !request_ns || waste_ns > STALE_REQUESTS * request_ns;
}
