// SPDX-License-Identifier: GPL-2.0-only
/* Tenants: who is charged for a line, minimums and maximums, and the words for those. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/keys/cgroup_value.h"
#include "engine/store/bank.h"
#include "engine/store/quota.h"
#include "tests/unit/rig.h"

#define LINES 512
#define OTHER_KEYS 100000
#define TAG 77

enum {
	ROOT,
	ONE,
	TWO
};

static struct mlc_cache *cache;
static struct mlc_cgroup_limit limits[MLC_CGROUP_LIMITS];
static struct rig_sector page[MLC_LINE_SECTORS];

static int set_up(void **state)
{
	cache = rig_create(NULL, BIT_ULL(32), LINES, 2);
	memset(limits, 0, sizeof(limits));
	return 0;
}

static u64 lines_of(u16 tenant)
{
	return mlc_ledger_used_bytes(cache, tenant) / MLC_LINE_BYTES;
}

static int tear_down(void **state)
{
	struct mlc_usage usage;

	mlc_cache_usage(cache, &usage);
	assert_int_equal(lines_of(ROOT) + lines_of(ONE) + lines_of(TWO), usage.stored);
	mlc_cache_drop_clean(cache);
	assert_int_equal(lines_of(ROOT) | lines_of(ONE) | lines_of(TWO), 0);
	mlc_cache_destroy(cache);
	return 0;
}

/* One limit, which covers ONE. */
static void limit(u32 min_lines, u32 max_lines)
{
	limits[0] = (struct mlc_cgroup_limit){ "/a", min_lines, max_lines };
	mlc_quota_cover(cache, ONE, 0);
	mlc_ledger_set_limits(cache, limits);
	mlc_quota_cover(cache, ONE, BIT(0));
	mlc_quota_trim(cache);
}

static bool read_line(u16 tenant, u64 key, u32 tag)
{
	struct rig_request request = {};
	enum mlc_verdict verdict;

	rig_begin(cache, &request, key * MLC_LINE_SECTORS, MLC_LINE_SECTORS, page);
	request.req.tenant = tenant;
	request.req.adopts = tenant == ONE && limits[0].min_lines;
	request.req.tag = tag;
	verdict = mlc_read_line(cache, &request.req);
	if (verdict == MLC_CLAIM) {
		memset(request.req.data, 0, MLC_LINE_BYTES);
		mlc_fill_done(cache, key, true, &request.req);
	} else if (verdict == MLC_NOTE) {
		mlc_note_done(cache, &request.req, page);
	}
	return verdict == MLC_DONE;
}

/* Returns the hits. */
static u32 sweep(u16 tenant, u64 first, u32 count)
{
	u32 hits = 0;

	while (count--)
		hits += read_line(tenant, first++, 0);
	return hits;
}

/* Working sets of ROOT, one after another, each of which would take the whole cache. */
static void compete(void)
{
	for (u32 i = 0; i < 40; i++)
		sweep(ROOT, OTHER_KEYS + i / 8 * LINES, 3 * LINES / 4);
}

static void a_line_stays_its_first_readers_in_both_tiers(void **state)
{
	sweep(ONE, 0, 10);
	sweep(TWO, 5, 10);
	assert_int_equal(lines_of(ONE), 10);
	assert_int_equal(lines_of(TWO), 5);

	assert_true(read_line(TWO, 0, TAG));
	assert_int_equal(lines_of(ONE), 9);
	mlc_demote(cache, TAG, page);
	assert_int_equal(lines_of(ONE), 10);

	assert_false(read_line(TWO, 100, TAG));
	mlc_demote(cache, TAG, page);
	assert_int_equal(lines_of(TWO), 6);
}

static void a_maximum_is_shared_and_its_lines_are_replaced(void **state)
{
	sweep(ROOT, OTHER_KEYS, 128);
	limit(0, 64);
	mlc_quota_cover(cache, TWO, BIT(0));
	sweep(ONE, 0, 4 * LINES);
	assert_int_equal(lines_of(ONE), 64);

	for (u32 i = 0; i < 8; i++)
		sweep(TWO, 4 * LINES, 32);
	assert_in_range(sweep(TWO, 4 * LINES, 32), 30, 32);
	assert_int_equal(lines_of(ONE) + lines_of(TWO), 64);
	assert_int_equal(sweep(ROOT, OTHER_KEYS, 128), 128);
}

static void a_new_maximum_frees_lines_and_zero_lets_none_in(void **state)
{
	sweep(ONE, 0, 200);
	sweep(ROOT, OTHER_KEYS, 100);
	limit(0, 50);
	assert_int_equal(lines_of(ONE), 50);

	read_line(ONE, 300, TAG);
	limit(0, 0);
	mlc_demote(cache, TAG, page);
	assert_int_equal(sweep(ONE, 0, 200), 0);
	assert_int_equal(lines_of(ONE), 0);
	assert_int_equal(sweep(ONE, OTHER_KEYS, 100), 100);
}

