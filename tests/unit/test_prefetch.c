// SPDX-License-Identifier: GPL-2.0-only
/* What is read ahead for each pattern of reads, over an origin that answers at once. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/cache.h"
#include "engine/prefetch/buffer.h"
#include "policies/registry.h"
#include "tests/unit/rig.h"
#include "tools/driver/reader.h"

#define CACHE_LINES 16384U
#define BUFFER_LINES (CACHE_LINES / 16)
#define DEVICE_LINES (1ULL << 26)
#define STARTUP_NS (2 * NSEC_PER_MSEC)
#define TRANSFER_NS (20 * NSEC_PER_USEC)

static struct mlc_cache *cache;
static u64 now_ns, origin_ns, think_ns, seed;
static u32 task;
static enum mlc_class class;
static struct mlc_plan last_plan;
static u32 plans;

static int set_up(void **state)
{
	static const struct mlc_host host;
	const struct mlc_cache_params params = {
		.host = &host,
		.policy = mlc_policy_find("lru"),
		.sectors = DEVICE_LINES * MLC_LINE_SECTORS - 3,
		.lines = CACHE_LINES,
		.banks = mlc_banks_for(CACHE_LINES),
		.max_notes = CACHE_LINES,
	};

	cache = mlc_cache_create(&params);
	now_ns = NSEC_PER_SEC;
	origin_ns = 0;
	think_ns = 20 * NSEC_PER_USEC;
	seed = 1;
	task = 1;
	class = MLC_CLASS_DEFAULT;
	plans = 0;
	return !cache;
}

static int tear_down(void **state)
{
	mlc_cache_destroy(cache);
	return 0;
}

static u64 count(enum mlc_counter counter)
{
	return mlc_counter_sum(cache, counter);
}

/*
 * A request for each run of @plan, side by side, and for @missed lines before it.
 * The reader does not wait for a prefetch, so the origin has a clock of its own.
 */
static void time_origin(u32 missed, const struct mlc_plan *plan)
{
	struct mlc_origin_io read = {
		.key = plan->key - missed,
		.sent_ns = max(origin_ns, now_ns),
		.lines = missed + plan->lines,
		.ahead = plan->lines,
	};
	u32 run;

	origin_ns = read.sent_ns + STARTUP_NS;
	for (run = 0; run < plan->runs; run++)
		mlc_origin_read_begin(cache);
	for (run = 0; run < plan->runs; run++, read.key += plan->stride) {
		origin_ns += read.lines * TRANSFER_NS;
		mlc_origin_read_end(cache, &read, origin_ns);
	}
}

static void time_misses(const struct mlc_request *req, u32 missed)
{
	if (missed)
		time_origin(missed, &(struct mlc_plan){ .key = mlc_last_key(req) + 1, .runs = 1 });
}

/* The read's own misses go to the origin with its first plan, or before it. */
static void time_plan(struct reader *reader, const struct mlc_plan *plan)
{
	u32 missed = reader->plans ? 0 : reader->req->misses;

	if (!plan->attach)
		time_misses(reader->req, missed);
	time_origin(plan->attach ? missed : 0, plan);
	last_plan = *plan;
	plans++;

	assert_true(plan->key + plan->lines <= DEVICE_LINES);
	assert_true(plan->key + (plan->runs - 1) * plan->stride + plan->lines <= DEVICE_LINES);
}

static void fill_line(struct reader *reader, const struct mlc_plan *plan, u64 key, void *data)
{
	mlc_fill_done(cache, key, true, NULL);
}

static const struct reader_ops reader_ops = {
	.line = reader_fill_at_once,
	.plan = time_plan,
	.prefetch = fill_line,
};

