// SPDX-License-Identifier: GPL-2.0-only
/* Which way writes go in writeback mode, over the guest's models of a hard disk and a volume. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/route.h"
#include "policies/registry.h"
#include "tools/driver/disk_model.h"

#define CACHE_LINES 16384U
#define STREAM_LINES (CACHE_LINES / 8)
#define DEVICE_SECTORS BIT(25)
#define THINK_NS (20 * NSEC_PER_USEC)
#define MAX_DEPTH 8

static const struct disk_spec hard_disk = {
	.sectors = DEVICE_SECTORS,
	.mb_per_s = 150,
	.arm = true,
	.settle_us = 4700,
	.stroke_us = 13500,
};

static const struct disk_spec volume = {
	.sectors = DEVICE_SECTORS,
	.mb_per_s = 125,
	.iops = 3000,
	.latency_us = 1000,
};

static struct mlc_cache *cache;
static struct mlc_backlog backlog;
static struct mlc_write_facts facts;
static struct disk_model disk;
static u64 now_ns;

static int set_up(void **state)
{
	static const struct mlc_host host;
	const struct mlc_cache_params params = {
		.host = &host,
		.policy = mlc_policy_types[0],
		.sectors = DEVICE_SECTORS,
		.lines = CACHE_LINES,
		.banks = mlc_banks_for(CACHE_LINES),
	};

	cache = mlc_cache_create(&params);
	backlog = (struct mlc_backlog){};
	facts = (struct mlc_write_facts){ .backlog = &backlog, .trusted = true };
	now_ns = NSEC_PER_SEC;
	return !cache;
}

static int tear_down(void **state)
{
	mlc_cache_destroy(cache);
	return 0;
}

static struct mlc_request request_for(u64 key, u32 lines)
{
	struct mlc_request req = {
		.sector = key * MLC_LINE_SECTORS,
		.sectors = lines * MLC_LINE_SECTORS,
		.now_ns = now_ns,
	};

	mlc_request_begin(cache, &req);
	return req;
}

static struct mlc_route route(u64 key, u32 lines)
{
	struct mlc_request req = request_for(key, lines);

	facts.stripe_offset = facts.stripe_sectors ? req.sector % facts.stripe_sectors : 0;
	return mlc_route_write(cache, &req, &facts);
}

static void add_to_backlog(u32 lines, bool seeks)
{
	mlc_backlog_add(&backlog, cache->costs, &(struct mlc_request){ .dirtied = lines }, seeks);
}

static void end_write(void)
{
	struct disk_request *request = disk_complete(&disk);
	const struct mlc_origin_io io = {
		.key = request->sector / MLC_LINE_SECTORS,
		.lines = request->sectors / MLC_LINE_SECTORS,
		.sent_ns = request->came_ns,
	};

	mlc_origin_write_end(cache, &io, request->ends_ns);
	now_ns = request->ends_ns + THINK_NS;
	free(request);
}

/* Returns once fewer than @depth writes are at the origin. */
static void send_write(u64 key, u32 lines, int depth)
{
	struct disk_request *request = calloc(1, sizeof(*request));

	request->sector = key * MLC_LINE_SECTORS;
	request->sectors = lines * MLC_LINE_SECTORS;
	request->write = true;
	mlc_origin_write_begin(cache, now_ns);
	disk_submit(&disk, request, now_ns);
	while (atomic_read(&cache->costs->write.in_flight) >= depth)
		end_write();
}

static void drain(void)
{
	while (disk_next(&disk))
		end_write();
}

/* The writes in a hundred that are absorbed, of a stream of 64 MiB. */
static u32 absorbed_percent(const struct disk_spec *spec, u32 lines, int depth)
{
	u64 key, swept = 0, absorbed = 0;

	tear_down(NULL);
	set_up(NULL);
	disk = (struct disk_model){ .spec = *spec };
	for (key = 0; key < CACHE_LINES; key += lines) {
		struct mlc_route way = route(key, lines);

		if (way.await_sweep) {
			for (; swept < key; swept += 256)
				send_write(swept, 256, MAX_DEPTH);
			drain();
		}
		if (way.absorb)
			absorbed += lines;
		else
			send_write(key, lines, depth);
	}
	drain();
	return 100 * absorbed / CACHE_LINES;
}

