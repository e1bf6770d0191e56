// SPDX-License-Identifier: GPL-2.0-only
/* The budget on a model of a machine, in which the page cache and two caches are each an LRU list. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/sizing/budget.h"

#define RAM 8192U
#define STEP (RAM / MLC_STEPS_IN_RAM)
#define RESERVE (RAM / 16)
#define KEYS (16 * RAM)
#define CACHES 2

#define DISK_NS NSEC_PER_MSEC
#define CACHE_NS (20 * NSEC_PER_USEC)
#define PAGE_NS (10 * NSEC_PER_USEC)
#define ROUND_NS (100 * NSEC_PER_MSEC)

/* Key 0 is the head of the ring. */
struct tier {
	u32 older[KEYS], newer[KEYS], count;
	bool has[KEYS];
	struct mlc_evictions evictions;
	struct mlc_returns returns;
};

struct job {
	u32 first, lines;
	int cache; /* that its file lies on, or -1 */
	bool direct, in_order;
	u32 next;
	u64 reads, ns; /* since the start of run() */
};

static struct {
	u32 ram;
	struct tier pages, caches[CACHES];
	struct tier copies; /* that the first cache keeps of the pages, if it has a codec */
	bool compressed[KEYS]; /* the line has been, and its cell was not thrown away since */
	signed char cache_of[KEYS];
	struct mlc_returns other_returns;
	struct mlc_account accounts[CACHES];
	struct mlc_eviction_log log;
	struct mlc_budget budget;
	struct mlc_machine seen;
	u64 now_ns, draws;
	u32 turns; /* of the first cache, between growing and shrinking */
	bool swaps; /* whenever a page is evicted */
} world;

static void take_out(struct tier *tier, u32 key)
{
	tier->newer[tier->older[key]] = tier->newer[key];
	tier->older[tier->newer[key]] = tier->older[key];
	tier->has[key] = false;
	tier->count--;
}

static void put_in(struct tier *tier, u32 key)
{
	tier->older[key] = tier->older[0];
	tier->newer[key] = 0;
	tier->newer[tier->older[0]] = key;
	tier->older[0] = key;
	tier->has[key] = true;
	tier->count++;
}

static struct mlc_line_range *range_of(const struct tier *tier, u32 key)
{
	static struct mlc_line_range range;

	range = (struct mlc_line_range){ mlc_hash(tier - &world.pages + 1), key, 1 };
	return &range;
}

static u32 evict(struct tier *tier)
{
	u32 key = tier->newer[0];

	take_out(tier, key);
	mlc_log_eviction(&tier->evictions, range_of(tier, key));
	return key;
}

static u32 held(int cache)
{
	u32 lines = world.caches[cache].count + (cache ? 0 : world.copies.count);

	return lines * MLC_PLAIN_DENSITY / world.accounts[cache].prices.codec.density;
}

static s32 free_lines(void)
{
	return world.ram - world.pages.count - held(0) - held(1);
}

/* False if the cache has none. */
static bool drop_copy(int cache)
{
	if (cache || !world.copies.count)
		return false;

	world.compressed[world.copies.older[0]] = false;
	take_out(&world.copies, world.copies.older[0]);
	world.accounts[0].copies_dropped++;
	return true;
}

static void keep(int cache, u32 key)
{
	if (world.copies.has[key])
		take_out(&world.copies, key);
	put_in(&world.caches[cache], key);
	while (held(cache) > world.accounts[cache].ceiling)
		if (!drop_copy(cache))
			evict(&world.caches[cache]);
}

/* The codec's time for a hit. A compression is charged to the next hit on its line. */
static u64 expand(const struct job *job, u32 key)
{
	const struct mlc_codec_price *codec = &world.accounts[job->cache].prices.codec;
	u64 ns = codec->expand_ns + (world.compressed[key] ? 0 : codec->compress_ns);

	world.compressed[key] = true;
	if (codec->compress_ns && !job->direct)
		put_in(&world.copies, key);
	return ns;
}

static void reclaim(void)
{
	while (free_lines() < 0 && world.pages.count) {
		u32 key = evict(&world.pages);

		world.seen.evicting = true;
		world.seen.swapped |= world.swaps;
		if (world.cache_of[key] >= 0)
			keep(world.cache_of[key], key);
	}
}

static u64 read_below(const struct job *job, u32 key)
{
	struct tier *cache = job->cache < 0 ? NULL : &world.caches[job->cache];

	if (!cache)
		return DISK_NS;
	if (cache->has[key]) {
		take_out(cache, key);
		world.accounts[job->cache].hits++;
		return CACHE_NS + expand(job, key);
	}
	world.accounts[job->cache].active = true;
	mlc_count_returns(&cache->evictions, &cache->returns, range_of(cache, key));
	return DISK_NS;
}

static u64 read_line(const struct job *job, u32 key)
{
	struct tier *pages = &world.pages;
	u64 ns = PAGE_NS;

	world.cache_of[key] = job->cache;
	if (job->direct) {
		ns = read_below(job, key);
		keep(job->cache, key);
		return ns;
	}

	if (pages->has[key]) {
		take_out(pages, key);
	} else {
		mlc_count_returns(&pages->evictions,
				  job->cache < 0 ? &world.other_returns : &pages->returns,
				  range_of(pages, key));
		ns = read_below(job, key);
	}
	put_in(pages, key);
	return ns;
}

