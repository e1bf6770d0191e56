/* SPDX-License-Identifier: GPL-2.0-only */
/* Runs of writes in which each starts where the last ended. No lock: a lost run starts again. */
#ifndef MLC_KERNEL_IO_SEQUENCE_H
#define MLC_KERNEL_IO_SEQUENCE_H

#include <linux/types.h>

#define MLC_SEQUENCE_SHIFT 6

struct mlc_sequences {
	struct mlc_sequence {
		u32 next; /* the low bits of the sector that would continue it */
		u32 sectors;
	} by_end[1 << MLC_SEQUENCE_SHIFT];
};

/* The length of the run that a write at @sector continues, or 0. Takes it off the record. */
u32 mlc_sequence_take(struct mlc_sequences *sequences, sector_t sector);

/* A run of @sectors now ends before @next. */
void mlc_sequence_put(struct mlc_sequences *sequences, sector_t next, u32 sectors);

#endif
