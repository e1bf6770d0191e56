/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The pipeline that takes dirty lines to the origin. It sends runs of
 * neighbouring lines in rising order, and the next as soon as one ends.
 *
 * One task at a time drives it, so it has no lock. writeback.c says when.
 */
#ifndef MLC_KERNEL_IO_WRITEOUT_H
#define MLC_KERNEL_IO_WRITEOUT_H

#include <linux/llist.h>
#include <linux/wait.h>

#include "engine/sizing/backlog.h"
#include "kernel/io/batch.h"
#include "kernel/io/cgroups.h"

#define MLC_RUNS 128

struct mlc_writeout;

/* Some lines that someone wants written out, and how that is going. */
struct mlc_job {
	struct mlc_writeout *out;
	bool is_sweep;
	bool apart; /* no two lines share a request */
	unsigned int runs; /* in flight */
	u64 next_key; /* after the last run */
	unsigned long progress_at; /* when a line was last written */
	u32 failures; /* of requests, since then */
	u32 written, failed, again; /* lines; the last must be written once more */
	blk_status_t status; /* of the first failure */
};

struct mlc_run {
	struct mlc_bios bios;
	struct llist_node node; /* among the idle or the ended */
	struct mlc_job *job; /* NULL while it is idle */
	u64 *keys; /* its part of the job's, if that has any */
	u16 lines;
	u8 owner; /* that pays for it */
	bool trial; /* of that owner's limits */
	bool seeks;
};

struct mlc_writeout {
	struct mlc_origin *origin;
	struct mlc_backlog backlog;
	struct mlc_cgroups cgroups;

	/* Any task may use these. */
	wait_queue_head_t wait;
	struct llist_head ended;
	bool interrupted; /* see mlc_writeout_interrupt() */
	u64 generation; /* grows before any line becomes clean */

	void (*interlude)(struct mlc_writeout *out);
	struct llist_head idle;
	u32 in_flight[MLC_MEASURES];
	u64 reaped_ns;
	struct mlc_run runs[MLC_RUNS];
	u64 first_keys[MLC_RUNS];
};

/* A sweep calls @interlude when it is interrupted, which may run other jobs meanwhile. */
void mlc_writeout_init(struct mlc_writeout *out, struct mlc_origin *origin,
		       void (*interlude)(struct mlc_writeout *out));
void mlc_writeout_exit(struct mlc_writeout *out);

/* From any task. */
void mlc_writeout_interrupt(struct mlc_writeout *out);

void mlc_job_init(struct mlc_job *job, struct mlc_writeout *out, bool is_sweep);

/* Whether the origin has failed all that it was given for so long that it seems dead. */
bool mlc_job_hopeless(const struct mlc_job *job);

/* A key is given this bit if its line is still dirty after its run. */
#define MLC_KEY_UNWRITTEN BIT_ULL(63)

/* Sends the lines of @keys, which are sorted. Returns how many, before it became hopeless. */
size_t mlc_job_send_keys(struct mlc_job *job, u64 *keys, size_t count);

/* Sends the dirty lines from @first to @last, once no other job has any of them in flight. */
void mlc_job_send_range(struct mlc_job *job, u64 first, u64 last);

/* Waits for all that the job has sent. */
void mlc_job_drain(struct mlc_job *job);

#endif
