// SPDX-License-Identifier: GPL-2.0-only
/* Prefetch on disks where waste has a price: it gains where it can, and elsewhere costs little. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "tests/unit/timed_rig.h"

#define CACHE_LINES 16384U
#define SPAN (16384 * MiB)

/* Speeds are in hundredths of the bare disk's. */
#define HARMLESS 95
#define NEIGHBOURLY 90
#define ANY_SPEED 100000

static const struct disk_spec hard_disk = {
	.sectors = SPAN >> MLC_SECTOR_SHIFT,
	.mb_per_s = 150,
	.arm = true,
	.settle_us = 4700,
	.stroke_us = 13500,
};

static const struct disk_spec volume = {
	.sectors = SPAN >> MLC_SECTOR_SHIFT,
	.mb_per_s = 125,
	.iops = 3000,
	.latency_us = 1000,
};

/* It serves any number of requests side by side. */
static const struct disk_spec wide_volume = {
	.sectors = SPAN >> MLC_SECTOR_SHIFT,
	.mb_per_s = 100000,
	.iops = 1000000,
	.latency_us = 2000,
};

static struct timed_rig bare, cached;
static u64 seed;

static void put_away(void)
{
	timed_rig_destroy(&cached);
	cached.origin.cache = NULL;
}

static int tear_down(void **state)
{
	put_away();
	seed = 0;
	return 0;
}

static void start_on(const struct disk_spec *spec)
{
	put_away();
	bare = timed_rig_create(spec, 0);
	cached = timed_rig_create(spec, CACHE_LINES);
}

static u64 speed_of(struct load load)
{
	struct timed_result without, with;

	load.span = load.span ?: SPAN;
	load.seed = ++seed;
	timed_rig_play(&bare, &load, &without, 1);
	timed_rig_play(&cached, &load, &with, 1);
	return 100 * without.ns / with.ns;
}

static struct load runs(u64 run, u64 by, u64 workers)
{
	return (struct load){ .run = run, .by = by, .workers = workers, .total = 64 * MiB };
}

static u64 unread_percent(void)
{
	return 100 - 100 * mlc_counter_sum(cached.origin.cache, MLC_PREFETCH_USED) /
			     mlc_counter_sum(cached.origin.cache, MLC_PREFETCH_ISSUED);
}

static void short_runs_cost_a_hard_disk_nothing(void **state)
{
	struct load load = runs(MiB, 16 * KiB, 1);

	for (; load.by <= 256 * KiB; load.by *= 4) {
		for (load.vary = 0; load.vary <= 1; load.vary++) {
			start_on(&hard_disk);
			assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
		}
	}
}

static void prefetch_stops_where_runs_tend_to_end(void **state)
{
	u64 run;

	for (run = 640 * KiB; run <= 2560 * KiB; run *= 2) {
		start_on(&volume);
		assert_in_range(speed_of(runs(run, 16 * KiB, 1)), 300, ANY_SPEED);
		assert_in_range(unread_percent(), 0, 5);
	}
}

static void a_long_stream_is_not_held_to_the_length_of_short_ones(void **state)
{
	start_on(&volume);
	speed_of(runs(512 * KiB, 16 * KiB, 1));
	assert_in_range(speed_of(runs(64 * MiB, 16 * KiB, 1)), 800, ANY_SPEED);
}

/* One reader leaves the volume idle, and eight keep it at its cap. No length can be foretold. */
static void a_volume_is_watched_for_room_to_spare(void **state)
{
	struct load load = runs(MiB, 64 * KiB, 1);
	u32 round;

	load.vary = 1;
	start_on(&volume);
	for (round = 0; round < 2; round++) {
		load.workers = 8;
		assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
		load.workers = 1;
		assert_in_range(speed_of(load), 130, ANY_SPEED);
	}
}

static void one_hiccup_does_not_end_prefetch(void **state)
{
	struct load load = runs(MiB, 16 * KiB, 1);
	u32 ms;

	load.total = 8 * MiB;
	for (ms = 5; ms < 60; ms += 11) {
		start_on(&volume);
		cached.hiccup_ns = cached.origin.now_ns + ms * NSEC_PER_MSEC;
		speed_of(load);
		assert_in_range(speed_of(load), 300, ANY_SPEED);
	}
}

static void readers_that_share_an_arm_seek_less(void **state)
{
	start_on(&hard_disk);
	assert_in_range(speed_of(runs(4 * MiB, 16 * KiB, 8)), 1000, ANY_SPEED);
}

/* More is in flight than a scan is given room for, which must not break the reads up. */
static void a_deep_queue_of_large_reads_loses_nothing(void **state)
{
	struct load load = runs(16 * MiB, MiB, 2);

	load.depth = 16;
	load.total = 256 * MiB;
	start_on(&volume);
	assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
	start_on(&hard_disk);
	assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
}

