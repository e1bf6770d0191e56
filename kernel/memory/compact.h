/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel cannot move our pages, and keeps them in blocks of their own. When the
 * caches shrink, they leave holes in all those blocks. No huge page can be made there,
 * and each page that the page cache takes from such a hole sets off reclaim. So a worker
 * moves the lines of some blocks into the holes of the others, and whole blocks go free.
 */
#ifndef MLC_KERNEL_MEMORY_COMPACT_H
#define MLC_KERNEL_MEMORY_COMPACT_H

#include "kernel/memory/members.h"

/* All caches together now hold @held lines. Needs the budget's lock. */
void mlc_compact_check(u64 held);

/* A member that leaves must wait for the worker, so the worker pauses. Needs the budget's lock. */
void mlc_compact_pause(bool pause);

/* Waits for the worker, which itself never waits for memory or for I/O. */
void mlc_compact_flush(void);

#endif