static void a_new_maximum_spares_a_minimum_below_it(void **state)
{
	sweep(ONE, 0, 100);
	sweep(TWO, 100, 300);
	limits[0] = (struct mlc_cgroup_limit){ "/a", 0, 200 };
	limits[1] = (struct mlc_cgroup_limit){ "/a/db", 100, 2 * LINES };
	mlc_ledger_set_limits(cache, limits);
	mlc_quota_cover(cache, ONE, BIT(0) | BIT(1));
	mlc_quota_cover(cache, TWO, BIT(0));
	mlc_quota_trim(cache);
	assert_int_equal(lines_of(ONE), 100);
	assert_int_equal(lines_of(TWO), 100);
}

static void a_minimum_outlasts_other_working_sets(void **state)
{
	sweep(ONE, 0, 256);
	compete();
	assert_in_range(lines_of(ONE), 0, 64);

	limit(256, MLC_NO_MAX);
	sweep(ONE, 0, 256);
	sweep(ONE, 0, 256);
	compete();
	assert_int_equal(sweep(ONE, 0, 256), 256);
}

static void a_minimum_covers_what_another_tenant_read_first(void **state)
{
	limit(256, MLC_NO_MAX);
	sweep(TWO, 0, 128);
	sweep(ONE, 0, 128);
	assert_int_equal(lines_of(ONE), 128);
	assert_int_equal(lines_of(TWO), 0);
}

static void a_cache_shrinks_at_the_cost_of_others_first(void **state)
{
	limit(256, MLC_NO_MAX);
	sweep(ONE, 0, 256);
	compete();
	assert_int_equal(mlc_cache_resize(cache, 320), 0);
	assert_int_equal(lines_of(ONE), 256);
	assert_in_range(lines_of(ROOT), 1, 64);

	assert_int_equal(mlc_cache_resize(cache, 64), 0);
	assert_in_range(lines_of(ONE) + lines_of(ROOT), 1, 64);
	compete();
	assert_in_range(lines_of(ROOT), 4, 64);
}

static void a_merge_moves_lines_and_notes(void **state)
{
	static const u16 heirs[] = { ROOT, ONE, ONE };

	sweep(TWO, 0, 200);
	read_line(TWO, 300, TAG);
	mlc_quota_merge(cache, heirs);
	mlc_demote(cache, TAG, page);
	assert_int_equal(lines_of(ONE), 201);
}

static void a_limit_covers_whole_names_only(void **state)
{
	const struct mlc_cgroup_limit slice = { .path = "/a" }, root = { .path = "/" }, none = {};

	assert_true(mlc_limit_covers(&slice, "/a") && mlc_limit_covers(&slice, "/a/b"));
	assert_false(mlc_limit_covers(&slice, "/ab") || mlc_limit_covers(&slice, "/"));
	assert_true(mlc_limit_covers(&root, "/a"));
	assert_false(mlc_limit_covers(&none, "/a"));
}

static void words_read_back_as_they_are_printed(void **state)
{
	static const char *const good[] = { "none", "/:max=0", "/a%20b%5C%FF/c:min=4K:max=1G",
					    "/a:min=0" };
	static const char *const bad[] = { "",
					   "/a",
					   "a:max=0",
					   "/a/:max=0",
					   "/a//b:max=0",
					   "/a/..:max=0",
					   "/%00:max=0",
					   "/%2:max=0",
					   "/a:size=1M",
					   "/a:min=8K:max=4K" };
	const struct mlc_key key = { .name = "cgroup1" };
	char word[MLC_VALUE_BYTES];
	struct mlc_why why;

	for (size_t i = 0; i < ARRAY_SIZE(good); i++) {
		assert_int_equal(mlc_cgroup_value.parse(&key, good[i], limits, &why), 0);
		mlc_cgroup_value.print(&key, limits, word);
		assert_string_equal(word, good[i]);
	}
	for (size_t i = 0; i < ARRAY_SIZE(bad); i++)
		assert_int_equal(mlc_cgroup_value.parse(&key, bad[i], limits, &why), -EINVAL);
}

#define with_cache(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		with_cache(a_line_stays_its_first_readers_in_both_tiers),
		with_cache(a_maximum_is_shared_and_its_lines_are_replaced),
		with_cache(a_new_maximum_frees_lines_and_zero_lets_none_in),
		with_cache(a_new_maximum_spares_a_minimum_below_it),
		with_cache(a_minimum_outlasts_other_working_sets),
		with_cache(a_minimum_covers_what_another_tenant_read_first),
		with_cache(a_cache_shrinks_at_the_cost_of_others_first),
		with_cache(a_merge_moves_lines_and_notes),
		cmocka_unit_test(a_limit_covers_whole_names_only),
		cmocka_unit_test(words_read_back_as_they_are_printed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
