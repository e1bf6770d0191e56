// SPDX-License-Identifier: GPL-2.0-only
/*
 * Segmented LRU with two equal segments, the baseline of Jung's papers. A miss
 * enters Probationary, and any hit moves the line to Protected.
 */
#include "policies/chain.h"
#include "policies/registry.h"

enum {
	PROTECTED,
	PROBATIONARY
};

static void slru_balance(struct mlc_policy *policy)
{
	mlc_chain_spill(policy, PROTECTED, policy->capacity / 2);
}

static void slru_insert(struct mlc_policy *policy, u32 slot, enum mlc_enter how)
{
	bool protect = how == MLC_ENTER_HIGH ||
		       (mlc_keeps_rank(how) && mlc_rank_of(policy, slot)->level == PROTECTED);

	mlc_chain_add(policy, slot, protect ? PROTECTED : PROBATIONARY);
	slru_balance(policy);
}

static void slru_hit(struct mlc_policy *policy, u32 slot)
{
	mlc_chain_move(policy, slot, PROTECTED);
	slru_balance(policy);
}

const struct mlc_policy_type mlc_slru_policy = {
	.name = "slru",
	.level_names = { "protected", "probationary" },
	.create = mlc_chain_create,
	.insert = slru_insert,
	.hit = slru_hit,
	.remove = mlc_chain_remove,
	.evict = mlc_chain_evict,
};
