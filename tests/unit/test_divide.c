// SPDX-License-Identifier: GPL-2.0-only
/* Pools of real engines that keep no data, under synthetic loads. */
#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdio.h>

#include "engine/cache.h"
#include "engine/sizing/divide.h"
#include "policies/registry.h"
#include "tools/driver/reader.h"

#include <cmocka.h>

#define POOL 8192U
#define ROUND_READS 1000U
#define DEVICE_LINES BIT_ULL(32)

#define assert_between(value, low, high) assert_in_range((value)*1000, (low)*1000, (high)*1000)

enum pattern {
	UNIFORM,
	ZIPF,
	LOOP
};

struct device {
	enum pattern pattern;
	u64 span; /* the lines that it reads */
	u64 cursor;
	struct mlc_cache *cache;
	struct mlc_sharer sharer;
};

struct pool {
	struct device devices[2];
	bool fixed;
	u64 draws;
	u64 lost; /* lines in use that were taken away */
};

static const struct mlc_host no_data;

static double draw(struct pool *pool)
{
	return (double)(mlc_hash(++pool->draws) >> 11) / BIT_ULL(53);
}

static void open_device(struct device *device, u32 lines)
{
	const struct mlc_cache_params params = {
		.host = &no_data,
		.policy = mlc_policy_types[0],
		.sectors = DEVICE_LINES * MLC_LINE_SECTORS,
		.lines = lines,
		.banks = mlc_banks_for(POOL),
	};

	device->cache = mlc_cache_create(&params);
	device->cache->settings.prefetch = MLC_PREFETCH_OFF;
	device->sharer.curve = mlc_curve_create();
	device->sharer.lines = lines;
}

static void open_pool(struct pool *pool, u32 first_lines)
{
	open_device(&pool->devices[0], first_lines);
	open_device(&pool->devices[1], POOL - first_lines);
	pool->devices[0].sharer.next = &pool->devices[1].sharer;
}

static void close_pool(struct pool *pool)
{
	for (int i = 0; i < 2; i++) {
		mlc_cache_destroy(pool->devices[i].cache);
		mlc_curve_destroy(pool->devices[i].sharer.curve);
	}
}

static u64 next_key(struct pool *pool, struct device *device)
{
	switch (device->pattern) {
	case UNIFORM:
		return draw(pool) * device->span;
	case ZIPF: /* with an exponent of 0.8, and the hot lines scattered */
		return (u64)(pow(draw(pool), 5) * device->span) * 7919 % device->span;
	default:
		return device->cursor++ % device->span;
	}
}

static bool read_hits(struct device *device, u64 key)
{
	static const struct reader_ops ops = { .line = reader_fill_at_once };
	struct mlc_request req = { .sector = key * MLC_LINE_SECTORS, .sectors = MLC_LINE_SECTORS };

	mlc_curve_record(device->sharer.curve, key, key, false);
	device->sharer.read_lines++;
	reader_read(&(struct reader){ .ops = &ops, .cache = device->cache, .req = &req });
	return !req.misses;
}

static void share_out(struct pool *pool)
{
	struct mlc_usage usage;

	for (int i = 0; i < 2; i++) {
		mlc_cache_usage(pool->devices[i].cache, &usage);
		pool->devices[i].sharer.used_lines = usage.used;
	}
	mlc_divide_pool(&pool->devices[0].sharer, POOL);
	assert_int_equal(pool->devices[0].sharer.lines + pool->devices[1].sharer.lines, POOL);

	for (int i = 0; i < 2; i++) {
		const struct mlc_sharer *sharer = &pool->devices[i].sharer;

		assert_true(sharer->lines >= sharer->min_lines);
		pool->lost += sharer->used_lines - min(sharer->used_lines, sharer->lines);
		assert_int_equal(mlc_cache_resize(pool->devices[i].cache, sharer->lines), 0);
	}
}

/* Reads @pools times the pool's size, @percent of it from the first device. The hit ratio. */
static double run(struct pool *pool, u32 percent, double pools)
{
	u32 reads = pools * POOL, hits = 0;

	for (u32 i = 1; i <= reads; i++) {
		struct device *device = &pool->devices[draw(pool) * 100 >= percent];

		hits += read_hits(device, next_key(pool, device));
		if (!pool->fixed && i % ROUND_READS == 0)
			share_out(pool);
	}
	return (double)hits / reads;
}

