// SPDX-License-Identifier: GPL-2.0-only
/* Least recently used: one level, and no use for hints. */
#include "policies/chain.h"
#include "policies/registry.h"

static void lru_insert(struct mlc_policy *policy, u32 slot, enum mlc_enter how)
{
	mlc_chain_add(policy, slot, 0);
}

static void lru_hit(struct mlc_policy *policy, u32 slot)
{
	mlc_list_renew(policy->lines, &policy->level[0], slot);
}

const struct mlc_policy_type mlc_lru_policy = {
	.name = "lru",
	.level_names = { "lru" },
	.create = mlc_chain_create,
	.insert = lru_insert,
	.hit = lru_hit,
	.remove = mlc_chain_remove,
	.evict = mlc_chain_evict,
};
