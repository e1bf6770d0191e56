/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Levels as a chain of LRU segments: what overflows from one enters the next
 * at its newest end, and the last takes whatever the others have no room for.
 */
#ifndef MLC_POLICIES_CHAIN_H
#define MLC_POLICIES_CHAIN_H

#include "policies/policy.h"

/*
 * The most lines that one call moves out of a level. A call adds at most one,
 * so a level that is too long after a change of capacity soon shrinks.
 */
#define MLC_SPILL_STEPS 4

static inline struct mlc_rank *mlc_rank_of(const struct mlc_policy *policy, u32 slot)
{
	return &mlc_line_at(policy->lines, slot)->rank;
}

/* Makes @slot, which is on no level, the newest line of @level. */
static inline void mlc_chain_add(struct mlc_policy *policy, u32 slot, unsigned int level)
{
	WRITE_ONCE(mlc_rank_of(policy, slot)->level, level);
	mlc_list_push(policy->lines, &policy->level[level], slot);
}

/* These three can serve as a policy's hooks. */
struct mlc_policy *mlc_chain_create(void);
void mlc_chain_remove(struct mlc_policy *policy, u32 slot);
u32 mlc_chain_evict(struct mlc_policy *policy);

/* Makes @slot the newest line of @level, which may be the one that it is on. */
void mlc_chain_move(struct mlc_policy *policy, u32 slot, unsigned int level);

/* Makes @slot the oldest line of the level that it is on. */
void mlc_chain_make_oldest(struct mlc_policy *policy, u32 slot);

/* Passes the oldest lines of @level on to the next while it has more than @limit. */
void mlc_chain_spill(struct mlc_policy *policy, unsigned int level, u32 limit);

#endif
