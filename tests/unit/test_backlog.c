// SPDX-License-Identifier: GPL-2.0-only
/* How much may be dirty, and how much of it goes to the origin at once. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/sizing/window.h"
#include "tests/unit/rig.h"

#define LOG_TASK 1
#define OTHER_TASK 2

/* Of a hard disk. */
#define SEEK_NS (8 * NSEC_PER_MSEC)
#define LINE_NS (25 * NSEC_PER_USEC)

static struct mlc_cache *cache;
static struct mlc_backlog backlog;
static struct mlc_foreground foreground;
static struct mlc_window window;
static struct mlc_window_facts facts;
static u64 now_ns;

static int set_up(void **state)
{
	cache = rig_create(NULL, BIT(30), 64, 1);
	backlog = (struct mlc_backlog){};
	foreground = (struct mlc_foreground){};
	window = (struct mlc_window){};
	now_ns = NSEC_PER_SEC;
	facts = (struct mlc_window_facts){
		.costs = cache->costs,
		.backlog = &backlog,
		.foreground = &foreground,
	};
	return 0;
}

static int tear_down(void **state)
{
	mlc_cache_destroy(cache);
	return 0;
}

/* The origin takes many writes of @lines, @depth at a time. Each batch ends at once, after @ns. */
static void show_writes(u32 lines, bool seek, u32 depth, u64 ns)
{
	u32 batch, i;

	for (batch = 0; batch < 4096 / depth; batch++, now_ns += ns) {
		for (i = 0; i < depth; i++) {
			const struct mlc_origin_io io = { .lines = lines, .sent_ns = now_ns };

			if (seek)
				mlc_cost_expect(cache->costs, lines, MLC_IO_RANDOM);
			mlc_origin_write_begin(cache, now_ns);
			mlc_origin_write_end(cache, &io, now_ns + ns);
			mlc_backlog_written(&backlog, (struct mlc_writes){ lines, seek });
		}
	}
}

static void show_hard_disk(void)
{
	show_writes(256, false, 1, 256 * LINE_NS);
	show_writes(1, true, 1, SEEK_NS);
}

/* True if the write is absorbed. */
static bool write_from(u32 task, u32 lines)
{
	const struct mlc_request req = {
		.sectors = lines * MLC_LINE_SECTORS,
		.task = task,
		.now_ns = now_ns,
		.dirtied = lines,
	};

	mlc_backlog_note_write(&backlog, &req);
	if (!mlc_backlog_has_room(&backlog, cache->costs, &req))
		return false;
	mlc_backlog_add(&backlog, cache->costs, &req, true);
	return true;
}

static u32 fill(u32 task, u32 lines)
{
	u32 writes = 0;

	while (write_from(task, lines))
		writes++;
	return writes;
}

static void sweep(u32 failed_lines)
{
	mlc_backlog_begin_sweep(&backlog);
	mlc_backlog_end_sweep(&backlog, failed_lines);
}

/* How many writes of @lines, each at another place, may be dirty at once. */
static u32 room_for(u32 task, u32 lines)
{
	u32 writes = fill(task, lines);

	sweep(0);
	return writes;
}

static void flush_from(u32 task, u32 times)
{
	while (times--)
		mlc_backlog_end_flush(&backlog, cache->costs,
				      mlc_backlog_begin_flush(&backlog, task, now_ns), now_ns);
}

static void the_bound_follows_the_origin_up_and_down(void **state)
{
	show_writes(256, true, 1, 4 * NSEC_PER_MSEC);
	assert_in_range(room_for(LOG_TASK, 1000), 2 * 64, 4 * 64);
	show_writes(256, true, 1, 128 * NSEC_PER_MSEC);
	assert_in_range(room_for(LOG_TASK, 1000), 2 * 2, 4 * 2);
}

static void a_fast_stream_earns_no_room_for_seeks(void **state)
{
	u32 first = room_for(LOG_TASK, 1);

	show_writes(256, false, 1, 256 * LINE_NS);
	assert_int_equal(room_for(LOG_TASK, 1), first);
	show_writes(256, true, 1, 10 * NSEC_PER_MSEC);
	assert_in_range(room_for(LOG_TASK, 1), 2 * 100, 4 * 100);
}

