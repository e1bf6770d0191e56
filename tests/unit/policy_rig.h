/* SPDX-License-Identifier: GPL-2.0-only */
/* The least that stands in for the engine around one policy. It includes cmocka. */
#ifndef MLC_TESTS_POLICY_RIG_H
#define MLC_TESTS_POLICY_RIG_H

#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "policies/policy.h"

struct policy_rig {
	struct mlc_table lines;
	struct mlc_policy *policy;
	u32 held; /* by the policy; the other lines were taken out with remove() */
};

void policy_rig_open(struct policy_rig *rig, const char *name, u32 capacity);

/* Checks the lists once more. */
void policy_rig_close(struct policy_rig *rig);

/* NULL unless the line is held or was taken out. */
struct mlc_line *policy_rig_line(const struct policy_rig *rig, u64 key);
bool policy_rig_holds(const struct policy_rig *rig, u64 key);

/* Inserts a line without making room. The line exists only if it keeps its rank. */
void policy_rig_insert(struct policy_rig *rig, u64 key, enum mlc_enter how);
void policy_rig_remove(struct policy_rig *rig, u64 key);

/* The victim's key, or MLC_NO_KEY. */
u64 policy_rig_evict(struct policy_rig *rig);

/* Evicts a line if the policy is full, then inserts. */
void policy_rig_enter(struct policy_rig *rig, u64 key, enum mlc_enter how);

/* True for a hit. A miss enters the line. */
bool policy_rig_access(struct policy_rig *rig, u64 key);

/* Accesses @count lines from @first on, and returns the hits. */
u32 policy_rig_sweep(struct policy_rig *rig, u64 first, u32 count);

/* Every held line is linked once, both ways, into the level that its rank names. */
void policy_rig_check(const struct policy_rig *rig);

#endif
