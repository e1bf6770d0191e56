// SPDX-License-Identifier: GPL-2.0-only
/*
 * The disk tier of Jung, "An Efficient Algorithm for Restriction on Duplication
 * Caching between Buffer and Disk Caches" (2006). Every line enters Front. One
 * that falls off Front goes on to Rear if it was asked for more than once, which
 * rank.uses records, and is dropped if not.
 */
#include "policies/chain.h"
#include "policies/registry.h"

enum {
	FRONT,
	REAR
};

static u32 rear_limit(const struct mlc_policy *policy)
{
	return policy->capacity / 2;
}

static u32 front_limit(const struct mlc_policy *policy)
{
	return policy->capacity - rear_limit(policy);
}

static bool oldest_was_reused(const struct mlc_policy *policy)
{
	return READ_ONCE(mlc_rank_of(policy, policy->level[FRONT].oldest)->uses);
}

/* Only the engine drops lines, so one that is due for that waits at the end of Front. */
static void frontrear_balance(struct mlc_policy *policy)
{
	const struct mlc_list *front = &policy->level[FRONT];
	unsigned int steps;

	for (steps = 0; steps < MLC_SPILL_STEPS; steps++) {
		if (front->count <= front_limit(policy) || !oldest_was_reused(policy))
			break;
		mlc_chain_move(policy, front->oldest, REAR);
	}
}

static void frontrear_insert(struct mlc_policy *policy, u32 slot, enum mlc_enter how)
{
	struct mlc_rank *rank = mlc_rank_of(policy, slot);

	if (how == MLC_ENTER_HIGH || how == MLC_ENTER_LOW)
		WRITE_ONCE(rank->uses, 1);
	mlc_chain_add(policy, slot, FRONT);
	frontrear_balance(policy);
}

/* In the paper the line goes up to the buffer tier, and comes down into Front again. */
static void frontrear_hit(struct mlc_policy *policy, u32 slot)
{
	WRITE_ONCE(mlc_rank_of(policy, slot)->uses, 1);
	mlc_chain_move(policy, slot, FRONT);
	frontrear_balance(policy);
}

/* A line is about to enter, so a Front that is just full overflows. */
static u32 frontrear_evict(struct mlc_policy *policy)
{
	const struct mlc_list *front = &policy->level[FRONT];
	unsigned int steps;

	for (steps = 0; steps < MLC_SPILL_STEPS; steps++) {
		u32 slot = front->oldest;

		if (!slot || front->count < front_limit(policy))
			break;
		if (!oldest_was_reused(policy)) {
			mlc_chain_remove(policy, slot);
			return slot;
		}
		mlc_chain_move(policy, slot, REAR);
		if (policy->level[REAR].count > rear_limit(policy))
			break;
	}
	return mlc_chain_evict(policy);
}

const struct mlc_policy_type mlc_frontrear_policy = {
	.name = "frontrear",
	.level_names = { "front", "rear" },
	.create = mlc_chain_create,
	.insert = frontrear_insert,
	.hit = frontrear_hit,
	.remove = mlc_chain_remove,
	.evict = frontrear_evict,
};