static double settled(struct pool *pool, u32 percent)
{
	run(pool, percent, 6);
	return run(pool, percent, 4);
}

static double first_share(const struct pool *pool)
{
	return (double)pool->devices[0].sharer.lines / POOL;
}

static void follow_load(enum pattern pattern, u64 span)
{
	struct pool shared = { .devices = { { pattern, span }, { pattern, span } } };
	struct pool even = shared, whole = shared;
	double best;

	even.fixed = true;
	whole.fixed = true;
	open_pool(&shared, POOL / 2);
	open_pool(&even, POOL / 2);
	open_pool(&whole, POOL - 1);
	run(&whole, 100, 6);
	best = settled(&whole, 100);

	for (int percent = 100; percent >= 0; percent -= 10) {
		double ratio = settled(&shared, percent), fixed = settled(&even, percent);

		print_message("# %3d%%: share %.2f, hits %.3f, even %.3f, whole %.3f\n", percent,
			      first_share(&shared), ratio, fixed, best);
		assert_true(ratio >= fixed - 0.03);
		if (percent % 100 == 0)
			assert_true(ratio >= best - 0.05);
	}
	close_pool(&shared);
	close_pool(&even);
	close_pool(&whole);
}

static void follows_uniform_load(void **state)
{
	follow_load(UNIFORM, POOL * 9 / 10);
	follow_load(UNIFORM, POOL * 3 / 2);
}

static void follows_zipf_load(void **state)
{
	follow_load(ZIPF, POOL * 4);
}

static void busier_scanner_gets_the_floor(void **state)
{
	struct pool pool = { .devices = { { LOOP, DEVICE_LINES }, { ZIPF, POOL * 4 } } };

	open_pool(&pool, POOL / 2);
	run(&pool, 100, 2);
	run(&pool, 90, 40);
	assert_between(first_share(&pool), 0.01, 0.02);
	close_pool(&pool);
}

static void scanner_leaves_an_idle_device_its_lines(void **state)
{
	struct pool pool = { .devices = { { UNIFORM, POOL * 3 / 4 }, { LOOP, DEVICE_LINES } } };

	open_pool(&pool, POOL / 2);
	run(&pool, 100, 8);
	run(&pool, 0, 50);
	assert_between(run(&pool, 100, 0.1), 0.98, 1);
	close_pool(&pool);
}

static void sees_across_a_cliff(void **state)
{
	struct pool pool = { .devices = { { LOOP, POOL * 3 / 4 }, { UNIFORM, POOL * 4 } } };

	open_pool(&pool, POOL / 16);
	run(&pool, 0, 4);
	run(&pool, 50, 16);
	assert_between(first_share(&pool), 0.75, 0.9);
	assert_between(run(&pool, 100, 0.1), 0.98, 1);
	close_pool(&pool);
}

static void gain_outranks_load(void **state)
{
	struct pool pool = { .devices = { { UNIFORM, POOL / 8 }, { UNIFORM, POOL * 3 / 4 } } };

	open_pool(&pool, POOL / 2);
	run(&pool, 90, 60);
	assert_between(run(&pool, 0, 0.1), 0.98, 1);
	close_pool(&pool);
}

static void keeps_the_minimum(void **state)
{
	struct pool pool = { .devices = { { UNIFORM, POOL / 2 }, { UNIFORM, POOL } } };

	pool.devices[0].sharer.min_lines = POOL / 4;
	open_pool(&pool, POOL / 2);
	run(&pool, 100, 4);
	run(&pool, 0, 10);
	assert_int_equal(pool.devices[0].sharer.lines, POOL / 4);
	close_pool(&pool);
}

static void unused_memory_moves_at_once(void **state)
{
	struct pool pool = { .devices = { { LOOP, POOL * 3 / 4 }, { UNIFORM, POOL / 16 } } };

	open_pool(&pool, POOL / 2);
	run(&pool, 0, 4);
	run(&pool, 100, 0.75);
	assert_between((double)pool.devices[0].sharer.used_lines / POOL, 0.55, 0.75);
	assert_int_equal(pool.lost, 0);
	close_pool(&pool);
}

