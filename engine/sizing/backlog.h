/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How much may be dirty: what the origin has lately shown that it can write in
 * about three seconds. That is counted both in lines and in seeks, since a disk
 * that has just taken a gigabyte in order may need minutes for as much in pieces.
 *
 * Writers only read and add. The rest belongs to the write-out.
 */
#ifndef MLC_ENGINE_SIZING_BACKLOG_H
#define MLC_ENGINE_SIZING_BACKLOG_H

#include "base/env.h"

enum mlc_measure {
	MLC_LINES,
	MLC_SEEKS,
	MLC_MEASURES
};

struct mlc_backlog {
	atomic_t fresh[MLC_MEASURES]; /* dirtied since the last sweep began */
	u32 left[MLC_MEASURES]; /* of that sweep, at most */
	u32 bound[MLC_MEASURES];
	u32 ceiling; /* on both bounds */
};

void mlc_backlog_init(struct mlc_backlog *backlog);

static inline u32 mlc_backlog_of(const struct mlc_backlog *backlog, enum mlc_measure measure)
{
	return atomic_read(&backlog->fresh[measure]) + READ_ONCE(backlog->left[measure]);
}

/* Whether writes must go to the origin for now. */
bool mlc_backlog_full(const struct mlc_backlog *backlog);

/* A write has dirtied @lines. True if it is time for a sweep. */
bool mlc_backlog_add(struct mlc_backlog *backlog, u32 lines, bool seeks);

void mlc_backlog_begin_sweep(struct mlc_backlog *backlog);
void mlc_backlog_end_sweep(struct mlc_backlog *backlog, u32 failed_lines);

/* The origin has taken @written in @ns of work. */
void mlc_backlog_progress(struct mlc_backlog *backlog, const u32 written[MLC_MEASURES], u64 ns);

/* What to keep in flight: enough to fill the origin's queue, and little enough for reads to wait. */
u32 mlc_backlog_window(const struct mlc_backlog *backlog, enum mlc_measure measure);

#endif
