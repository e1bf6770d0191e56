/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel cannot move our pages. When a cache shrinks, the lines that stay are
 * spread over all the memory that it had, and each keeps a huge page from being
 * made. So a worker then copies those lines into whole blocks of memory.
 */
#ifndef MLC_KERNEL_MEMORY_COMPACT_H
#define MLC_KERNEL_MEMORY_COMPACT_H

#include "kernel/memory/members.h"

/* Tells the worker of a cache that holds @held lines, if it has shrunk. Needs the budget's lock. */
void mlc_compact_check(struct mlc_member *member, u32 held);

/* A member that leaves must wait for the worker, so the worker pauses. Needs the budget's lock. */
void mlc_compact_pause(bool pause);

/* Waits for the worker, which itself never waits for memory or for I/O. */
void mlc_compact_flush(void);

#endif
