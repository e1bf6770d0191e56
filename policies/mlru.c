// SPDX-License-Identifier: GPL-2.0-only
/*
 * Multi-level LRU, from Jung and Rho, "Advanced Disk Block Caching Algorithm
 * for Disk I/O sub-system" (2007). A miss enters the middle of three segments,
 * and each hit lifts the line by one.
 */
#include "policies/chain.h"
#include "policies/registry.h"

enum {
	PROTECTED,
	TRANSITIONAL,
	PROBATIONARY
};

/* The paper's sizes are 2.5 : 3 : 2.5. */
#define PROTECTED_SIXTEENTHS 5
#define TRANSITIONAL_SIXTEENTHS 6

static u32 sixteenths(const struct mlc_policy *policy, unsigned int share)
{
	return ((u64)policy->capacity * share) >> 4;
}

static void mlru_balance(struct mlc_policy *policy)
{
	mlc_chain_spill(policy, PROTECTED, sixteenths(policy, PROTECTED_SIXTEENTHS));
	mlc_chain_spill(policy, TRANSITIONAL, sixteenths(policy, TRANSITIONAL_SIXTEENTHS));
}

static unsigned int entry_level(const struct mlc_rank *rank, enum mlc_enter how)
{
	switch (how) {
	case MLC_ENTER_HIGH:
		return PROTECTED;
	case MLC_ENTER_LOW:
		return PROBATIONARY;
	case MLC_ENTER_AGAIN:
	case MLC_ENTER_DEMOTED:
		return min_t(unsigned int, rank->level, PROBATIONARY);
	default:
		return TRANSITIONAL;
	}
}

static void mlru_insert(struct mlc_policy *policy, u32 slot, enum mlc_enter how)
{
	mlc_chain_add(policy, slot, entry_level(mlc_rank_of(policy, slot), how));
	mlru_balance(policy);
}

static void mlru_hit(struct mlc_policy *policy, u32 slot)
{
	unsigned int level = mlc_rank_of(policy, slot)->level;

	mlc_chain_move(policy, slot, level == PROBATIONARY ? TRANSITIONAL : PROTECTED);
	mlru_balance(policy);
}

const struct mlc_policy_type mlc_mlru_policy = {
	.name = "mlru",
	.level_names = { "protected", "transitional", "probationary" },
	.create = mlc_chain_create,
	.insert = mlru_insert,
	.hit = mlru_hit,
	.remove = mlc_chain_remove,
	.evict = mlc_chain_evict,
};
