/* SPDX-License-Identifier: GPL-2.0-only */
/* The replacement policies that there are. */
#ifndef MLC_POLICIES_REGISTRY_H
#define MLC_POLICIES_REGISTRY_H

#include "policies/policy.h"

extern const struct mlc_policy_type mlc_amlru_policy;
extern const struct mlc_policy_type mlc_frontrear_policy;
extern const struct mlc_policy_type mlc_lru_policy;
extern const struct mlc_policy_type mlc_mlru_policy;
extern const struct mlc_policy_type mlc_slru_policy;

/* Every policy, the default first, then NULL. */
extern const struct mlc_policy_type *const mlc_policy_types[];

const struct mlc_policy_type *mlc_policy_find(const char *name);

#endif
