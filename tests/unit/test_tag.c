// SPDX-License-Identifier: GPL-2.0-only
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/exclusive/tag.h"
#include "tests/unit/rig.h"

/* Among this many random tags, 32 would repeat. */
#define LINES (1U << 19)

static u32 tags[LINES];

static int compare(const void *a, const void *b)
{
	return (*(const u32 *)a > *(const u32 *)b) - (*(const u32 *)a < *(const u32 *)b);
}

static u32 repeats(void)
{
	u32 i, count = 0;

	qsort(tags, LINES, sizeof(*tags), compare);
	for (i = 1; i < LINES; i++)
		count += tags[i] == tags[i - 1];
	return count;
}

static void lines_of_one_file_do_not_share_tags(void **state)
{
	u64 seed = 1;
	u32 round, i;

	for (round = 0; round < 4; round++) {
		u64 file = rig_random(&seed);

		for (i = 0; i < LINES; i++)
			tags[i] = mlc_tag(file, (u64)i << 4 * round);
		assert_int_equal(repeats(), 0);
	}
}

static void files_share_tags_no_more_than_by_chance(void **state)
{
	u32 lines, i;

	for (lines = 1; lines < LINES; lines *= 64) {
		for (i = 0; i < LINES; i++)
			tags[i] = mlc_tag(0xffff888000000000 + i / lines * 1024, i % lines);
		assert_in_range(repeats(), 0, 64);
	}
}

static void lines_16_tib_apart_differ(void **state)
{
	assert_int_not_equal(mlc_tag(1, 7), mlc_tag(1, 7 + BIT_ULL(32)));
}

static void no_tag_is_zero(void **state)
{
	assert_int_equal(mlc_tag(1, (u32)-mlc_hash(1)), 1);
}

static void strided_lines_spread_over_the_chains(void **state)
{
	u32 shift, i;

	for (shift = 0; shift <= 16; shift++) {
		u32 chains[4096] = {};

		for (i = 0; i < ARRAY_SIZE(chains); i++)
			assert_in_range(++chains[mlc_tag(shift, i << shift) % ARRAY_SIZE(chains)],
					1, 10);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(lines_of_one_file_do_not_share_tags),
		cmocka_unit_test(files_share_tags_no_more_than_by_chance),
		cmocka_unit_test(lines_16_tib_apart_differ),
		cmocka_unit_test(no_tag_is_zero),
		cmocka_unit_test(strided_lines_spread_over_the_chains),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