/* Their queues hold the arm to one run at a time, which a single guess would undo. */
static void deep_queues_of_small_reads_keep_the_arm(void **state)
{
	struct load load = runs(400 * KiB, 4 * KiB, 4);

	load.total = 24 * MiB;
	for (; load.workers <= 16; load.workers *= 2) {
		for (load.depth = 4; load.depth <= 8; load.depth *= 2) {
			start_on(&hard_disk);
			assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
		}
	}
}

/* The kernel's two reads in flight hold the arm too, once a run's first few have had to seek. */
static void buffered_readers_keep_the_arm(void **state)
{
	struct load load = runs(0, 128 * KiB, 2);

	load.buffered = 1;
	load.total = 128 * MiB;
	for (; load.workers <= 8; load.workers *= 2) {
		for (load.run = 1280 * KiB; load.run <= 20 * MiB; load.run *= 4) {
			start_on(&hard_disk);
			assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
		}
	}
}

static void buffered_readers_keep_the_arm_with_little_read_ahead(void **state)
{
	struct load load = runs(2 * MiB, 16 * KiB, 8);
	u32 read_ahead;

	load.buffered = 1;
	load.total = 128 * MiB;
	for (read_ahead = 16 * KiB; read_ahead <= 48 * KiB; read_ahead += 16 * KiB) {
		start_on(&hard_disk);
		bare.read_ahead_bytes = cached.read_ahead_bytes = read_ahead;
		assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
	}
}

/* A guess cannot join a read into the page cache, so it would be one more request. */
static void short_buffered_runs_cost_a_volume_no_requests(void **state)
{
	struct load load = runs(10 * KiB, 2 * KiB, 32);

	load.buffered = load.vary = 1;
	load.total = 24 * MiB;
	start_on(&volume);
	assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
}

/* Each read shares a line with the one before, and must not wait for it before it is sent. */
static void a_deep_queue_need_not_be_aligned(void **state)
{
	struct load load = runs(4 * MiB, 256 * KiB, 1);

	load.from = 63 * SECTOR_BYTES;
	load.span = SPAN / 2;
	load.depth = 4;
	start_on(&hard_disk);
	assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
}

/* All of the queue would wait for one prefetch, and the next run would start on an idle link. */
static void a_queue_of_short_runs_keeps_a_volume_busy(void **state)
{
	struct load load = runs(256 * KiB, 32 * KiB, 1);

	load.depth = 4;
	for (; load.from <= 63 * SECTOR_BYTES; load.from += 63 * SECTOR_BYTES) {
		load.span = SPAN / 2;
		start_on(&volume);
		assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
	}
}

/* The page cache's long reads overtake the guesses, and must not be sent in two parts. */
static void a_read_that_waits_for_a_guess_keeps_the_arm(void **state)
{
	struct load load = runs(600 * KiB, 6 * KiB, 1);

	load.buffered = 1;
	start_on(&hard_disk);
	bare.read_ahead_bytes = cached.read_ahead_bytes = 4 * MiB;
	assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
}

/* The volume's model has 1 ms for a request, and 32.8 us for a line. */
static void a_request_costs_nothing_once_the_link_is_full(void **state)
{
	const struct mlc_cost *cost;

	start_on(&volume);
	cost = &cached.origin.cache->costs->read;
	speed_of(runs(MiB, 16 * KiB, 1));
	assert_in_range(cost->line_ns, 32000, 35000);
	assert_in_range(mlc_cost_request(cost, MLC_IO_SEQUENTIAL), 900000, 1100000);

	speed_of((struct load){ .by = 4 * KiB, .total = MiB, .think = 3000 });
	assert_in_range(mlc_cost_request(cost, MLC_IO_RANDOM), 900000, 1100000);
	assert_in_range(mlc_cost_read_latency(cached.origin.cache->costs), 1000000, 1100000);
	assert_in_range(mlc_cost_busy(cached.origin.cache->costs), MLC_CERTAIN / 5,
			MLC_CERTAIN / 3);

	speed_of((struct load){ .by = 64 * KiB, .total = 64 * MiB, .workers = 8 });
	assert_in_range(mlc_cost_request(cost, MLC_IO_RANDOM), 0, 30000);
	assert_in_range(mlc_cost_busy(cached.origin.cache->costs), MLC_CERTAIN - 4, MLC_CERTAIN);

	start_on(&volume);
	speed_of(runs(MiB, 64 * KiB, 8));
	assert_in_range(mlc_counter_sum(cached.origin.cache, MLC_DECLINED_NO_GAIN), 500, 2000);
}

static void a_buffered_reader_gains_where_two_reads_do_not_fill_the_link(void **state)
{
	struct load load = runs(16 * MiB, 128 * KiB, 1);
	struct disk_spec distant = volume;

	load.buffered = 1;
	distant.mb_per_s = 500;
	distant.latency_us = 4000;
	start_on(&distant);
	assert_in_range(speed_of(load), 400, ANY_SPEED);
}