/* Returns the lines that missed. */
static u32 read_sectors(u64 sector, u32 sectors)
{
	struct mlc_request req = {
		.sector = sector,
		.sectors = min_t(u64, sectors, cache->sectors - sector),
		.task = task,
		.now_ns = now_ns,
		.class = class,
	};
	struct reader reader = { .ops = &reader_ops, .cache = cache, .req = &req };

	reader_read(&reader);
	if (!reader.plans)
		time_misses(&req, req.misses);
	now_ns += think_ns + (req.misses ? STARTUP_NS : 0);
	return req.misses;
}

static u32 read_lines(u64 key, u32 lines)
{
	return read_sectors(key * MLC_LINE_SECTORS, lines * MLC_LINE_SECTORS);
}

/* Returns the reads that missed. */
static u32 read_run(u64 key, s64 step, u32 lines, u32 reads)
{
	u32 missed = 0;

	for (; reads--; key += step)
		missed += !!read_lines(key, lines);
	return missed;
}

static u32 read_randomly(u64 span, u32 reads)
{
	u32 missed = 0;

	while (reads--)
		missed += read_lines(rig_random(&seed) % span, 1);
	return missed;
}

static u32 buffered(void)
{
	return atomic_read(&cache->prefetched);
}

static void a_stream_is_read_ahead_in_large_pieces(void **state)
{
	assert_in_range(read_run(1000, 4, 4, 2048), 1, 4);
	assert_in_range(plans, 1, 8192 / 128);
	assert_int_equal(count(MLC_PREFETCH_WASTED), 0);
}

static void reads_need_not_be_whole_lines(void **state)
{
	u32 i, missed = 0;

	for (i = 0; i < 4000; i++)
		missed += !!read_sectors(63 + i * 16, 16) + !!read_sectors(BIT(24) + i, 1);
	assert_in_range(missed, 2, 20);
}

static void backward_and_strided_streams_are_followed(void **state)
{
	static const struct {
		s32 step;
		u32 lines, most_misses;
	} streams[] = { { -4, 4, 4 }, { 16, 1, 4 }, { -100, 2, 6 }, { 600, 1, 12 } };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(streams); i++) {
		tear_down(state);
		set_up(state);
		assert_in_range(read_run(BIT(20), streams[i].step, streams[i].lines, 1000), 3,
				streams[i].most_misses);
		assert_true(count(MLC_PREFETCH_ISSUED) < count(MLC_PREFETCH_USED) + BUFFER_LINES);
	}
}

/* Reads up to an edge of the device, where time_plan() checks the ends of each plan. */
static void assert_planned_to_the_edge(u64 key, s64 step, u32 lines)
{
	plans = 0;
	read_run(key, step, lines, 99);
	assert_int_not_equal(plans, 0);
	assert_int_equal(read_lines(key + 99 * step, lines), 0);
}

static void plans_stay_within_the_device(void **state)
{
	static const struct {
		u64 key;
		s32 step;
		u32 lines;
	} runs[] = {
		{ DEVICE_LINES - 400, 4, 4 },
		{ 396, -4, 4 },
		{ DEVICE_LINES - 1 - 99 * 50, 50, 1 },
		{ 99 * 50 + 1, -50, 2 },
	};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(runs); i++) {
		assert_planned_to_the_edge(runs[i].key, runs[i].step, runs[i].lines);
		tear_down(state);
		set_up(state);
	}

	cache->settings.prefetch = MLC_PREFETCH_ALWAYS;
	read_lines(DEVICE_LINES - 2, 1);
	assert_int_equal(plans, 1);
	assert_int_equal(read_lines(DEVICE_LINES - 1, 1), 0);
}

static void a_deep_queue_may_reorder_a_stream(void **state)
{
	u32 batch, i, missed = 0;

	for (batch = 0; batch < 200; batch++) {
		u32 scramble = rig_random(&seed) % 16;

		for (i = 0; i < 16; i++)
			missed += !!read_lines((batch * 16 + ((i * 5 + scramble) % 16)) * 4, 4);
	}
	assert_in_range(missed, 1, 100);
}

