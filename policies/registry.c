// SPDX-License-Identifier: GPL-2.0-only
#include "policies/registry.h"

const struct mlc_policy_type *const mlc_policy_types[] = {
	&mlc_amlru_policy,     &mlc_mlru_policy, &mlc_slru_policy,
	&mlc_frontrear_policy, &mlc_lru_policy,	 NULL,
};

const struct mlc_policy_type *mlc_policy_find(const char *name)
{
	const struct mlc_policy_type *const *type;

	for (type = mlc_policy_types; *type; type++)
		if (!strcmp((*type)->name, name))
			break;
	return *type;
}
