// SPDX-License-Identifier: GPL-2.0-only
/*
 * How much may be dirty. A flush waits for all of it, so the backlog is measured by
 * the time that the origin would need to write it:
 *
 *	time = max(seeks * S, lines * L)				(1)
 *
 * S is the mean cost of a write that seeks, its lines included, and L is the cost of
 * a line. Both come from model/cost.c. That model can tell a seek from a line only
 * once it has seen writes of several sizes. But S and L are each too high if they are
 * wrong, so a disk that has just taken a gigabyte in order gets no room for as much
 * in pieces.
 *
 * A job that is alone, and flushes its own writes, would have waited for them anyway.
 * Its backlog is bounded only by MLC_MOST_BACKLOG_NS. But with two jobs, one's flush waits
 * for the other's writes, or takes the origin away from the other's reads. Then
 *
 *	time + latency <= (the time since the last flush ended) / WAIT_RATIO	(2)
 *
 * where the latency is that of a write, which a flush waits for however little is dirty.
 * So beside a log that syncs all the time nothing is held, and as flushes become rare the
 * bound comes back. A flush does not say whose writes it is for, but any of these signs
 * shows that there is a second job:
 *
 *  - a write arrives while a flush is under way;
 *  - a flush ends while the origin has a caller's read or write;
 *  - one task sends flush after flush, and a write comes from a different task.
 */
#include "engine/sizing/backlog.h"

/* (1): before anything is measured, S and L are such that so much may be dirty. */
#define FIRST_SEEKS 1024
#define FIRST_LINES 8192

/* (1): that guess counts as much as so many runs, since the first few can be far from usual. */
#define GUESS_WEIGHT 16

/* (1): however slow the origin has been, S and L are such that so much may be dirty. */
#define LEAST_SEEKS 64
#define LEAST_LINES 1024

/* (2): a job loses at most a tenth of its time to the other's backlog. */
#define WAIT_RATIO 9

/* The third sign needs so many flushes in a row. */
#define FLUSHER_REPEATS 4

/* A sign holds for so many flushes, since a slow writer does not show itself at each. */
#define SHARED_FLUSHES 8

/* A kernel thread that flushes after so long a pause is a journal's timer, which nobody waits for. */
#define TIMER_PAUSE_NS NSEC_PER_SEC

/* Moves from the guess to @measured_ns, which is 0 if unknown, as the write-out sends @runs. */
static u64 estimate(u64 measured_ns, u64 runs, u32 first, u32 least)
{
	u64 weight = measured_ns ? runs : 0;
	u64 ns = div64_u64(MLC_MOST_BACKLOG_NS / first * GUESS_WEIGHT + measured_ns * weight,
			   GUESS_WEIGHT + weight);

	return clamp(ns, MLC_MOST_BACKLOG_NS / MLC_MOST_DIRTY_LINES, MLC_MOST_BACKLOG_NS / least);
}

u64 mlc_backlog_time(const struct mlc_backlog *backlog, const struct mlc_costs *costs,
		     struct mlc_writes writes)
{
	const struct mlc_cost *cost = &costs->write;
	u64 seek_ns = READ_ONCE(cost->kind[MLC_IO_RANDOM].ns), line_ns = READ_ONCE(cost->line_ns);

	/* Writes that end in bursts seem almost free. But only so many share each latency. */
	if (seek_ns)
		seek_ns = max_t(u64, seek_ns, READ_ONCE(cost->latency_ns) / MLC_RUNS);

	seek_ns = estimate(seek_ns, READ_ONCE(backlog->seeking_runs), FIRST_SEEKS, LEAST_SEEKS);
	line_ns = estimate(line_ns, READ_ONCE(backlog->runs), FIRST_LINES, LEAST_LINES);
	return max(writes.seeks * seek_ns, writes.lines * line_ns);
}

static u64 bound_ns(const struct mlc_backlog *backlog, const struct mlc_costs *costs, u64 now_ns)
{
	s64 since_ns = now_ns - READ_ONCE(backlog->flushed_ns), ns;

	if (!READ_ONCE(backlog->shared_flushes))
		return MLC_MOST_BACKLOG_NS;
	if (atomic_read(&backlog->flushes))
		return 0;

	ns = div64_s64(since_ns, WAIT_RATIO) - READ_ONCE(costs->write.latency_ns);
	return clamp_t(s64, ns, 0, MLC_MOST_BACKLOG_NS);
}

static void note_second_job(struct mlc_backlog *backlog)
{
	if (READ_ONCE(backlog->shared_flushes) != SHARED_FLUSHES)
		WRITE_ONCE(backlog->shared_flushes, SHARED_FLUSHES);
}