static void sixty_four_streams_share_the_buffer(void **state)
{
	u32 round, stream, missed = 0;

	for (round = 0; round < 200; round++) {
		for (stream = 0; stream < 64; stream++) {
			task = stream % 3;
			missed += read_lines(stream * stream * 1001 + round * 2, 2) && round >= 20;
		}
		assert_true(buffered() <= BUFFER_LINES);
	}
	assert_in_range(missed, 0, 64);
	assert_in_range(count(MLC_PREFETCH_WASTED), 0, BUFFER_LINES / 2);
}

static void streams_may_lie_close_together(void **state)
{
	u32 round, stream, missed = 0;

	for (round = 0; round < 32; round++)
		for (stream = 0; stream < 64; stream++)
			missed += !!read_lines(
				(stream * stream + stream) / 2 % 64 * 128 + round * 4, 4);
	assert_in_range(missed, 64, 5 * 64);
}

/* Each fast run ends with unread guesses, which fill the buffer many times over. */
static void fast_streams_spare_a_slow_one(void **state)
{
	u32 round, missed = 0;

	for (round = 0; round < 200; round++) {
		missed += read_lines(round, 1) && round >= 20;
		read_run(1000000 + round * 10000, 32, 32, 8 + rig_random(&seed) % 64);
	}
	assert_true(count(MLC_PREFETCH_WASTED) > 10 * BUFFER_LINES);
	assert_int_equal(missed, 0);
}

/* As at the end of a file's extent: the guesses beyond it fill the buffer for a while. */
static void a_full_buffer_leaves_no_holes_in_a_stream(void **state)
{
	u64 key, from;

	for (from = 0; from < 10000000; from += 1000000) {
		for (key = from; key < from + 8192; key += 32) {
			bool here = true;
			u32 line;

			read_lines(key, 32);
			for (line = 32; line < BUFFER_LINES; line++) {
				assert_true(here || mlc_buffer_is_new(cache, key + line));
				here = !mlc_buffer_is_new(cache, key + line);
			}
		}
	}
}

static void another_process_nearby_does_not_move_a_stream(void **state)
{
	struct mlc_request req = { .task = task };
	struct mlc_step step = { .req = &req, .first = 400 + 20, .lines = 4 };

	read_run(0, 4, 4, 100);
	assert_int_not_equal(mlc_stream_find(cache->streams, &step), MLC_NO_STREAM);
	req.task++;
	assert_int_equal(mlc_stream_find(cache->streams, &step), MLC_NO_STREAM);
	step.first = 400;
	assert_int_not_equal(mlc_stream_find(cache->streams, &step), MLC_NO_STREAM);
}

static void distance_follows_the_rate(void **state)
{
	think_ns = 10 * NSEC_PER_MSEC;
	read_run(0, 4, 4, 2000);
	assert_in_range(buffered(), 32, 64);

	think_ns = 50 * NSEC_PER_USEC;
	read_run(8000, 4, 4, 2000);
	assert_in_range(buffered(), 2 * 160, BUFFER_LINES);
}

static void times_are_measured_unless_set(void **state)
{
	struct mlc_times times;

	think_ns = 400 * NSEC_PER_USEC;
	read_run(0, 4, 4, 2000);
	times = mlc_times_now(cache);
	assert_in_range(times.startup_ns, STARTUP_NS * 95 / 100, STARTUP_NS * 105 / 100);
	assert_in_range(times.transfer_ns, TRANSFER_NS * 95 / 100, TRANSFER_NS * 105 / 100);
	assert_in_range(times.consume_ns, 95 * NSEC_PER_USEC, 105 * NSEC_PER_USEC);

	cache->settings.times.startup_ns = 7;
	assert_int_equal(mlc_times_now(cache).startup_ns, 7);
}

static void random_reads_waste_little(void **state)
{
	static const u32 spans[] = { CACHE_LINES * 5 / 4, CACHE_LINES * 2, DEVICE_LINES };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(spans); i++) {
		u64 issued = count(MLC_PREFETCH_ISSUED);
		u32 missed = read_randomly(spans[i], 50000);

		assert_true(count(MLC_PREFETCH_ISSUED) - issued < missed / 10);
	}
}

