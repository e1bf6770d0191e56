/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A sweep writes out the lines that were dirty when it began, in order of
 * address. Later writes do not add to it, so a flush waits for at most two
 * sweeps however busy the writers are.
 */
#ifndef MLC_KERNEL_IO_SWEEP_H
#define MLC_KERNEL_IO_SWEEP_H

#include "kernel/io/writeout.h"

/* Room to sort the keys of a sweep in. A sweep that has more keys sorts them in pieces. */
struct mlc_sort_buffer {
	u32 room;
	u64 key[];
};

/* For a cache that may have up to @lines dirty. May sleep; free it with kvfree(). */
struct mlc_sort_buffer *mlc_sort_buffer_alloc(u32 lines);
size_t mlc_sort_buffer_bytes(u32 lines);

/* Returns the origin's first error if a line stays dirty. */
blk_status_t mlc_sweep(struct mlc_writeout *out, struct mlc_sort_buffer *keys);

#endif
