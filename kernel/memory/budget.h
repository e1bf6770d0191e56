/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The module's one budget of memory. In each round a worker looks at the machine and
 * at every cache, lets engine/sizing/budget.c decide, and sets the caches' ceilings.
 * Rounds run only while something happens, so an idle module never wakes up.
 */
#ifndef MLC_KERNEL_MEMORY_BUDGET_H
#define MLC_KERNEL_MEMORY_BUDGET_H

#include "kernel/memory/members.h"

/* Each round starts with @divide_pools, which may sleep and may change the caches' sizes. */
int mlc_budget_init(void (*divide_pools)(void));
void mlc_budget_exit(void);

/* These may sleep, but never wait for I/O. */

/* @member has its ->cache, ->packer and ->write_out. It has its first ceiling on return. */
void mlc_budget_join(struct mlc_member *member);
void mlc_budget_leave(struct mlc_member *member);

/* Sets the ceilings now, after a change of settings. */
void mlc_budget_update(void);

/* The same, unless a round has just done so. For whoever is about to show a limit. */
void mlc_budget_refresh(void);

/* The rest can be called from any context. */

/* Asks for a round, which comes at once unless there has just been one. */
void mlc_budget_wake(void);

/* The page cache has had to read a page again. */
void mlc_budget_refaulted(void);

/* The machine has swapped out @lines to make room. */
void mlc_budget_swapped(u32 lines);

/* @member needs its origin, and so may need memory. */
static inline void mlc_budget_use(struct mlc_member *member)
{
	unsigned long now = jiffies;

	if (unlikely(READ_ONCE(member->used_at) != now)) {
		WRITE_ONCE(member->used_at, now);
		mlc_budget_wake();
	}
}

/* Whether it has done so in the last few seconds. */
bool mlc_member_is_active(const struct mlc_member *member);

#endif
