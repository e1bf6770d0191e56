// SPDX-License-Identifier: GPL-2.0-only
#include "tools/replay/tier.h"

#include "tools/error.h"

void tier_init(struct tier *tier, const struct mlc_policy_type *type, u32 capacity)
{
	mlc_table_init(&tier->lines, sizeof(struct mlc_line), 0);
	mlc_table_attach(&tier->lines, must(mlc_table_prepare(&tier->lines, capacity + 1)));
	tier->policy = must(mlc_policy_create(type, &tier->lines, capacity));
}

void tier_destroy(struct tier *tier)
{
	mlc_policy_destroy(tier->policy);
	mlc_table_destroy(&tier->lines);
}

u32 tier_add(struct tier *tier, u64 key, enum mlc_enter how)
{
	u32 slot = mlc_table_add(&tier->lines, key);

	mlc_line_set_rank(tier_line(tier, slot), (struct mlc_rank){});
	tier->policy->type->insert(tier->policy, slot, how);
	return slot;
}

void tier_remove(struct tier *tier, u32 slot)
{
	tier->policy->type->remove(tier->policy, slot);
	mlc_table_remove(&tier->lines, slot);
}

u32 tier_evict(struct tier *tier, struct mlc_line *victim)
{
	u32 slot = tier->policy->type->evict(tier->policy);

	if (victim)
		*victim = *tier_line(tier, slot);
	mlc_table_remove(&tier->lines, slot);
	return slot;
}
