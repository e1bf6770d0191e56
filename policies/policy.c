// SPDX-License-Identifier: GPL-2.0-only
#include "policies/policy.h"

struct mlc_policy *mlc_policy_create(const struct mlc_policy_type *type,
				     const struct mlc_table *lines, u32 capacity)
{
	struct mlc_policy *policy = type->create();

	if (!policy)
		return NULL;

	if (type->ghost_bytes &&
	    mlc_ghosts_init(&policy->ghosts, (u64)capacity * type->ghost_bytes)) {
		mlc_free(policy);
		return NULL;
	}

	policy->type = type;
	policy->lines = lines;
	policy->capacity = capacity;
	return policy;
}

void mlc_policy_destroy(struct mlc_policy *policy)
{
	mlc_free(policy->ghosts.sets);
	mlc_free(policy);
}
