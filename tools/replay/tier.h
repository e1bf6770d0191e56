/* SPDX-License-Identifier: GPL-2.0-only */
/* A bare cache of keys under one of the module's policies, without the engine. */
#ifndef MLC_TOOLS_REPLAY_TIER_H
#define MLC_TOOLS_REPLAY_TIER_H

#include "policies/policy.h"

/* The fields of a line that would be the engine's are the caller's. */
struct tier {
	struct mlc_table lines;
	struct mlc_policy *policy;
};

void tier_init(struct tier *tier, const struct mlc_policy_type *type, u32 capacity);
void tier_destroy(struct tier *tier);

static inline u32 tier_find(const struct tier *tier, u64 key)
{
	return mlc_table_find(&tier->lines, key);
}

static inline struct mlc_line *tier_line(const struct tier *tier, u32 slot)
{
	return mlc_line_at(&tier->lines, slot);
}

static inline void tier_hit(struct tier *tier, u32 slot)
{
	tier->policy->type->hit(tier->policy, slot);
}

/* Returns the new line's slot. There is room for one line more than the capacity. */
u32 tier_add(struct tier *tier, u64 key, enum mlc_enter how);
void tier_remove(struct tier *tier, u32 slot);

/* Removes the policy's victim from a tier that has lines. Returns the slot that it had. */
u32 tier_evict(struct tier *tier, struct mlc_line *victim);

#endif