static void one_slow_seek_does_not_set_the_bound(void **state)
{
	show_writes(16, false, 1, NSEC_PER_MSEC);
	mlc_cost_expect(cache->costs, 1, MLC_IO_RANDOM);
	mlc_origin_write_begin(cache, now_ns);
	mlc_origin_write_end(cache, &(struct mlc_origin_io){ .lines = 1, .sent_ns = now_ns },
			     now_ns + NSEC_PER_SEC);
	assert_int_equal(room_for(LOG_TASK, 1), 1024);
}

static void writes_that_end_in_bursts_are_not_free(void **state)
{
	show_writes(1, true, 128, 128 * NSEC_PER_MSEC);
	assert_in_range(room_for(LOG_TASK, 1), 2 * 1000, 4 * 1000);
}

static void a_backlog_over_its_bound_shrinks_under_waiting_writers(void **state)
{
	u32 run, places = 0;

	fill(LOG_TASK, 1);
	show_hard_disk();
	for (run = 0; run < 100; run++)
		places += mlc_backlog_frees_place(&backlog, cache->costs, now_ns);
	assert_int_equal(places, 50);

	sweep(0);
	for (run = 0; run < 100; run++)
		assert_true(mlc_backlog_frees_place(&backlog, cache->costs, now_ns));
}

static void lines_that_failed_keep_their_room(void **state)
{
	fill(LOG_TASK, 1);
	sweep(U32_MAX);
	assert_false(write_from(LOG_TASK, 1));
}

static void the_bound_stays_within_one_sweep(void **state)
{
	u32 i;

	for (i = 0; i < 8; i++)
		show_writes(256, true, 1, 100 * NSEC_PER_USEC);
	assert_int_equal(room_for(LOG_TASK, 1024), MLC_MOST_DIRTY_LINES / 1024);
}

static void a_lone_writer_keeps_its_room_however_often_it_flushes(void **state)
{
	u32 room;

	show_hard_disk();
	room = room_for(LOG_TASK, 1);
	flush_from(LOG_TASK, 100);
	assert_int_equal(room_for(LOG_TASK, 1), room);

	/* A journal's thread flushes for it. */
	flush_from(0, 100);
	assert_int_equal(room_for(LOG_TASK, 1), room);
}

/* After a sign of a second job. */
static void assert_room_grows_with_the_time_since_the_flush(void)
{
	assert_int_equal(room_for(OTHER_TASK, 1), 0);
	now_ns += 100 * SEEK_NS;
	assert_in_range(room_for(OTHER_TASK, 1), 9, 11);
	now_ns += 60 * NSEC_PER_SEC;
	assert_in_range(room_for(OTHER_TASK, 1), 2 * 125, 4 * 125);
}

static void a_write_during_a_flush_is_another_jobs(void **state)
{
	show_hard_disk();
	assert_true(mlc_backlog_begin_flush(&backlog, OTHER_TASK, now_ns));
	assert_false(write_from(OTHER_TASK, 1));
	mlc_backlog_end_flush(&backlog, cache->costs, true, now_ns);
	assert_room_grows_with_the_time_since_the_flush();
}

static void a_flush_during_a_write_is_another_jobs(void **state)
{
	show_hard_disk();
	mlc_origin_write_begin(cache, now_ns);
	flush_from(0, 2);
	assert_room_grows_with_the_time_since_the_flush();
}

static void a_flush_during_a_read_is_another_jobs(void **state)
{
	show_hard_disk();
	mlc_origin_read_begin(cache);
	flush_from(OTHER_TASK, 1);
	assert_room_grows_with_the_time_since_the_flush();
}

static void a_journals_timer_is_no_job(void **state)
{
	show_hard_disk();
	assert_false(mlc_backlog_begin_flush(&backlog, 0, now_ns));
	assert_in_range(room_for(LOG_TASK, 1), 2 * 125, 4 * 125);
	mlc_backlog_end_flush(&backlog, cache->costs, false, now_ns);
	assert_in_range(room_for(LOG_TASK, 1), 2 * 125, 4 * 125);
}

