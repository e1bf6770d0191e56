// SPDX-License-Identifier: GPL-2.0-only
#include "policies/chain.h"

struct mlc_policy *mlc_chain_create(void)
{
	struct mlc_policy *policy = mlc_alloc(sizeof(*policy));

	if (policy)
		policy->bytes = sizeof(*policy);
	return policy;
}

void mlc_chain_remove(struct mlc_policy *policy, u32 slot)
{
	mlc_list_remove(policy->lines, &policy->level[mlc_rank_of(policy, slot)->level], slot);
}

/* The victim is the oldest line of the last level that has any. */
u32 mlc_chain_evict(struct mlc_policy *policy)
{
	unsigned int level = MLC_LEVELS;

	while (level--) {
		u32 slot = policy->level[level].oldest;

		if (slot) {
			mlc_chain_remove(policy, slot);
			return slot;
		}
	}
	return MLC_NO_SLOT;
}

void mlc_chain_move(struct mlc_policy *policy, u32 slot, unsigned int level)
{
	mlc_chain_remove(policy, slot);
	mlc_chain_add(policy, slot, level);
}

void mlc_chain_make_oldest(struct mlc_policy *policy, u32 slot)
{
	struct mlc_line *line = mlc_line_at(policy->lines, slot);
	struct mlc_list *list = &policy->level[line->rank.level];

	if (slot == list->oldest)
		return;

	mlc_list_remove(policy->lines, list, slot);
	line->older = MLC_NO_SLOT;
	line->newer = list->oldest;
	mlc_line_at(policy->lines, list->oldest)->older = slot;
	list->oldest = slot;
	list->count++;
}

void mlc_chain_spill(struct mlc_policy *policy, unsigned int level, u32 limit)
{
	const struct mlc_list *list = &policy->level[level];
	unsigned int steps;

	for (steps = 0; steps < MLC_SPILL_STEPS && list->count > limit; steps++)
		mlc_chain_move(policy, list->oldest, level + 1);
}