static void a_new_working_set_is_noticed(void **state)
{
	struct pool pool = { .devices = { { UNIFORM, POOL }, { UNIFORM, POOL * 2 } } };

	open_pool(&pool, POOL / 2);
	run(&pool, 50, 40);
	assert_between(first_share(&pool), 0.7, 1);
	pool.devices[0].span = POOL / 8;
	run(&pool, 50, 40);
	assert_between(first_share(&pool), 0.125, 0.35);
	close_pool(&pool);
}

static void noise_moves_little(void **state)
{
	for (enum pattern pattern = UNIFORM; pattern <= ZIPF; pattern++) {
		struct pool pool = { .devices = { { pattern, POOL * 2 }, { pattern, POOL * 2 } } };

		open_pool(&pool, POOL / 2);
		run(&pool, 50, 20);
		pool.lost = 0;
		run(&pool, 50, 100);
		print_message("# %llu lines lost in %u reads\n", pool.lost, 100 * POOL);
		assert_in_range(pool.lost, 0, POOL);
		close_pool(&pool);
	}
}

static void alternating_bursts_cost_little(void **state)
{
	for (double burst = 0.25; burst <= 16; burst *= 2) {
		struct pool pool = { .devices = { { UNIFORM, POOL }, { UNIFORM, POOL } } };
		double sum = 0;

		open_pool(&pool, POOL / 2);
		run(&pool, 50, 8);
		for (int i = 0; i < 64 / burst; i++)
			sum += run(&pool, i % 2 * 100, burst) * burst / 64;
		print_message("# bursts of %.2f pools: hits %.3f\n", burst, sum);
		assert_true(sum >= 0.5 - 0.03);
		close_pool(&pool);
	}
}

/* Devices come and go, and the pool's size changes, from a few lines to the most there can be. */
static void shares_always_add_up(void **state)
{
	struct mlc_sharer sharers[9] = {};
	struct pool dice = {};

	for (u32 i = 0; i < ARRAY_SIZE(sharers); i++)
		sharers[i].curve = mlc_curve_create();

	for (int round = 0; round < 2000; round++) {
		u32 lines = pow(2, 31 * draw(&dice)), unpromised = lines;
		struct mlc_sharer *first = NULL, *sharer;
		u64 sum = 0;

		for (sharer = sharers; sharer < sharers + ARRAY_SIZE(sharers); sharer++) {
			u64 key = pow(2, 16 * draw(&dice));

			if (draw(&dice) < 0.3) {
				*sharer = (struct mlc_sharer){ .curve = sharer->curve };
				continue;
			}
			mlc_curve_record(sharer->curve, key, key + 999, false);
			sharer->read_lines += pow(2, 40 * draw(&dice)) - 1;
			sharer->used_lines = min(draw(&dice) * 2, 1.0) * sharer->lines;
			sharer->min_lines = clamp(draw(&dice) * 3 - 1.8, 0.0, 1.0) * unpromised;
			unpromised -= sharer->min_lines;
			sharer->next = first;
			first = sharer;
		}

		mlc_divide_pool(first, lines);
		for (sharer = first; sharer; sharer = sharer->next) {
			assert_true(sharer->lines >= sharer->min_lines);
			sum += sharer->lines;
		}
		assert_int_equal(sum, first ? lines : 0);
	}
	for (u32 i = 0; i < ARRAY_SIZE(sharers); i++)
		mlc_curve_destroy(sharers[i].curve);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(follows_uniform_load),
		cmocka_unit_test(follows_zipf_load),
		cmocka_unit_test(busier_scanner_gets_the_floor),
		cmocka_unit_test(scanner_leaves_an_idle_device_its_lines),
		cmocka_unit_test(sees_across_a_cliff),
		cmocka_unit_test(gain_outranks_load),
		cmocka_unit_test(keeps_the_minimum),
		cmocka_unit_test(unused_memory_moves_at_once),
		cmocka_unit_test(a_new_working_set_is_noticed),
		cmocka_unit_test(noise_moves_little),
		cmocka_unit_test(alternating_bursts_cost_little),
		cmocka_unit_test(shares_always_add_up),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
