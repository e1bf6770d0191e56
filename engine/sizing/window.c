// SPDX-License-Identifier: GPL-2.0-only
/*
 * A run that has been sent cannot be called back, so a read that comes later may wait
 * for the whole window. The window is therefore as small as the situation allows:
 *
 *	wide	WIDE_NS of the origin's time, to get the most out of it. This is for
 *		a write-out that is urgent, or that writers press while nobody reads.
 *	narrow	While reads keep coming: one short run, or one for each write that
 *		waits for room. A writer thus has as many requests at the origin
 *		as it would have without the cache, and the readers keep their share.
 *	usual	USUAL_NS, at all other times. The first read to come waits no longer.
 *
 * An elevator serves runs that come in order of address before a read that lies
 * elsewhere, for as long as they keep coming. So once a run has overtaken a read,
 * any window but the wide one has to empty before it is filled again.
 */
#include "engine/sizing/window.h"

#define WIDE_NS (MLC_MOST_BACKLOG_NS / 8)
#define USUAL_NS (50 * NSEC_PER_MSEC)

/* A reader is expected back for so many of the origin's latencies. */
#define ACTIVE_LATENCIES 4

/* After so long without a read, nobody reads. */
#define QUIET_NS (10ULL * NSEC_PER_SEC)

/* Reads can hold a sweep back for this long. Then dirty data has waited enough. */
#define OVERDUE_NS (30ULL * NSEC_PER_SEC)

/* A short run is as long as the writes that are being absorbed, and at least this long. */
#define LEAST_RUN_LINES 8U

enum width {
	NARROW,
	USUAL,
	WIDE,
};

static bool was_active_within(const struct mlc_foreground *foreground, u64 now_ns, u64 ns)
{
	u64 ended_ns = READ_ONCE(foreground->ended_ns);

	return atomic_read(&foreground->in_flight) || (ended_ns && now_ns < ended_ns + ns);
}

bool mlc_foreground_is_active(const struct mlc_foreground *foreground,
			      const struct mlc_costs *costs, u64 now_ns)
{
	u64 latency_ns = mlc_cost_read_latency(costs) ?: READ_ONCE(costs->write.latency_ns);

	return was_active_within(foreground, now_ns, ACTIVE_LATENCIES * latency_ns);
}

/* Writers start a sweep at half of the bound, and the backlog stays above that if they go on. */
static bool writers_press(const struct mlc_window_facts *facts)
{
	u64 backlog_ns = mlc_backlog_time(facts->backlog, facts->costs,
					  mlc_backlog_size(facts->backlog));

	return facts->cache_fills || backlog_ns >= MLC_MOST_BACKLOG_NS / 2;
}

static enum width width_of(const struct mlc_window_facts *facts)
{
	if (facts->urgent)
		return WIDE;
	if (mlc_foreground_is_active(facts->foreground, facts->costs, facts->now_ns))
		return facts->now_ns - facts->began_ns < OVERDUE_NS ? NARROW : USUAL;
	if (was_active_within(facts->foreground, facts->now_ns, QUIET_NS))
		return USUAL;
	return writers_press(facts) ? WIDE : USUAL;
}

static bool foreground_waits(const struct mlc_window *window,
			     const struct mlc_foreground *foreground)
{
	return atomic_read(&foreground->in_flight) &&
	       READ_ONCE(foreground->ended_ns) == window->foreground_ended_ns;
}

bool mlc_window_has_room(const struct mlc_window *window, const struct mlc_window_facts *facts)
{
	enum width width;

	if (!window->runs)
		return true;

	width = width_of(facts);
	if (width != WIDE && window->sent_past > window->runs &&
	    foreground_waits(window, facts->foreground))
		return false;
	if (window->runs < facts->writers)
		return true;
	if (width == NARROW)
		return false;

	/* With a second run in its queue, the origin does not wait for us after the first. */
	return window->runs == 1 || mlc_backlog_time(facts->backlog, facts->costs, window->writes) <
					    (width == WIDE ? WIDE_NS : USUAL_NS);
}

u32 mlc_window_run_lines(const struct mlc_window_facts *facts)
{
	if (width_of(facts) != NARROW)
		return U32_MAX;
	return max(READ_ONCE(facts->backlog->write_lines), LEAST_RUN_LINES);
}

void mlc_window_add(struct mlc_window *window, const struct mlc_foreground *foreground,
		    struct mlc_writes run)
{
	if (!window->runs || !foreground_waits(window, foreground))
		window->sent_past = 0;
	window->foreground_ended_ns = READ_ONCE(foreground->ended_ns);
	window->sent_past++;
	window->runs++;
	window->writes.lines += run.lines;
	window->writes.seeks += run.seeks;
}

void mlc_window_remove(struct mlc_window *window, struct mlc_writes run)
{
	window->runs--;
	window->writes.lines -= run.lines;
	window->writes.seeks -= run.seeks;
}
