/* SPDX-License-Identifier: GPL-2.0-only */
/* A round: the dirty lines that are on their way to the origin together. */
#ifndef MLC_KERNEL_IO_WRITEOUT_H
#define MLC_KERNEL_IO_WRITEOUT_H

#include "dm-mlcache.h"

/* A writer that meets one of a round's lines waits for the whole round. */
#define MLC_ROUND_LINES 256
#define MLC_ROUND_BIOS 64

struct mlc_round {
	atomic_t pending;
	struct completion done;
	unsigned int count;
	u64 keys[MLC_ROUND_LINES];
	DECLARE_BITMAP(failed, MLC_ROUND_LINES);
};

struct mlc_round_result {
	size_t taken; /* keys that have been dealt with, from the first on */
	unsigned int written, failed; /* lines */
};

/*
 * Writes out the first of @keys, which are sorted, and waits. With @apart, no
 * two lines share a request. Only the write-back work calls it.
 */
struct mlc_round_result mlc_round_write(struct mlc_device *dev, const u64 *keys, size_t count,
					bool apart);

/* origin.c calls these for each bio of a round. */
void mlc_round_start_io(struct mlc_round *round);
void mlc_round_end_io(struct mlc_round *round, sector_t sector, u32 sectors, blk_status_t status);

#endif