static void run_round(void)
{
	struct mlc_machine *seen = &world.seen;
	int i, direction = world.accounts[0].direction;

	for (i = 0; i < CACHES; i++)
		while (held(i) > world.accounts[i].ceiling)
			if (!drop_copy(i))
				take_out(&world.caches[i], world.caches[i].newer[0]);

	seen->now_ns = world.now_ns;
	seen->free = max(free_lines(), 0);
	seen->headroom = max_t(s32, seen->free + world.pages.count - RESERVE, 0);
	mlc_take_returns(&world.pages.returns, seen->returns[MLC_PAGES_ABOVE]);
	mlc_take_returns(&world.other_returns, seen->returns[MLC_OTHER_PAGES]);
	seen->refaulting = memchr_inv(seen->returns, 0, sizeof(seen->returns));
	for (i = 0; i < CACHES; i++)
		world.accounts[i].held = world.accounts[i].needed = held(i);

	world.accounts[0].above = world.pages.count - world.copies.count;

	mlc_budget_plan(&world.budget, world.accounts, seen);
	seen->swapped = seen->evicting = false;
	world.turns += direction * world.accounts[0].direction < 0;
}

/* The jobs run side by side, each one read at a time. The second may be NULL. */
static void run(u32 ms, struct job *a, struct job *b)
{
	u64 began = world.now_ns;

	a->reads = a->ns = 0;
	if (b)
		b->reads = b->ns = 0;
	while (world.now_ns < began + ms * NSEC_PER_MSEC) {
		struct job *job = b && b->ns < a->ns ? b : a;
		u64 at = job->in_order ? job->next++ : mlc_hash(++world.draws);

		job->ns += read_line(job, 1 + job->first + at % job->lines);
		job->reads++;
		reclaim();
		world.now_ns = began + (b ? min(a->ns, b->ns) : a->ns);
		if (world.now_ns >= world.seen.now_ns + ROUND_NS)
			run_round();
	}
}

static void backup(int cache, bool direct)
{
	run(2 * RAM, &(struct job){ 8 * RAM, 7 * RAM, cache, direct, .in_order = true }, NULL);
}

static int set_up(void **state)
{
	int i;

	memset(&world, 0, sizeof(world));
	world.ram = RAM;
	world.now_ns = NSEC_PER_SEC;
	world.pages.evictions.log = &world.log;
	mlc_eviction_log_scale(&world.log, STEP);
	world.seen = (struct mlc_machine){ .step = STEP, .step_samples = world.log.step_samples };
	for (i = 0; i < CACHES; i++) {
		world.caches[i].evictions.log = &world.log;
		world.accounts[i] = (struct mlc_account){
			.next = i + 1 < CACHES ? &world.accounts[i + 1] : NULL,
			.returns = &world.caches[i].returns,
			.prices = { .miss_ns = DISK_NS, .codec.density = MLC_PLAIN_DENSITY },
			.size = U32_MAX,
		};
	}
	run_round();
	return 0;
}

static void a_backup_through_the_page_cache_takes_no_memory(void **state)
{
	backup(0, false);
	assert_in_range(held(0), 1, STEP);
	assert_int_equal(world.accounts[0].reason, MLC_LIMIT_FREE_MEMORY);
}

static void data_that_fits_gets_the_memory_back(void **state)
{
	struct job fits = { 0, RAM * 82 / 100, .cache = 0 };

	backup(0, true);
	assert_in_range(held(0), RAM * 3 / 4, RAM);
	run(20000, &fits, NULL);
	run(100, &fits, NULL);
	assert_int_equal(fits.ns, fits.reads * PAGE_NS);
	assert_int_equal(world.accounts[0].reason, MLC_LIMIT_PAGE_CACHE);
}

static void a_loop_on_another_disk_gets_it_back(void **state)
{
	struct job loop = { 0, RAM * 3 / 4, -1, .in_order = true };

	backup(0, true);
	run(30000, &loop, NULL);
	run(100, &loop, NULL);
	assert_int_equal(loop.ns, loop.reads * PAGE_NS);
}

static void min_size_is_not_given_back(void **state)
{
	world.accounts[0].min_size = RAM / 2;
	backup(0, true);
	run(20000, &(struct job){ 0, RAM * 82 / 100, .cache = 0 }, NULL);
	assert_int_equal(world.accounts[0].ceiling, RAM / 2);
	assert_int_equal(world.accounts[0].reason, MLC_LIMIT_MIN_SIZE);
}

static void a_direct_reader_takes_idle_page_cache_and_new_ram(void **state)
{
	struct job reader = { 0, 3 * RAM / 2, 0, .direct = true };

	backup(-1, false);
	run(40000, &reader, NULL);
	assert_in_range(held(0), RAM - RESERVE - STEP, RAM - RESERVE);
	assert_int_equal(world.accounts[0].reason, MLC_LIMIT_RESERVE);

	world.ram = 2 * RAM;
	run(60000, &reader, NULL);
	assert_in_range(held(0), reader.lines - STEP / 4, reader.lines);
}

