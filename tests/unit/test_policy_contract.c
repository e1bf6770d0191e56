// SPDX-License-Identifier: GPL-2.0-only
/* What policy.h asks of every policy. */
#include "policies/registry.h"
#include "tests/unit/policy_rig.h"
#include "tests/unit/rig.h"

#define OPERATIONS 10000
#define LARGE 4096
#define MOST_MOVES 40

static void the_registry_finds_policies_by_name(void **state)
{
	const struct mlc_policy_type *const *type;

	for (type = mlc_policy_types; *type; type++)
		assert_ptr_equal(mlc_policy_find((*type)->name), *type);
	assert_string_equal(mlc_policy_types[0]->name, "amlru");
	assert_null(mlc_policy_find("lr"));
	assert_null(mlc_policy_find(""));
}

static void use_line(struct policy_rig *rig, u64 key, u64 dice)
{
	struct mlc_line *line = policy_rig_line(rig, key);
	struct mlc_policy *policy = rig->policy;
	bool rarely = dice % 4 == 0;

	dice /= 4;
	if (!line) {
		policy_rig_enter(rig, key, rarely ? dice % MLC_ENTER_AGAIN : MLC_ENTER_NEW);
	} else if (!policy_rig_holds(rig, key)) {
		if (rarely) /* the rank is another policy's */
			memcpy(&line->rank, &dice, sizeof(line->rank));
		policy_rig_insert(rig, key, dice % 2 ? MLC_ENTER_AGAIN : MLC_ENTER_DEMOTED);
	} else if (rarely) {
		struct mlc_rank rank = line->rank;

		policy_rig_remove(rig, key);
		assert_memory_equal(&line->rank, &rank, sizeof(rank));
	} else if (policy->type->touch && dice % 2) {
		policy->type->touch(policy, line);
	} else {
		policy_rig_access(rig, key);
	}
}

static void run_at_random(const char *name, u32 capacity)
{
	struct policy_rig rig;
	u64 seed = capacity;
	u32 i;

	policy_rig_open(&rig, name, capacity);
	for (i = 0; i < OPERATIONS; i++) {
		u64 choice = rig_random(&seed) % 1000, dice = rig_random(&seed);

		if (choice < 1)
			rig.policy->capacity = U32_MAX;
		else if (choice < 10)
			rig.policy->capacity = dice % (2 * capacity + 2);
		else if (choice < 100)
			policy_rig_evict(&rig);
		else
			use_line(&rig, rig_random(&seed) % (3 * capacity + 3), dice);
		policy_rig_check(&rig);
	}
	while (policy_rig_evict(&rig) != MLC_NO_KEY)
		;
	policy_rig_close(&rig);
}

static void lists_stay_whole_under_random_operations(void **state)
{
	static const u32 capacities[] = { 0, 1, 2, 3, 16, 100 };
	const struct mlc_policy_type *const *type;
	size_t i;

	for (type = mlc_policy_types; *type; type++)
		for (i = 0; i < ARRAY_SIZE(capacities); i++)
			run_at_random((*type)->name, capacities[i]);
}

/* How many of the first LARGE lines have another rank than in @ranks, which it updates. */
static u32 count_moves(const struct policy_rig *rig, struct mlc_rank *ranks)
{
	u32 key, moves = 0;

	for (key = 0; key < LARGE; key++) {
		const struct mlc_line *line = policy_rig_line(rig, key);

		if (line && memcmp(&line->rank, &ranks[key], sizeof(*ranks))) {
			ranks[key] = line->rank;
			moves++;
		}
	}
	return moves;
}

/* The worst case: every line has been used, and the capacity may collapse. */
static void expect_few_moves(const char *name, u32 new_capacity)
{
	static struct mlc_rank ranks[LARGE];
	struct policy_rig rig;
	u32 i;

	policy_rig_open(&rig, name, LARGE);
	policy_rig_sweep(&rig, 0, LARGE);
	policy_rig_sweep(&rig, 0, LARGE);
	count_moves(&rig, ranks);
	rig.policy->capacity = new_capacity;
	for (i = 0; i < 20; i++) {
		u64 key = policy_rig_evict(&rig);

		assert_in_range(count_moves(&rig, ranks), 0, MOST_MOVES);
		policy_rig_insert(&rig, key, MLC_ENTER_NEW);
		assert_in_range(count_moves(&rig, ranks), 0, MOST_MOVES);
	}
	policy_rig_close(&rig);
}

static void a_call_moves_few_lines(void **state)
{
	const struct mlc_policy_type *const *type;

	for (type = mlc_policy_types; *type; type++) {
		expect_few_moves((*type)->name, LARGE);
		expect_few_moves((*type)->name, 1);
	}
}

static void state_is_at_most_14_bytes_a_line(void **state)
{
	const struct mlc_policy_type *const *type;
	struct policy_rig rig;

	for (type = mlc_policy_types; *type; type++) {
		policy_rig_open(&rig, (*type)->name, LARGE);
		assert_in_range(mlc_policy_bytes(rig.policy), sizeof(*rig.policy),
				14 * LARGE + 512);
		policy_rig_close(&rig);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(the_registry_finds_policies_by_name),
		cmocka_unit_test(lists_stay_whole_under_random_operations),
		cmocka_unit_test(a_call_moves_few_lines),
		cmocka_unit_test(state_is_at_most_14_bytes_a_line),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
