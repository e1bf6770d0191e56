/* SPDX-License-Identifier: GPL-2.0-only */
/* Taking memory from the caches: for the budget, for the kernel's reclaim, and for drop_caches. */
#ifndef MLC_KERNEL_MEMORY_RECLAIM_H
#define MLC_KERNEL_MEMORY_RECLAIM_H

#include "kernel/memory/members.h"

/* @ask_for_round has the budget look at the members again. It may not sleep. */
int mlc_reclaim_init(void (*ask_for_round)(void));
void mlc_reclaim_exit(void);

/* These may sleep. Dirty lines go later, once they have been written out. */

/* Frees what a cache holds above its limit. */
void mlc_reclaim_excess(struct mlc_member *member);

/* Frees up to @lines of what the caches hold above their floors. */
void mlc_reclaim_above_floors(u32 lines);

#endif
