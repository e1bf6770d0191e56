/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The pipeline that takes dirty lines to the origin. It sends runs of neighbouring
 * lines in rising order, as many at once as engine/sizing/window.c allows.
 *
 * One task at a time drives it, so it has no lock. writeback.c decides when it runs.
 */
#ifndef MLC_KERNEL_IO_WRITEOUT_H
#define MLC_KERNEL_IO_WRITEOUT_H

#include <linux/llist.h>
#include <linux/wait.h>

#include "engine/sizing/window.h"
#include "kernel/io/batch.h"
#include "kernel/io/cgroups.h"

struct mlc_writeout;

/* Some lines that someone wants written out, and how that is going. */
struct mlc_job {
	struct mlc_writeout *out;
	bool is_sweep;
	bool apart; /* no two lines share a request */
	unsigned int runs; /* in flight */
	u64 next_key; /* the line after its last run */
	unsigned long progress_at; /* when a line was last written */
	u32 failures; /* requests that have failed since then */
	u32 written, failed; /* lines */
	u32 again; /* lines that raced with a caller's write, and must be written once more */
	blk_status_t status; /* of the first failure */
};

struct mlc_run {
	struct mlc_bios bios;
	struct llist_node node; /* among the idle or the ended */
	struct mlc_job *job; /* NULL while it is idle */
	u64 *keys; /* its part of the job's keys, or NULL */
	u16 lines;
	u8 owner; /* whose cgroup is charged for it */
	bool trial; /* it is sent to find out whether that cgroup has a limit */
	bool seeks;
};

/* The write-out calls these in its own task. */
struct mlc_writeout_ops {
	/* mlc_writeout_interrupt() has interrupted a sweep. This may run other jobs meanwhile. */
	void (*interrupted)(struct mlc_writeout *out);

	/* A run has ended, well or not. */
	void (*run_ended)(struct mlc_writeout *out);
};

struct mlc_writeout {
	const struct mlc_writeout_ops *ops;
	struct mlc_origin *origin;
	struct mlc_backlog backlog;
	struct mlc_cgroups cgroups;

	/* Any task may use these. */
	wait_queue_head_t wait;
	struct llist_head ended;
	bool interrupted; /* see mlc_writeout_interrupt() */
	u64 generation; /* grows before any line becomes clean */

	/* The owner sets these at any time, and then interrupts. See struct mlc_window_facts. */
	bool urgent;
	u32 writers;

	/* Only the task that drives it uses the rest. */
	struct llist_head idle;
	struct mlc_window window;
	u64 next_key; /* the line after the last run of any job */
	u64 sweep_began_ns;
	struct mlc_run runs[MLC_RUNS];
	u64 first_keys[MLC_RUNS];
};

void mlc_writeout_init(struct mlc_writeout *out, struct mlc_origin *origin,
		       const struct mlc_writeout_ops *ops);
void mlc_writeout_exit(struct mlc_writeout *out);

/* Makes a sweep that is under way call ->interrupted(). From any task. */
void mlc_writeout_interrupt(struct mlc_writeout *out);

void mlc_job_init(struct mlc_job *job, struct mlc_writeout *out, bool is_sweep);

/* Whether the origin has failed all that it was given for so long that it seems dead. */
bool mlc_job_hopeless(const struct mlc_job *job);

/* A key is given this bit if its line is still dirty after its run. */
#define MLC_KEY_UNWRITTEN BIT_ULL(63)

/* Sends the lines of @keys, which are sorted. Returns how many it sent before it gave up. */
size_t mlc_job_send_keys(struct mlc_job *job, u64 *keys, size_t count);

/* Sends the dirty lines from @first to @last, once no other job has any of them in flight. */
void mlc_job_send_range(struct mlc_job *job, u64 first, u64 last);

/* Waits for all that the job has sent. */
void mlc_job_drain(struct mlc_job *job);

#endif
