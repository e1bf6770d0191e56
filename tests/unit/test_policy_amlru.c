// SPDX-License-Identifier: GPL-2.0-only
/* How amlru behaves under the patterns that it was designed for. */
#include <sys/mman.h>

#include "tests/unit/policy_rig.h"
#include "tests/unit/rig.h"

enum {
	PROTECTED,
	TRANSITIONAL,
	PROBATIONARY
};

#define CAPACITY 2048
#define HOT (5 * CAPACITY / 8)

/* Ranges of keys that do not meet. */
#define JUNK BIT_ULL(32)
#define SCAN BIT_ULL(33)

static struct policy_rig rig;

static int open_empty(void **state)
{
	policy_rig_open(&rig, "amlru", CAPACITY);
	return 0;
}

/* An empty cache keeps whatever comes first, which would flatter most tests. */
static int open_full(void **state)
{
	open_empty(state);
	policy_rig_sweep(&rig, JUNK, 2 * CAPACITY);
	return 0;
}

static int close_rig(void **state)
{
	policy_rig_close(&rig);
	return 0;
}

static u32 repeat_sweep(u32 count, unsigned int passes)
{
	while (--passes)
		policy_rig_sweep(&rig, 0, count);
	return policy_rig_sweep(&rig, 0, count);
}

static void expect_percent(u32 part, u32 whole, u32 least)
{
	assert_in_range(part * 100 / whole, least, 100);
}

/* Reads @count of @hot lines at random, each after @scanned of a scan. Returns the hits. */
static u32 read_beside_a_scan(u32 hot, u32 scanned, u32 count)
{
	static u64 next = SCAN, seed;
	u32 hits = 0;

	for (; count--; next += scanned) {
		policy_rig_sweep(&rig, next, scanned);
		hits += policy_rig_access(&rig, rig_random(&seed) % hot);
	}
	return hits;
}

static void a_hot_set_hits_beside_a_scan(void **state)
{
	const u32 reads = 10 * CAPACITY / 4;

	repeat_sweep(HOT, 3);
	expect_percent(read_beside_a_scan(HOT, 4, reads), reads, 95);
}

static void a_set_that_just_moved_in_leaves_a_scan_no_room(void **state)
{
	const u32 hot = 9 * CAPACITY / 10, reads = 10 * CAPACITY / 4;

	repeat_sweep(hot, 3);
	expect_percent(read_beside_a_scan(hot, 4, reads), reads, 95);
}

/* A hot line comes back after twelve times the cache has been scanned. */
static void a_new_hot_set_gets_in_while_a_scan_runs(void **state)
{
	const u32 hot = 3 * CAPACITY / 4;

	read_beside_a_scan(hot, 16, 5 * hot);
	expect_percent(read_beside_a_scan(hot, 16, 5 * hot), 5 * hot, 80);
}

static void an_idle_set_outlasts_a_scan_of_small_requests(void **state)
{
	u32 i;

	repeat_sweep(HOT, 3);
	for (i = 0; i < 10 * CAPACITY * MLC_LINE_SECTORS; i++)
		policy_rig_access(&rig, SCAN + i / MLC_LINE_SECTORS);
	expect_percent(policy_rig_sweep(&rig, 0, HOT), HOT, 95);
}

static void an_idle_set_outlasts_a_scan_that_evicts_in_batches(void **state)
{
	const u32 batch = CAPACITY / 16, lines = CAPACITY - batch;
	u32 i, j;

	repeat_sweep(lines, 4);
	for (i = 0; i < 10 * CAPACITY; i += batch) {
		for (j = 0; j < batch; j++)
			policy_rig_evict(&rig);
		policy_rig_sweep(&rig, SCAN + i, batch);
	}
	expect_percent(policy_rig_sweep(&rig, 0, lines), lines, 90);
}

/* LRU never hits in either loop. At best, one pass hits a cacheful. */
static void a_long_loop_keeps_its_start(void **state)
{
	expect_percent(repeat_sweep(8 * CAPACITY, 3), CAPACITY, 90);
}

static void a_loop_displaces_idle_lines_but_not_itself(void **state)
{
	expect_percent(repeat_sweep(5 * CAPACITY / 4, 8), CAPACITY, 90);
}

