/* SPDX-License-Identifier: GPL-2.0-only */
/* The backlog: how much is dirty, and how much may be. backlog.c explains the model. */
#ifndef MLC_ENGINE_SIZING_BACKLOG_H
#define MLC_ENGINE_SIZING_BACKLOG_H

#include "engine/model/cost.h"

/* The longest that the origin may need to write all that is dirty. */
#define MLC_MOST_BACKLOG_NS (3200ULL * NSEC_PER_MSEC)

/* 1 GiB. An origin that takes more in that time gains nothing by write-back. */
#define MLC_MOST_DIRTY_LINES (1U << 18)

/* The write-out has at most so many runs of neighbouring lines at the origin. */
#define MLC_RUNS 128U

/* An amount of writing. A seek is a write that does not start where another has ended. */
struct mlc_writes {
	u32 lines, seeks;
};

/* Starts zeroed, and has no lock. These are estimates, and an update may be lost. */
struct mlc_backlog {
	atomic_t fresh_lines, fresh_seeks; /* dirtied since the last sweep began */
	struct mlc_writes left; /* at most so much of that sweep; only the write-out changes it */
	u32 write_lines; /* that the latest write dirtied */
	u16 runs, seeking_runs; /* that have been written out so far; they stop at U16_MAX */
	bool place_kept; /* see mlc_backlog_frees_place() */

	atomic_t flushes; /* that are under way, and that a job waits for */
	u64 flushed_ns; /* when one last ended */
	u32 flusher; /* the task that sent the last one; 0 if unknown */
	u8 repeats; /* of flushes in a row from that task */
	u8 shared_flushes; /* for so many more flushes, there is taken to be a second job */
};

/* How long the origin would take for @writes, in nanoseconds. */
u64 mlc_backlog_time(const struct mlc_backlog *backlog, const struct mlc_costs *costs,
		     struct mlc_writes writes);

static inline struct mlc_writes mlc_backlog_size(const struct mlc_backlog *backlog)
{
	return (struct mlc_writes){
		.lines = atomic_read(&backlog->fresh_lines) + READ_ONCE(backlog->left.lines),
		.seeks = atomic_read(&backlog->fresh_seeks) + READ_ONCE(backlog->left.seeks),
	};
}

/* The host reports each write that it could absorb, before it asks for room. */
void mlc_backlog_note_write(struct mlc_backlog *backlog, const struct mlc_request *req);

/* Whether the backlog would stay within its bound if @req were absorbed. */
bool mlc_backlog_has_room(const struct mlc_backlog *backlog, const struct mlc_costs *costs,
			  const struct mlc_request *req);

/*
 * Whether @req, which has found no room, may take the place of the next run that is
 * written out. The answer is no if the backlog is more than twice its bound.
 */
bool mlc_backlog_may_replace(const struct mlc_backlog *backlog, const struct mlc_costs *costs,
			     const struct mlc_request *req);

/*
 * For the write-out, after each run: whether a write that waits may take that run's place.
 * While the backlog is over its bound, only every second run's is given away, so that it shrinks.
 */
bool mlc_backlog_frees_place(struct mlc_backlog *backlog, const struct mlc_costs *costs,
			     u64 now_ns);

/* @req has dirtied @req->dirtied lines. True if it is time for a sweep. */
bool mlc_backlog_add(struct mlc_backlog *backlog, const struct mlc_costs *costs,
		     const struct mlc_request *req, bool seeks);

/*
 * A flush has arrived from @task, which is 0 for a kernel thread. Returns whether a job seems
 * to be waiting for it, which the host hands back as @awaited when the flush ends.
 */
bool mlc_backlog_begin_flush(struct mlc_backlog *backlog, u32 task, u64 now_ns);
void mlc_backlog_end_flush(struct mlc_backlog *backlog, const struct mlc_costs *costs, bool awaited,
			   u64 now_ns);

/* These three are for the write-out, which reports each run that it has written. */
void mlc_backlog_begin_sweep(struct mlc_backlog *backlog);
void mlc_backlog_written(struct mlc_backlog *backlog, struct mlc_writes writes);
void mlc_backlog_end_sweep(struct mlc_backlog *backlog, u32 failed_lines);

#endif