static void a_task_that_keeps_flushing_does_not_wait_for_another(void **state)
{
	show_hard_disk();
	flush_from(LOG_TASK, 10);
	assert_room_grows_with_the_time_since_the_flush();

	/* The other task has gone. */
	flush_from(LOG_TASK, 10);
	assert_in_range(room_for(LOG_TASK, 1), 2 * 125, 4 * 125);
}

/* Sends runs of one line until the window is full, and says how many are at the origin. */
static u32 fill_window(void)
{
	facts.now_ns = now_ns;
	facts.began_ns = facts.began_ns ?: now_ns;
	while (mlc_window_has_room(&window, &facts))
		mlc_window_add(&window, &foreground, (struct mlc_writes){ 1, 1 });
	return window.runs;
}

static void end_runs(u32 runs)
{
	while (runs--)
		mlc_window_remove(&window, (struct mlc_writes){ 1, 1 });
}

static u32 window_runs(void)
{
	u32 runs = fill_window();

	end_runs(runs);
	return runs;
}

static void the_window_is_wide_only_if_somebody_waits_for_it(void **state)
{
	show_hard_disk();
	assert_in_range(window_runs(), 5, 7);
	fill(LOG_TASK, 1);
	assert_in_range(window_runs(), 40, 60);

	mlc_foreground_begin(&foreground);
	mlc_foreground_end(&foreground, now_ns);
	now_ns += NSEC_PER_SEC;
	assert_in_range(window_runs(), 5, 7);
}

static void reads_go_first_unless_a_flush_waits(void **state)
{
	show_hard_disk();
	fill(LOG_TASK, 16);
	mlc_foreground_begin(&foreground);
	assert_int_equal(window_runs(), 1);
	assert_int_equal(mlc_window_run_lines(&facts), 16);

	facts.urgent = true;
	assert_in_range(window_runs(), 40, 60);
	assert_int_equal(mlc_window_run_lines(&facts), U32_MAX);
}

static void reads_do_not_hold_a_sweep_back_for_ever(void **state)
{
	show_hard_disk();
	mlc_foreground_begin(&foreground);
	assert_int_equal(window_runs(), 1);
	now_ns += 60 * NSEC_PER_SEC;
	assert_in_range(window_runs(), 5, 7);
}

static void writers_keep_their_depth_but_do_not_starve_a_read(void **state)
{
	show_hard_disk();
	facts.writers = 32;
	mlc_foreground_begin(&foreground);
	assert_int_equal(fill_window(), 32);
	end_runs(1);
	assert_int_equal(fill_window(), 31);

	mlc_foreground_end(&foreground, now_ns);
	mlc_foreground_begin(&foreground);
	assert_int_equal(fill_window(), 32);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(the_bound_follows_the_origin_up_and_down),
		TEST(a_fast_stream_earns_no_room_for_seeks),
		TEST(one_slow_seek_does_not_set_the_bound),
		TEST(writes_that_end_in_bursts_are_not_free),
		TEST(a_backlog_over_its_bound_shrinks_under_waiting_writers),
		TEST(lines_that_failed_keep_their_room),
		TEST(the_bound_stays_within_one_sweep),
		TEST(a_lone_writer_keeps_its_room_however_often_it_flushes),
		TEST(a_write_during_a_flush_is_another_jobs),
		TEST(a_flush_during_a_write_is_another_jobs),
		TEST(a_flush_during_a_read_is_another_jobs),
		TEST(a_journals_timer_is_no_job),
		TEST(a_task_that_keeps_flushing_does_not_wait_for_another),
		TEST(the_window_is_wide_only_if_somebody_waits_for_it),
		TEST(reads_go_first_unless_a_flush_waits),
		TEST(reads_do_not_hold_a_sweep_back_for_ever),
		TEST(writers_keep_their_depth_but_do_not_starve_a_read),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