/* After the hot set, the loop hits in the room that is left. */
static void a_paused_set_outlasts_a_loop(void **state)
{
	static const u32 hot_sets[] = { 2 * CAPACITY / 5, 7 * CAPACITY / 8 };
	static const u32 loops[] = { 5 * CAPACITY / 4, 2 * CAPACITY, 4 * CAPACITY };
	u32 i, hits;

	for (i = 0; i < ARRAY_SIZE(hot_sets) * ARRAY_SIZE(loops); i++) {
		u32 hot = hot_sets[i / ARRAY_SIZE(loops)], pass;

		close_rig(state);
		open_full(state);
		read_beside_a_scan(hot, 0, 16 * hot);
		for (pass = 0; pass < 12; pass++)
			hits = policy_rig_sweep(&rig, 2 * SCAN, loops[i % ARRAY_SIZE(loops)]);
		expect_percent(policy_rig_sweep(&rig, 0, hot), hot, 95);
		expect_percent(hits, CAPACITY - hot, 40);
	}
}

static void a_loop_displaces_a_dead_set_in_the_end(void **state)
{
	u32 pass, hits;

	read_beside_a_scan(HOT, 0, 16 * HOT);
	for (pass = 0; pass < 40; pass++)
		hits = policy_rig_sweep(&rig, 2 * SCAN, 2 * CAPACITY);
	expect_percent(hits, CAPACITY, 85);
}

static void a_loop_that_fits_displaces_a_dead_set_at_once(void **state)
{
	const u32 lines = 7 * CAPACITY / 8;
	u32 pass, hits;

	read_beside_a_scan(HOT, 0, 16 * HOT);
	for (pass = 0; pass < 5; pass++)
		hits = policy_rig_sweep(&rig, 2 * SCAN, lines);
	expect_percent(hits, lines, 95);
}

/* Each line is used twice, so far apart that the first window catches nothing. */
static u32 use_twice(u64 first, u32 count)
{
	u32 hits = 0;

	for (; count--; first++) {
		policy_rig_access(&rig, first + CAPACITY / 3);
		hits += policy_rig_access(&rig, first);
	}
	return hits;
}

static void the_window_grows_and_shrinks_with_the_load(void **state)
{
	const struct mlc_list *window = &rig.policy->level[TRANSITIONAL];
	u64 seed = 0;
	u32 i;

	use_twice(SCAN, 3 * CAPACITY);
	expect_percent(use_twice(SCAN + 3 * CAPACITY, CAPACITY), CAPACITY, 95);
	assert_in_range(window->count, CAPACITY / 3, CAPACITY);

	for (i = 0; i < 30 * CAPACITY; i++) {
		policy_rig_access(&rig, rig_random(&seed) % CAPACITY);
		policy_rig_access(&rig, 2 * SCAN + i);
	}
	assert_in_range(window->count, 1, CAPACITY / 6);
}

/* The prefetch buffer and the dirty lines have the rest of the capacity. */
static void the_window_grows_in_a_cache_that_it_shares(void **state)
{
	u32 i, hits = 0;

	for (i = 0; i < 4 * CAPACITY; i++) {
		while (rig.held > CAPACITY - CAPACITY / 8)
			policy_rig_evict(&rig);
		hits += use_twice(SCAN + i, 1) && i >= 3 * CAPACITY;
	}
	expect_percent(hits, CAPACITY, 95);
}

/* The upper half is the line's heat. */
static u8 uses_of(const struct mlc_line *line)
{
	return line->rank.uses & 0xf;
}

static void a_burst_is_one_use(void **state)
{
	u32 i;

	for (i = 0; i < 100; i++)
		policy_rig_access(&rig, 0);
	assert_int_equal(uses_of(policy_rig_line(&rig, 0)), 0);

	policy_rig_sweep(&rig, SCAN, CAPACITY / 16 - 1);
	for (i = 0; i < 100; i++)
		policy_rig_access(&rig, 0);
	assert_int_equal(uses_of(policy_rig_line(&rig, 0)), 1);
}

static void a_hot_line_is_not_written(void **state)
{
	struct mlc_line *line;

	line = mmap(NULL, sizeof(*line), PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1,
		    0);
	assert_ptr_not_equal(line, MAP_FAILED);
	rig.policy->type->touch(rig.policy, line);
	assert_int_equal(uses_of(line), 1);

	assert_int_equal(mprotect(line, sizeof(*line), PROT_READ), 0);
	rig.policy->type->touch(rig.policy, line);
	munmap(line, sizeof(*line));
}

