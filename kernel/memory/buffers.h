/* SPDX-License-Identifier: GPL-2.0-only */
/* The memory that holds lines. Where a line is a page, the system counts it as available. */
#ifndef MLC_KERNEL_MEMORY_BUFFERS_H
#define MLC_KERNEL_MEMORY_BUFFERS_H

#include <linux/mm.h>

#include "base/line.h"

#define MLC_LINES_PER_PAGE (PAGE_SIZE / MLC_LINE_BYTES)

/* Where a line is a page, a block is as large as a huge page. */
#define MLC_BLOCK_LINES (SZ_2M / MLC_LINE_BYTES)

/* From any context. */
void *mlc_alloc_line(void);
void mlc_free_line(void *data);

/* The lines of one free block, linked through their first word, or NULL. Reclaims nothing. */
void *mlc_alloc_block(void);

/* Frees what is left of such a list. */
void mlc_free_lines(void *list);

/* False if no cache has a line on node @nid. */
bool mlc_node_may_have_lines(int nid);

#endif
