/* SPDX-License-Identifier: GPL-2.0-only */
/* The memory that holds lines. Where a line is a page, the system counts it as available. */
#ifndef MLC_KERNEL_MEMORY_BUFFERS_H
#define MLC_KERNEL_MEMORY_BUFFERS_H

#include "kernel/memory/machine.h"

/* From any context. */
void *mlc_alloc_line(void);
void mlc_free_line(void *data);

/* The same as mlc_alloc_line(), but it never sets off reclaim. */
void *mlc_alloc_free_line(void);

/* False if no cache has a line on node @nid. */
bool mlc_node_may_have_lines(int nid);

#endif
