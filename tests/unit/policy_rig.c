// SPDX-License-Identifier: GPL-2.0-only
#include "tests/unit/policy_rig.h"

#include "policies/registry.h"

enum {
	TAKEN_OUT,
	HELD
};

void policy_rig_open(struct policy_rig *rig, const char *name, u32 capacity)
{
	const struct mlc_policy_type *type = mlc_policy_find(name);

	assert_non_null(type);
	mlc_table_init(&rig->lines, sizeof(struct mlc_line), 0);
	rig->policy = mlc_policy_create(type, &rig->lines, capacity);
	assert_non_null(rig->policy);
	rig->held = 0;
}

void policy_rig_close(struct policy_rig *rig)
{
	policy_rig_check(rig);
	mlc_policy_destroy(rig->policy);
	mlc_table_destroy(&rig->lines);
}

struct mlc_line *policy_rig_line(const struct policy_rig *rig, u64 key)
{
	u32 slot = mlc_table_find(&rig->lines, key);

	return slot ? mlc_line_at(&rig->lines, slot) : NULL;
}

bool policy_rig_holds(const struct policy_rig *rig, u64 key)
{
	const struct mlc_line *line = policy_rig_line(rig, key);

	return line && line->place == HELD;
}

static u32 add_line(struct mlc_table *lines, u64 key)
{
	u32 slot;

	if (!mlc_table_room(lines)) {
		struct mlc_extent *extent = mlc_table_prepare(lines, lines->count + 1);

		assert_non_null(extent);
		mlc_table_attach(lines, extent);
	}
	slot = mlc_table_add(lines, key);
	mlc_line_at(lines, slot)->rank = (struct mlc_rank){};
	return slot;
}

void policy_rig_insert(struct policy_rig *rig, u64 key, enum mlc_enter how)
{
	u32 slot = mlc_table_find(&rig->lines, key);

	assert_int_equal(!!slot, mlc_keeps_rank(how));
	if (!slot)
		slot = add_line(&rig->lines, key);
	rig->policy->type->insert(rig->policy, slot, how);
	mlc_line_at(&rig->lines, slot)->place = HELD;
	rig->held++;
}

void policy_rig_remove(struct policy_rig *rig, u64 key)
{
	u32 slot = mlc_table_find(&rig->lines, key);

	assert_true(policy_rig_holds(rig, key));
	rig->policy->type->remove(rig->policy, slot);
	mlc_line_at(&rig->lines, slot)->place = TAKEN_OUT;
	rig->held--;
}

u64 policy_rig_evict(struct policy_rig *rig)
{
	u32 slot = rig->policy->type->evict(rig->policy);
	u64 key;

	assert_int_equal(!slot, !rig->held);
	if (!slot)
		return MLC_NO_KEY;

	key = mlc_line_at(&rig->lines, slot)->entry.key;
	assert_true(policy_rig_holds(rig, key));
	mlc_table_remove(&rig->lines, slot);
	rig->held--;
	return key;
}

void policy_rig_enter(struct policy_rig *rig, u64 key, enum mlc_enter how)
{
	if (rig->held >= rig->policy->capacity)
		policy_rig_evict(rig);
	policy_rig_insert(rig, key, how);
}

bool policy_rig_access(struct policy_rig *rig, u64 key)
{
	if (!policy_rig_holds(rig, key)) {
		policy_rig_enter(rig, key, MLC_ENTER_NEW);
		return false;
	}
	rig->policy->type->hit(rig->policy, mlc_table_find(&rig->lines, key));
	return true;
}

u32 policy_rig_sweep(struct policy_rig *rig, u64 first, u32 count)
{
	u32 hits = 0;

	while (count--)
		hits += policy_rig_access(rig, first++);
	return hits;
}

static u32 check_level(const struct policy_rig *rig, unsigned int level)
{
	const struct mlc_list *list = &rig->policy->level[level];
	u32 slot = list->oldest, older = MLC_NO_SLOT, count = 0;

	while (slot) {
		const struct mlc_line *line = mlc_line_at(&rig->lines, slot);

		assert_true(policy_rig_holds(rig, line->entry.key));
		assert_int_equal(line->rank.level, level);
		assert_int_equal(line->older, older);
		older = slot;
		slot = line->newer;
		count++;
	}
	assert_int_equal(list->newest, older);
	assert_int_equal(list->count, count);
	assert_true(!count || rig->policy->type->level_names[level]);
	return count;
}

void policy_rig_check(const struct policy_rig *rig)
{
	unsigned int level;
	u32 count = 0;

	for (level = 0; level < MLC_LEVELS; level++)
		count += check_level(rig, level);
	assert_int_equal(count, rig->held);
}