static void a_hint_or_a_quick_return_earns_protection(void **state)
{
	policy_rig_enter(&rig, 0, MLC_ENTER_HIGH);
	assert_int_equal(policy_rig_line(&rig, 0)->rank.level, PROTECTED);

	policy_rig_access(&rig, 1);
	assert_int_equal(policy_rig_line(&rig, 1)->rank.level, TRANSITIONAL);
	policy_rig_sweep(&rig, SCAN, CAPACITY / 4);
	assert_false(policy_rig_access(&rig, 1));
	assert_int_equal(policy_rig_line(&rig, 1)->rank.level, PROTECTED);
}

/* An exclusive tier above the policy, first in, first out. */
struct upper_tier {
	u64 key[CAPACITY];
	u32 next;
};

static bool read_through(struct upper_tier *upper, u64 key)
{
	u64 *place = &upper->key[upper->next];
	bool hit = policy_rig_holds(&rig, key);
	u32 i;

	if (hit) {
		policy_rig_access(&rig, key);
		policy_rig_remove(&rig, key);
	} else {
		for (i = 0; i < CAPACITY; i++)
			if (upper->key[i] == key)
				return true;
	}
	if (*place)
		policy_rig_enter(&rig, *place,
				 policy_rig_line(&rig, *place) ? MLC_ENTER_DEMOTED : MLC_ENTER_NEW);
	*place = key;
	upper->next = (upper->next + 1) % CAPACITY;
	return hit;
}

static void exclusive_working_sets_settle_in_turn(void **state)
{
	const u32 lines = 7 * CAPACITY / 4;
	struct upper_tier upper = {};
	u64 first, seed = 0;
	u32 i, hits;

	for (first = 1; first < 3 * lines; first += lines) {
		for (i = 0; i < 6 * lines; i++)
			read_through(&upper, first + rig_random(&seed) % lines);
		for (i = 0, hits = 0; i < lines; i++)
			hits += read_through(&upper, first + rig_random(&seed) % lines);
		expect_percent(hits, lines, 97);
	}
}

static void a_new_capacity_is_put_to_use(void **state)
{
	static const u32 capacities[] = { CAPACITY / 4, 3 * CAPACITY / 2, 1 };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(capacities); i++) {
		u32 lines = DIV_ROUND_UP(capacities[i] * 3, 4);

		rig.policy->capacity = capacities[i];
		while (rig.held > capacities[i])
			policy_rig_evict(&rig);
		policy_rig_sweep(&rig, SCAN * (i + 1), 2 * capacities[i]);
		expect_percent(repeat_sweep(lines, 4), lines, 95);
	}
}

#define from_empty(test) cmocka_unit_test_setup_teardown(test, open_empty, close_rig)
#define from_full(test) cmocka_unit_test_setup_teardown(test, open_full, close_rig)

int main(void)
{
	const struct CMUnitTest tests[] = {
		from_full(a_hot_set_hits_beside_a_scan),
		from_full(a_set_that_just_moved_in_leaves_a_scan_no_room),
		from_full(a_new_hot_set_gets_in_while_a_scan_runs),
		from_full(an_idle_set_outlasts_a_scan_of_small_requests),
		from_empty(an_idle_set_outlasts_a_scan_that_evicts_in_batches),
		from_empty(a_long_loop_keeps_its_start),
		from_full(a_loop_displaces_idle_lines_but_not_itself),
		from_full(a_paused_set_outlasts_a_loop),
		from_full(a_loop_displaces_a_dead_set_in_the_end),
		from_full(a_loop_that_fits_displaces_a_dead_set_at_once),
		from_full(the_window_grows_and_shrinks_with_the_load),
		from_full(the_window_grows_in_a_cache_that_it_shares),
		from_empty(a_burst_is_one_use),
		from_full(a_hot_line_is_not_written),
		from_full(a_hint_or_a_quick_return_earns_protection),
		from_full(exclusive_working_sets_settle_in_turn),
		from_full(a_new_capacity_is_put_to_use),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