/* Runs of three reads look like streams, and end just as they are believed. */
static void unused_guesses_back_off_and_come_back(void **state)
{
	u32 run;

	for (run = 0; run < 3000; run++)
		read_run(rig_random(&seed) % (DEVICE_LINES - 200), 32, 32, 3);
	assert_true(count(MLC_PREFETCH_ISSUED) - count(MLC_PREFETCH_USED) < 3000 * 96 / 10);
	assert_in_range(read_run(0, 32, 32, 1000), 1, 20);
}

static void neighbours_ride_on_a_miss(void **state)
{
	u32 pair, missed = 0;

	for (pair = 0; pair < 4000; pair++) {
		u64 key = rig_random(&seed) % (DEVICE_LINES - 2);

		plans = 0;
		read_lines(key, 1);
		assert_true(!plans || last_plan.attach);
		missed += read_lines(key + 1, 1);
	}
	assert_in_range(missed, 1, 400);
}

static void each_refusal_is_counted(void **state)
{
	u64 before;
	u32 i;

	read_run(0, 4, 4, 2);
	assert_int_equal(count(MLC_DECLINED_MEASURING), 1);

	read_run(1000, 4, 4, 100);
	before = count(MLC_DECLINED_UNLIKELY);
	read_randomly(DEVICE_LINES, 100);
	assert_in_range(count(MLC_DECLINED_UNLIKELY) - before, 90, 100);
	assert_int_equal(count(MLC_DECLINED_BUSY), 0);

	for (i = 0; i < 100; i++) {
		task = 2;
		read_randomly(DEVICE_LINES, 1);
		task = 1;
		read_lines(100000 + 32 * i, 32);
	}
	assert_in_range(count(MLC_DECLINED_BUSY), 50, 200);

	now_ns += NSEC_PER_SEC;
	cache->settings.prefetch_lines = 16;
	read_run(BIT(20), 32, 32, 100);
	assert_in_range(count(MLC_DECLINED_NO_ROOM), 90, 110);
}

static void read_hot_set(u32 *missed)
{
	u32 i;

	cache->settings.prefetch = MLC_PREFETCH_OFF;
	for (*missed = 0, i = 0; i < CACHE_LINES / 2; i++)
		*missed += read_lines(i, 1);
	cache->settings.prefetch = MLC_PREFETCH_AUTO;
}

static void scans_do_not_flush_the_cache(void **state)
{
	u32 i, missed;

	read_hot_set(&missed);
	for (i = 0; i < 10 * CACHE_LINES / 32; i++)
		read_lines((1 + i % 4) * 1000000 + i / 4 * 32, 32);
	read_hot_set(&missed);
	assert_in_range(missed, 0, CACHE_LINES / 20);
}

static void abandoned_guesses_give_their_memory_back(void **state)
{
	read_run(0, 4, 4, 1000);
	assert_true(buffered() > 100);
	read_randomly(DEVICE_LINES, 3 * CACHE_LINES);
	assert_true(buffered() < BUFFER_LINES / 3);

	read_run(0, 4, 4, 1000);
	cache->settings.prefetch = MLC_PREFETCH_OFF;
	read_randomly(DEVICE_LINES, 10 * CACHE_LINES);
	assert_int_equal(buffered(), 0);
}

static void off_reads_nothing_ahead_and_admits_everything(void **state)
{
	struct mlc_usage usage;

	cache->settings.prefetch = MLC_PREFETCH_OFF;
	assert_int_equal(read_run(0, 4, 4, 4096), 4096);
	mlc_cache_usage(cache, &usage);
	assert_int_equal(usage.transit + usage.prefetched + plans, 0);
}