/* An eighth of each stream is absorbed before it is known to be one. */
static void a_stream_is_gathered_only_where_that_saves_waits(void **state)
{
	assert_in_range(absorbed_percent(&volume, 16, 1), 98, 100);
	assert_in_range(absorbed_percent(&volume, 16, MAX_DEPTH), 12, 15);
	assert_in_range(absorbed_percent(&hard_disk, 16, 1), 12, 15);
	assert_in_range(absorbed_percent(&hard_disk, 256, 1), 12, 15);
	assert_int_equal(absorbed_percent(&hard_disk, 1, 1), 100);
}

static void a_gathered_stream_waits_for_its_own_lines(void **state)
{
	struct mlc_route way;
	u64 key;

	for (key = 0; key < STREAM_LINES; key++) {
		way = route(key, 1);
		assert_true(way.absorb && !way.await_sweep);
		assert_int_equal(way.seeks, !key);
		add_to_backlog(1, way.seeks);
	}
	way = route(key++, 1);
	assert_true(way.absorb && way.start_sweep && way.await_sweep);

	facts.failing = true;
	way = route(key, 1);
	assert_true(way.throttled && !way.absorb && !way.await_sweep);
}

static void a_full_backlog_takes_only_lines_that_are_dirty_already(void **state)
{
	struct mlc_request req = request_for(7, 1);
	struct mlc_route way;

	mlc_request_seek(&req, 7);
	assert_int_equal(mlc_absorb_line(cache, &req), MLC_DONE);
	add_to_backlog(CACHE_LINES, true);

	assert_true(route(7, 1).absorb);
	way = route(7, 2);
	assert_true(way.throttled && way.start_sweep && !way.absorb && !way.around);
}

static void a_writer_that_is_not_trusted_writes_through(void **state)
{
	struct mlc_route way;

	facts.trusted = false;
	way = route(0, 1);
	assert_false(way.absorb || way.around || way.throttled);
}

/* A stripe of 1.5 MiB comes in two pieces. */
static void whole_stripes_go_around(void **state)
{
	facts.stripe_sectors = 384 * MLC_LINE_SECTORS;
	assert_false(route(384, 256).absorb);
	assert_false(route(640, 128).absorb);
	assert_true(route(768, 16).absorb);
	assert_true(route(4000, 256).absorb);
}

static void reads_and_writes_make_separate_runs(void **state)
{
	struct mlc_step step = { .req = &(struct mlc_request){}, .first = 2, .lines = 1 };

	route(0, 1);
	route(1, 1);
	assert_int_equal(mlc_stream_find(cache->streams, &step), MLC_NO_STREAM);
	step.write = true;
	assert_int_not_equal(mlc_stream_find(cache->streams, &step), MLC_NO_STREAM);
}

static void large_writes_are_bulk_until_something_hits(void **state)
{
	struct mlc_request large = request_for(0, 128), small = request_for(0, 16);
	struct mlc_bulk bulk = {};

	assert_false(mlc_write_is_bulk(cache, &bulk, &large));
	mlc_count(cache, MLC_WRITE_MISSES, CACHE_LINES + 1);
	assert_true(mlc_write_is_bulk(cache, &bulk, &large));
	assert_false(mlc_write_is_bulk(cache, &bulk, &small));
	mlc_count(cache, MLC_READ_HITS, 1);
	assert_false(mlc_write_is_bulk(cache, &bulk, &large));
}

#define TEST(function) cmocka_unit_test_setup_teardown(function, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_stream_is_gathered_only_where_that_saves_waits),
		TEST(a_gathered_stream_waits_for_its_own_lines),
		TEST(a_full_backlog_takes_only_lines_that_are_dirty_already),
		TEST(a_writer_that_is_not_trusted_writes_through),
		TEST(whole_stripes_go_around),
		TEST(reads_and_writes_make_separate_runs),
		TEST(large_writes_are_bulk_until_something_hits),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