/* The reader takes so long over each read that the link would otherwise stand idle now and then. */
static void a_long_buffered_stream_fills_the_link(void **state)
{
	struct load load = runs(256 * MiB, 128 * KiB, 1);

	load.buffered = 1;
	load.think = 200;
	start_on(&volume);
	assert_in_range(speed_of(load), 103, ANY_SPEED);
}

static void reads_that_end_in_bursts_still_show_their_cost(void **state)
{
	struct load load = runs(64 * MiB, 16 * KiB, 1);

	load.depth = 8;
	start_on(&wide_volume);
	assert_in_range(speed_of(load), 300, ANY_SPEED);
}

static void scattered_hits_do_not_break_a_read_up(void **state)
{
	struct load scatter = { .span = 128 * MiB, .by = 4 * KiB, .total = 48 * MiB };
	struct load load = { .span = 128 * MiB, .total = 64 * MiB, .depth = 4 };

	for (load.by = 64 * KiB; load.by <= MiB; load.by *= 4) {
		start_on(&volume);
		speed_of(scatter);
		assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
	}
}

/* An elevator would serve a stream that is always ahead of its arm until the others time out. */
static void reads_and_writes_go_before_guesses(void **state)
{
	struct load loads[] = {
		{ .from = SPAN / 2, .span = SPAN / 4, .by = 4 * KiB, .total = 400 * KiB },
		{ .span = SPAN / 4, .run = SPAN / 4, .by = 64 * KiB, .total = SPAN },
	};
	struct timed_result without[2], with[2];

	for (; loads->writes <= 100; loads->writes += 100) {
		/* The first play shows the cache that this disk queues. */
		start_on(&hard_disk);
		timed_rig_play(&cached, loads, with, 2);
		loads[0].seed++;
		loads[1].from = SPAN / 4;
		timed_rig_play(&bare, loads, without, 2);
		timed_rig_play(&cached, loads, with, 2);
		assert_in_range(with[0].longest_ns, 1, 2 * without[0].longest_ns);
		assert_true(with[1].bytes > 2 * without[1].bytes);
	}
}

/* Checks that the random load keeps its speed, and returns that of a stream of reads beside it. */
static u64 speed_beside(const struct disk_spec *spec, u64 writes, u64 by)
{
	const struct load loads[] = {
		{ .from = SPAN / 2,
		  .span = SPAN / 4,
		  .by = 4 * KiB,
		  .total = 4 * MiB,
		  .writes = writes },
		{ .span = SPAN / 2, .run = SPAN / 2, .by = by, .total = SPAN },
	};
	struct timed_result without[2], with[2];

	start_on(spec);
	timed_rig_play(&bare, loads, without, 2);
	timed_rig_play(&cached, loads, with, 2);
	assert_in_range(100 * without[0].ns / with[0].ns, NEIGHBOURLY, ANY_SPEED);
	return 100 * with[1].bytes / without[1].bytes * without[1].ns / with[1].ns;
}

static void a_stream_leaves_a_random_load_its_speed(void **state)
{
	u64 writes;

	for (writes = 0; writes <= 100; writes += 100) {
		assert_in_range(speed_beside(&hard_disk, writes, 64 * KiB), 200, ANY_SPEED);
		assert_in_range(speed_beside(&volume, writes, 64 * KiB), 110, ANY_SPEED);
		assert_in_range(speed_beside(&volume, writes, 16 * KiB), 130, ANY_SPEED);
	}
}

static void prefetch_pauses_only_where_requests_queue(void **state)
{
	assert_in_range(speed_beside(&wide_volume, 0, 16 * KiB), 1500, ANY_SPEED);
}

/* Scattered reads of twice what the cache holds, and the same ones each time for a @round. */
static u64 speed_of_round(u64 round, u64 workers)
{
	seed = round;
	return speed_of((struct load){ .by = 16 * KiB, .total = 128 * MiB, .workers = workers });
}

static struct mlc_usage usage(void)
{
	struct mlc_usage usage;

	mlc_cache_usage(cached.origin.cache, &usage);
	return usage;
}

static void scattered_reads_are_faster_the_second_time(void **state)
{
	start_on(&volume);
	assert_in_range(speed_of_round(1, 1), HARMLESS, 105);
	assert_in_range(speed_of_round(1, 1), 300, ANY_SPEED);
	assert_in_range(speed_of_round(2, 1), HARMLESS, 105);
}

