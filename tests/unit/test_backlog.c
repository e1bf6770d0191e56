// SPDX-License-Identifier: GPL-2.0-only
/* Dirty data is bounded by what the origin writes in a few seconds. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/sizing/backlog.h"

#define STEPS_PER_SECOND 50

static struct mlc_backlog backlog;

static int set_up(void **state)
{
	backlog = (struct mlc_backlog){};
	mlc_backlog_init(&backlog);
	return 0;
}

static void write_for_two_seconds(u32 lines_per_second, u32 seeks_per_second)
{
	const u32 written[MLC_MEASURES] = { lines_per_second / STEPS_PER_SECOND,
					    seeks_per_second / STEPS_PER_SECOND };
	unsigned int step;

	for (step = 0; step < 2 * STEPS_PER_SECOND; step++)
		mlc_backlog_progress(&backlog, written, NSEC_PER_SEC / STEPS_PER_SECOND);
}

/* How many writes of @lines, each elsewhere, may be dirty at once. */
static u32 room_for(u32 lines)
{
	u32 writes;

	for (writes = 0; !mlc_backlog_full(&backlog); writes++)
		mlc_backlog_add(&backlog, lines, true);
	mlc_backlog_begin_sweep(&backlog);
	mlc_backlog_end_sweep(&backlog, 0);
	return writes;
}

static void the_bound_follows_the_origin_up_and_down(void **state)
{
	write_for_two_seconds(100000, 400);
	assert_in_range(room_for(1000), 2 * 100, 4 * 100);
	write_for_two_seconds(2000, 400);
	assert_in_range(room_for(1000), 2 * 2, 4 * 2);
}

static void a_fast_stream_earns_no_room_for_seeks(void **state)
{
	write_for_two_seconds(40000, 100);
	assert_in_range(room_for(1), 2 * 100, 4 * 100);
}

static void lines_that_failed_keep_their_room(void **state)
{
	while (!mlc_backlog_full(&backlog))
		mlc_backlog_add(&backlog, 1, false);
	mlc_backlog_begin_sweep(&backlog);
	mlc_backlog_end_sweep(&backlog, U32_MAX);
	assert_true(mlc_backlog_full(&backlog));
}

static void the_bound_stays_within_one_sweep(void **state)
{
	backlog.ceiling = 50000;
	write_for_two_seconds(1000000, 10000);
	assert_int_equal(room_for(1000), 50);
}

#define TEST(name) cmocka_unit_test_setup(name, set_up)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(the_bound_follows_the_origin_up_and_down),
		TEST(a_fast_stream_earns_no_room_for_seeks),
		TEST(lines_that_failed_keep_their_room),
		TEST(the_bound_stays_within_one_sweep),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