static void miss_and_always_differ_on_a_hit(void **state)
{
	cache->settings.prefetch = MLC_PREFETCH_MISS;
	read_lines(0, 1);
	assert_int_equal(plans, 1);
	assert_int_equal(read_run(1, 1, 1, last_plan.lines), 0);
	assert_int_equal(plans, 1);

	cache->settings.prefetch = MLC_PREFETCH_ALWAYS;
	assert_int_equal(read_run(1000, 1, 1, 1000), 1);
}

static void without_a_buffer_guesses_enter_the_main_cache(void **state)
{
	cache->settings.prefetch_lines = 0;
	cache->settings.prefetch = MLC_PREFETCH_ALWAYS;
	assert_int_equal(read_run(0, 1, 1, 100), 1);
	assert_int_equal(buffered(), 0);
}

static void a_hint_reads_ahead_at_once_until_it_proves_wrong(void **state)
{
	class = MLC_CLASS_MEDIA;
	read_lines(0, 1);
	assert_int_equal(buffered(), cache->settings.hints[class].prefetch_lines);

	read_randomly(DEVICE_LINES, 40000);
	assert_true(count(MLC_PREFETCH_ISSUED) < 40000 / 3);
}

static void placement_counts_from_the_start_of_the_dynamic_block(void **state)
{
	static const u32 kept[] = {
		[MLC_PLACEMENT_ALL] = 20,	   [MLC_PLACEMENT_HEAD] = 1,
		[MLC_PLACEMENT_ASST_REQUEST] = 14, [MLC_PLACEMENT_ASST] = 12,
		[MLC_PLACEMENT_SEHT] = 3,
	};
	struct mlc_usage usage;
	u64 before = 0;
	size_t i;

	cache->settings.prefetch = MLC_PREFETCH_OFF;
	cache->settings.times = (struct mlc_times){ 3, 2, 1 };
	for (i = 0; i < ARRAY_SIZE(kept); i++) {
		cache->settings.placement = i;
		read_run(i * 1000, 10, 10, 2);
		mlc_cache_usage(cache, &usage);
		assert_int_equal(usage.used - usage.transit - before, kept[i]);
		before = usage.used - usage.transit;
	}
}

static void a_random_hit_writes_nothing_and_the_state_is_small(void **state)
{
	static struct mlc_streams before;
	u32 i;

	read_run(0, 4, 4, 512);
	memcpy(&before, cache->streams, sizeof(before));
	for (i = 0; i < 2000; i++)
		assert_int_equal(read_lines(i * 997 % 2000, 1), 0);
	assert_memory_equal(&before, cache->streams, sizeof(before));
	assert_true(sizeof(before) <= 16 << 10);
}

#define TEST(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_stream_is_read_ahead_in_large_pieces),
		TEST(reads_need_not_be_whole_lines),
		TEST(backward_and_strided_streams_are_followed),
		TEST(plans_stay_within_the_device),
		TEST(a_deep_queue_may_reorder_a_stream),
		TEST(sixty_four_streams_share_the_buffer),
		TEST(streams_may_lie_close_together),
		TEST(fast_streams_spare_a_slow_one),
		TEST(a_full_buffer_leaves_no_holes_in_a_stream),
		TEST(another_process_nearby_does_not_move_a_stream),
		TEST(distance_follows_the_rate),
		TEST(times_are_measured_unless_set),
		TEST(random_reads_waste_little),
		TEST(unused_guesses_back_off_and_come_back),
		TEST(neighbours_ride_on_a_miss),
		TEST(each_refusal_is_counted),
		TEST(scans_do_not_flush_the_cache),
		TEST(abandoned_guesses_give_their_memory_back),
		TEST(off_reads_nothing_ahead_and_admits_everything),
		TEST(miss_and_always_differ_on_a_hit),
		TEST(without_a_buffer_guesses_enter_the_main_cache),
		TEST(a_hint_reads_ahead_at_once_until_it_proves_wrong),
		TEST(placement_counts_from_the_start_of_the_dynamic_block),
		TEST(a_random_hit_writes_nothing_and_the_state_is_small),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