void mlc_backlog_note_write(struct mlc_backlog *backlog, const struct mlc_request *req)
{
	if (atomic_read(&backlog->flushes) || (READ_ONCE(backlog->repeats) == FLUSHER_REPEATS &&
					       READ_ONCE(backlog->flusher) != req->task))
		note_second_job(backlog);
}

bool mlc_backlog_begin_flush(struct mlc_backlog *backlog, u32 task, u64 now_ns)
{
	u8 repeats = task == READ_ONCE(backlog->flusher) ? READ_ONCE(backlog->repeats) : 0;

	WRITE_ONCE(backlog->flusher, task);
	WRITE_ONCE(backlog->repeats, task ? min(repeats + 1, FLUSHER_REPEATS) : 0);
	if (!task && !atomic_read(&backlog->flushes) &&
	    now_ns > READ_ONCE(backlog->flushed_ns) + TIMER_PAUSE_NS) {
		WRITE_ONCE(backlog->shared_flushes, 0);
		return false;
	}
	atomic_inc(&backlog->flushes);
	return true;
}

void mlc_backlog_end_flush(struct mlc_backlog *backlog, const struct mlc_costs *costs, bool awaited,
			   u64 now_ns)
{
	u8 shared = READ_ONCE(backlog->shared_flushes);

	WRITE_ONCE(backlog->flushed_ns, now_ns);
	if (!awaited)
		return;

	/* The flush's own write-out has ended, so these requests are another job's. */
	if (atomic_read(&costs->write.in_flight) || mlc_cost_reads_in_flight(costs))
		note_second_job(backlog);
	else if (shared)
		WRITE_ONCE(backlog->shared_flushes, shared - 1);
	atomic_dec(&backlog->flushes);
}

static u64 time_with(const struct mlc_backlog *backlog, const struct mlc_costs *costs,
		     const struct mlc_request *req)
{
	struct mlc_writes writes = mlc_backlog_size(backlog);

	writes.lines += mlc_last_key(req) - mlc_first_key(req) + 1;
	writes.seeks++;
	return mlc_backlog_time(backlog, costs, writes);
}

bool mlc_backlog_has_room(const struct mlc_backlog *backlog, const struct mlc_costs *costs,
			  const struct mlc_request *req)
{
	return time_with(backlog, costs, req) <= bound_ns(backlog, costs, req->now_ns);
}

bool mlc_backlog_may_replace(const struct mlc_backlog *backlog, const struct mlc_costs *costs,
			     const struct mlc_request *req)
{
	return mlc_backlog_size(backlog).lines &&
	       time_with(backlog, costs, req) / 2 <= bound_ns(backlog, costs, req->now_ns);
}

bool mlc_backlog_frees_place(struct mlc_backlog *backlog, const struct mlc_costs *costs, u64 now_ns)
{
	u64 ns = mlc_backlog_time(backlog, costs, mlc_backlog_size(backlog));

	backlog->place_kept = !backlog->place_kept && ns > bound_ns(backlog, costs, now_ns);
	return !backlog->place_kept;
}

bool mlc_backlog_add(struct mlc_backlog *backlog, const struct mlc_costs *costs,
		     const struct mlc_request *req, bool seeks)
{
	struct mlc_writes fresh;

	if (!req->dirtied)
		return false;

	WRITE_ONCE(backlog->write_lines, req->dirtied);
	fresh.lines = atomic_add_return(req->dirtied, &backlog->fresh_lines);
	fresh.seeks = atomic_add_return(seeks, &backlog->fresh_seeks);
	return mlc_backlog_time(backlog, costs, fresh) > bound_ns(backlog, costs, req->now_ns) / 2;
}

void mlc_backlog_begin_sweep(struct mlc_backlog *backlog)
{
	struct mlc_writes *left = &backlog->left;

	WRITE_ONCE(left->lines, left->lines + atomic_xchg(&backlog->fresh_lines, 0));
	WRITE_ONCE(left->seeks, left->seeks + atomic_xchg(&backlog->fresh_seeks, 0));
}

void mlc_backlog_written(struct mlc_backlog *backlog, struct mlc_writes writes)
{
	struct mlc_writes *left = &backlog->left;

	WRITE_ONCE(left->lines, left->lines - min(left->lines, writes.lines));
	WRITE_ONCE(left->seeks, left->seeks - min(left->seeks, writes.seeks));
	WRITE_ONCE(backlog->runs, min_t(u32, backlog->runs + 1, U16_MAX));
	WRITE_ONCE(backlog->seeking_runs,
		   min_t(u32, backlog->seeking_runs + writes.seeks, U16_MAX));
}

void mlc_backlog_end_sweep(struct mlc_backlog *backlog, u32 failed_lines)
{
	struct mlc_writes *left = &backlog->left;

	WRITE_ONCE(left->lines, min(left->lines, failed_lines));
	WRITE_ONCE(left->seeks, min(left->seeks, failed_lines));
}