static void small_files_are_recalled_but_no_other_class_without_prefetch(void **state)
{
	start_on(&volume);
	cached.class = MLC_CLASS_SMALL;
	speed_of_round(1, 1);
	assert_int_equal(mlc_counter_sum(cached.origin.cache, MLC_PREFETCH_ISSUED), 0);
	assert_in_range(speed_of_round(1, 1), 300, ANY_SPEED);

	start_on(&volume);
	cached.class = MLC_CLASS_SWAP;
	speed_of_round(1, 1);
	speed_of_round(1, 1);
	assert_int_equal(mlc_counter_sum(cached.origin.cache, MLC_PREFETCH_ISSUED), 0);
}

static void repeats_in_no_order_are_not_recalled(void **state)
{
	struct load load = { .span = 256 * MiB, .by = 16 * KiB, .total = 256 * MiB };

	start_on(&volume);
	assert_in_range(speed_of(load), HARMLESS, ANY_SPEED);
	assert_in_range(mlc_counter_sum(cached.origin.cache, MLC_PREFETCH_ISSUED), 0,
			load.total / MLC_LINE_BYTES / 10);
}

static void recalls_cost_nothing_where_requests_cannot_overlap(void **state)
{
	start_on(&hard_disk);
	speed_of_round(1, 1);
	assert_in_range(speed_of_round(1, 1), 100, ANY_SPEED);
	start_on(&volume);
	speed_of_round(1, 8);
	assert_in_range(speed_of_round(1, 8), 100, ANY_SPEED);
}

static void the_log_of_reads_comes_out_of_the_cache(void **state)
{
	start_on(&volume);
	speed_of(runs(128 * MiB, 64 * KiB, 1));
	assert_int_equal(usage().trail_bytes, 0);

	speed_of_round(1, 1);
	assert_in_range(usage().trail_bytes, 1, CACHE_LINES * MLC_LINE_BYTES / 100);
	assert_int_equal(usage().used + usage().trail_bytes / MLC_LINE_BYTES, CACHE_LINES);

	assert_int_equal(mlc_cache_resize(cached.origin.cache, CACHE_LINES / 4), 0);
	assert_in_range(usage().trail_bytes, 1, CACHE_LINES * MLC_LINE_BYTES / 400);

	cached.origin.cache->settings.prefetch = MLC_PREFETCH_OFF;
	speed_of_round(2, 1);
	assert_int_equal(usage().trail_bytes, 0);

	/* A bank whose share has just grown may lack a line or two. The log took 40. */
	assert_in_range(usage().used, CACHE_LINES / 4 - 8, CACHE_LINES / 4);
}

static void the_log_of_reads_yields_to_reclaim(void **state)
{
	u32 held;

	start_on(&volume);
	speed_of_round(1, 1);
	held = usage().used + usage().trail_bytes / MLC_LINE_BYTES;
	while (held) {
		u32 asked = min(held, 64U);

		mlc_cache_set_ceiling(cached.origin.cache, held - asked);
		assert_in_range(mlc_cache_trim(cached.origin.cache), 1, CACHE_LINES);
		held = usage().used + usage().trail_bytes / MLC_LINE_BYTES;
	}
}

#define TEST(function) cmocka_unit_test_teardown(function, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(short_runs_cost_a_hard_disk_nothing),
		TEST(prefetch_stops_where_runs_tend_to_end),
		TEST(a_long_stream_is_not_held_to_the_length_of_short_ones),
		TEST(a_volume_is_watched_for_room_to_spare),
		TEST(one_hiccup_does_not_end_prefetch),
		TEST(readers_that_share_an_arm_seek_less),
		TEST(a_deep_queue_of_large_reads_loses_nothing),
		TEST(deep_queues_of_small_reads_keep_the_arm),
		TEST(buffered_readers_keep_the_arm),
		TEST(buffered_readers_keep_the_arm_with_little_read_ahead),
		TEST(short_buffered_runs_cost_a_volume_no_requests),
		TEST(a_deep_queue_need_not_be_aligned),
		TEST(a_queue_of_short_runs_keeps_a_volume_busy),
		TEST(a_read_that_waits_for_a_guess_keeps_the_arm),
		TEST(a_request_costs_nothing_once_the_link_is_full),
		TEST(a_buffered_reader_gains_where_two_reads_do_not_fill_the_link),
		TEST(a_long_buffered_stream_fills_the_link),
		TEST(reads_that_end_in_bursts_still_show_their_cost),
		TEST(scattered_hits_do_not_break_a_read_up),
		TEST(reads_and_writes_go_before_guesses),
		TEST(a_stream_leaves_a_random_load_its_speed),
		TEST(prefetch_pauses_only_where_requests_queue),
		TEST(scattered_reads_are_faster_the_second_time),
		TEST(small_files_are_recalled_but_no_other_class_without_prefetch),
		TEST(repeats_in_no_order_are_not_recalled),
		TEST(recalls_cost_nothing_where_requests_cannot_overlap),
		TEST(the_log_of_reads_comes_out_of_the_cache),
		TEST(the_log_of_reads_yields_to_reclaim),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