static void only_data_that_compresses_displaces_the_page_cache(void **state)
{
	struct job reader = { 0, RAM * 18 / 10, .cache = 0 };

	run(100000, &reader, NULL);
	assert_in_range(held(0), 0, 2 * STEP);

	world.accounts[0].prices.codec.density = 3 * MLC_PLAIN_DENSITY;
	run(40000, &reader, NULL);
	run(60000, &reader, NULL);
	assert_in_range(reader.ns / reader.reads, 0, 2 * CACHE_NS);
}

static const struct mlc_codec_price slow_codec = {
	.density = 3 * MLC_PLAIN_DENSITY,
	.compress_ns = DISK_NS / 3,
	.expand_ns = DISK_NS / 15,
};

/* All of the data fits long before that, so there are no returns of the cache to go by. */
static void the_cache_grows_until_every_page_has_its_copy(void **state)
{
	struct job reader = { 0, RAM * 18 / 10, .cache = 0 };

	world.accounts[0].prices.codec = slow_codec;
	run(30000, &reader, NULL);
	run(30000, &reader, NULL);
	assert_in_range(reader.ns / reader.reads, 0, CACHE_NS + slow_codec.expand_ns);
}

static void copies_give_way_to_data_that_fits(void **state)
{
	struct job fits = { 0, RAM * 9 / 10, .cache = 0 };

	world.accounts[0].prices.codec = slow_codec;
	run(30000, &(struct job){ 0, RAM * 18 / 10, .cache = 0 }, NULL);
	run(30000, &fits, NULL);
	run(100, &fits, NULL);
	assert_int_equal(fits.ns, fits.reads * PAGE_NS);
}

static void a_stream_leaves_a_cache_its_lines(void **state)
{
	run(10000, &(struct job){ 0, RAM / 2, 0, .direct = true, .in_order = true }, NULL);
	backup(0, false);
	backup(-1, false);
	assert_in_range(held(0), RAM / 2, RAM / 2 + STEP);
}

/* Each trial at the hot file's expense is undone, and trials become rare. */
static void the_limit_settles_beside_a_hot_file(void **state)
{
	struct job reader = { 0, 2 * RAM, 0, .direct = true },
		   hot = { 2 * RAM, RAM / 2, .cache = 0 };

	run(30000, &reader, &hot);
	world.turns = 0;
	run(30000, &reader, &hot);
	assert_in_range(world.turns, 0, 4);
	assert_in_range(hot.ns, 0, hot.reads * PAGE_NS * 105 / 100);
	assert_in_range(held(0), RAM / 2 - 2 * STEP, RAM / 2 + STEP);
}

/* All of its data fits, so it has no returns of its own to show. */
static void a_cache_that_always_hits_is_seldom_robbed(void **state)
{
	struct job reader = { 0, RAM / 2, 0, .direct = true },
		   other = { RAM, 4 * RAM, .cache = -1 };

	run(10000, &reader, NULL);
	run(20000, &reader, &other);
	run(30000, &reader, &other);
	assert_in_range(reader.ns, 0, reader.reads * CACHE_NS * 105 / 100);
}

static void an_idle_cache_gives_way_to_a_busy_one(void **state)
{
	struct job reader = { 0, RAM * 3 / 4, 1, .direct = true };

	backup(0, true);
	world.accounts[0].active = false;
	run(80000, &reader, NULL);
	assert_in_range(held(1), reader.lines - STEP / 4, reader.lines);
	assert_int_equal(world.accounts[0].reason, MLC_LIMIT_OTHER_CACHES);
}

static void growth_that_causes_swapping_is_tried_ever_more_seldom(void **state)
{
	backup(-1, false);
	world.swaps = true;
	run(600000, &(struct job){ 0, RAM, 0, .direct = true }, NULL);
	assert_in_range(held(0), STEP, 7 * STEP);
	assert_int_equal(world.accounts[0].reason, MLC_LIMIT_SWAP);
}

#define TEST(name) cmocka_unit_test_setup(name, set_up)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(a_backup_through_the_page_cache_takes_no_memory),
		TEST(data_that_fits_gets_the_memory_back),
		TEST(a_loop_on_another_disk_gets_it_back),
		TEST(min_size_is_not_given_back),
		TEST(a_direct_reader_takes_idle_page_cache_and_new_ram),
		TEST(only_data_that_compresses_displaces_the_page_cache),
		TEST(the_cache_grows_until_every_page_has_its_copy),
		TEST(copies_give_way_to_data_that_fits),
		TEST(a_stream_leaves_a_cache_its_lines),
		TEST(the_limit_settles_beside_a_hot_file),
		TEST(a_cache_that_always_hits_is_seldom_robbed),
		TEST(an_idle_cache_gives_way_to_a_busy_one),
		TEST(growth_that_causes_swapping_is_tried_ever_more_seldom),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
