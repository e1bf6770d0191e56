/* SPDX-License-Identifier: GPL-2.0-only */
/* The window: how much write-out may be at the origin at once. window.c explains the rules. */
#ifndef MLC_ENGINE_SIZING_WINDOW_H
#define MLC_ENGINE_SIZING_WINDOW_H

#include "engine/sizing/backlog.h"

/* The requests that go before the write-out: reads, and FUA writes. Starts zeroed. */
struct mlc_foreground {
	atomic_t in_flight;
	u64 ended_ns; /* when one last ended; 0 if none has */
};

/* The write-out that is at the origin. Starts zeroed; only the write-out uses it. */
struct mlc_window {
	struct mlc_writes writes;
	u32 runs;
	u32 sent_past; /* runs that were sent while the foreground waited, since it last got on */
	u64 foreground_ended_ns; /* as it was when the last run was sent */
};

/* What the host knows when it wants to send a run. */
struct mlc_window_facts {
	const struct mlc_costs *costs;
	const struct mlc_backlog *backlog;
	const struct mlc_foreground *foreground;
	u64 now_ns;
	u64 began_ns; /* when the sweep did */
	u32 writers; /* writes that wait to take the place of a run */
	bool urgent; /* a flush waits for the write-out, or memory is short */
	bool cache_fills; /* see mlc_dirty_presses() */
};

static inline void mlc_foreground_begin(struct mlc_foreground *foreground)
{
	atomic_inc(&foreground->in_flight);
}

static inline void mlc_foreground_end(struct mlc_foreground *foreground, u64 now_ns)
{
	WRITE_ONCE(foreground->ended_ns, now_ns);
	atomic_dec(&foreground->in_flight);
}

/* Whether such a request is at the origin, or has just ended and may be followed by another. */
bool mlc_foreground_is_active(const struct mlc_foreground *foreground,
			      const struct mlc_costs *costs, u64 now_ns);

/* Whether to send another run now. Always true while none is at the origin. */
bool mlc_window_has_room(const struct mlc_window *window, const struct mlc_window_facts *facts);

/* The most lines for that run; U32_MAX for any number. */
u32 mlc_window_run_lines(const struct mlc_window_facts *facts);

void mlc_window_add(struct mlc_window *window, const struct mlc_foreground *foreground,
		    struct mlc_writes run);
void mlc_window_remove(struct mlc_window *window, struct mlc_writes run);

#endif
