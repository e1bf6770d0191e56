// SPDX-License-Identifier: GPL-2.0-only
/* One line at a time: Table 1 of Choi et al., the races of invariant 4, and demotion. */
#include <limits.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>
#include <unistd.h>

#include <cmocka.h>

#include "engine/cache.h"
#include "engine/dirty.h"
#include "engine/hot.h"
#include "engine/store/bank.h"
#include "tests/unit/rig.h"

#define CACHE_LINES 8
#define TAG 77

static struct mlc_cache *cache;
static struct rig_sector buffer[MLC_LINE_SECTORS];

static int set_up(void **state)
{
	cache = rig_create("mlru", BIT(20), CACHE_LINES, 1);
	return 0;
}

static int tear_down(void **state)
{
	mlc_cache_destroy(cache);
	rig_buffer_budget = INT_MAX;
	return atomic_read(&rig_buffers);
}

static void stamp_line(struct rig_sector *line, u8 mask, u64 stamp)
{
	unsigned int i;

	for (i = 0; i < MLC_LINE_SECTORS; i++)
		if (mask & BIT(i))
			rig_stamp(&line[i], stamp);
}

static struct mlc_request *begin(struct rig_request *request, u64 key, u8 mask, u32 tag)
{
	rig_begin(cache, request, key * MLC_LINE_SECTORS + __ffs(mask), __builtin_popcount(mask),
		  buffer);
	request->req.above = tag;
	request->req.tag = tag;
	return &request->req;
}

/* Returns the sectors that were fetched from an origin that holds @stamp. */
static u8 read_sectors(u64 key, u8 mask, u64 stamp)
{
	struct rig_request request = {};
	struct mlc_request *req = begin(&request, key, mask, 0);
	enum mlc_verdict verdict = mlc_read_line(cache, req);

	if (verdict == MLC_DONE)
		return 0;

	assert_int_equal(verdict, MLC_CLAIM);
	stamp_line(req->data, req->fetch, stamp);
	mlc_fill_done(cache, key, true, req);
	return req->fetch;
}

static void write_through(u64 key, u8 mask, u64 stamp, bool ok)
{
	struct rig_request request = {};
	struct mlc_request *req = begin(&request, key, mask, 0);

	stamp_line(buffer, MLC_ALL_SECTORS, stamp);
	assert_int_equal(mlc_write_line(cache, req), MLC_CLAIM);
	assert_int_equal(req->fetch, mask);
	mlc_write_done(cache, req, ok);
}

static enum mlc_verdict absorb(u64 key, u8 mask, u64 stamp)
{
	struct rig_request request = {};

	stamp_line(buffer, MLC_ALL_SECTORS, stamp);
	return mlc_absorb_line(cache, begin(&request, key, mask, 0));
}

static void read_page(u64 key, u32 tag, u64 stamp)
{
	struct rig_request request = {};
	struct mlc_request *req = begin(&request, key, MLC_ALL_SECTORS, tag);

	assert_int_equal(mlc_read_line(cache, req), MLC_NOTE);
	stamp_line(buffer, MLC_ALL_SECTORS, stamp);
	mlc_note_done(cache, req, buffer);
}

static struct mlc_line *line_of(u64 key)
{
	u32 slot = mlc_table_find(&cache->banks->lines, key);

	return slot ? mlc_bank_line(cache->banks, slot) : NULL;
}

static void assert_line(u64 key, u8 valid, u8 dirty)
{
	assert_int_equal(line_of(key) ? line_of(key)->valid : 0, valid);
	assert_int_equal(line_of(key) ? line_of(key)->dirty : 0, dirty);
}

static void read_of_an_invalid_line_fetches_all_of_it(void **state)
{
	assert_int_equal(read_sectors(1, 0x04, 5), 0xff);
	assert_line(1, 0xff, 0);
}

static void read_of_a_valid_line_does_no_io(void **state)
{
	read_sectors(1, 0x04, 5);
	assert_int_equal(read_sectors(1, 0x30, 6), 0);
	assert_int_equal(rig_stamp_of(buffer), 5);
	assert_line(1, 0xff, 0);
}

static void synchronous_write_leaves_a_line_partly_valid(void **state)
{
	write_through(1, 0x0c, 7, true);
	assert_line(1, 0x0c, 0);
	assert_int_equal(read_sectors(1, 0x08, 5), 0);
	assert_int_equal(rig_stamp_of(buffer), 7);
	assert_line(1, 0x0c, 0);
}

static void read_of_an_invalid_sector_refills_a_partly_valid_line(void **state)
{
	write_through(1, 0x0c, 7, true);
	assert_int_equal(read_sectors(1, 0x10, 7), 0xff);
	assert_line(1, 0xff, 0);
}

static void dirty_line_fetches_only_the_sectors_that_are_asked_for(void **state)
{
	assert_int_equal(absorb(1, 0x02, 7), MLC_DONE);
	assert_line(1, 0x02, 0x02);
	assert_int_equal(read_sectors(1, 0x07, 5), 0x05);
	assert_int_equal(rig_stamp_of(&buffer[0]), 5);
	assert_int_equal(rig_stamp_of(&buffer[1]), 7);
	assert_line(1, 0x07, 0x02);

	assert_int_equal(read_sectors(1, 0x01, 6), 0);
	assert_int_equal(read_sectors(1, 0x02, 6), 0);
	assert_line(1, 0x07, 0x02);
}

static void dirty_sectors_become_valid_once_written_out(void **state)
{
	void *data;

	read_sectors(1, 0xff, 5);
	absorb(1, 0x18, 7);
	assert_int_equal(mlc_clean_begin(cache, 1, &data), 0x18);
	assert_int_equal(absorb(1, 0x01, 8), MLC_BLOCKED);
	assert_false(mlc_clean_end(cache, 1, false));
	assert_line(1, 0xff, 0x18);

	assert_int_equal(mlc_clean_begin(cache, 1, &data), 0x18);
	assert_false(mlc_clean_end(cache, 1, true));
	assert_line(1, 0xff, 0);
}

static void dirty_lines_outlast_eviction_shrinking_and_invalidation(void **state)
{
	u64 key;

	absorb(0, 0xff, 7);
	for (key = 1; key < 10 * CACHE_LINES; key++)
		read_sectors(key, 0xff, 5);
	mlc_supersede_range(cache, 0, cache->sectors);
	mlc_cache_set_ceiling(cache, 0);
	mlc_cache_trim(cache);
	assert_line(0, 0xff, 0xff);
	assert_int_equal(atomic_read(&rig_buffers), 1);
}

static void writers_are_turned_away_at_three_quarters(void **state)
{
	u64 key;

	for (key = 0; key < CACHE_LINES * 3 / 4; key++) {
		assert_int_equal(mlc_dirty_presses(cache, key), key >= CACHE_LINES / 2);
		assert_int_equal(absorb(key, 0xff, 7), MLC_DONE);
	}
	assert_int_equal(absorb(key, 0xff, 7), MLC_PASS);
	assert_int_equal(absorb(0, 0xff, 8), MLC_DONE);
}

static void write_out_that_raced_a_write_is_repeated(void **state)
{
	void *data;

	absorb(1, 0xff, 7);
	mlc_clean_begin(cache, 1, &data);
	mlc_supersede_line(cache, 1, 0x01);
	assert_true(mlc_clean_end(cache, 1, true));
	assert_line(1, 0xff, 0xff);
}

static void failed_io_caches_nothing(void **state)
{
	struct rig_request request = {};

	assert_int_equal(mlc_read_line(cache, begin(&request, 1, 0xff, 0)), MLC_CLAIM);
	mlc_fill_done(cache, 1, false, &request.req);
	assert_null(line_of(1));

	read_sectors(2, 0xff, 5);
	write_through(2, 0x0f, 7, false);
	assert_line(2, 0xf0, 0);
}

/* Starts a fill of line 1 from an origin that holds stamp 5, and a second read that waits for it. */
static void fill_with_a_waiter(struct rig_request *filler, struct rig_request *waiter)
{
	assert_int_equal(mlc_read_line(cache, begin(filler, 1, 0xff, 0)), MLC_CLAIM);
	stamp_line(filler->req.data, MLC_ALL_SECTORS, 5);
	assert_int_equal(mlc_read_line(cache, begin(waiter, 1, 0xff, 0)), MLC_BLOCKED);
	assert_true(mlc_wait(cache, &waiter->req));
	assert_false(waiter->woken);
}

static void superseded_fill_serves_only_the_reads_that_came_before_the_write(void **state)
{
	struct rig_request filler = {}, early = {}, late = {}, later = {};
	struct rig_sector own[MLC_LINE_SECTORS] = {};

	fill_with_a_waiter(&filler, &early);
	early.buffer = own;
	assert_int_equal(mlc_read_line(cache, begin(&late, 1, 0xff, 0)), MLC_BLOCKED);
	mlc_supersede_line(cache, 1, 0x01);
	assert_false(mlc_wait(cache, &late.req));
	assert_int_equal(mlc_read_line(cache, begin(&later, 1, 0xff, 0)), MLC_PASS);

	mlc_fill_done(cache, 1, true, &filler.req);
	assert_true(early.woken);
	assert_int_equal(mlc_read_line(cache, &early.req), MLC_DONE);
	assert_int_equal(rig_stamp_of(&own[7]), 5);
	assert_null(line_of(1));
}

static void read_whose_wait_has_failed_waits_no_more(void **state)
{
	struct rig_request filler = {}, waiter = {};

	fill_with_a_waiter(&filler, &waiter);
	mlc_fill_done(cache, 1, false, &filler.req);
	assert_int_equal(mlc_read_line(cache, begin(&filler, 1, 0xff, 0)), MLC_CLAIM);
	assert_int_equal(mlc_read_line(cache, &waiter.req), MLC_PASS);
	mlc_fill_done(cache, 1, false, &filler.req);
}

static void nothing_waits_for_another_senders_fill(void **state)
{
	struct rig_request filler = { .req.sender = MLC_MAX_SENDERS - 1 }, other = {};

	assert_int_equal(mlc_read_line(cache, begin(&filler, 1, 0xff, 0)), MLC_CLAIM);
	assert_int_equal(mlc_read_line(cache, begin(&other, 1, 0xff, 0)), MLC_PASS);
	assert_int_equal(absorb(1, 0xff, 7), MLC_PASS);
	mlc_fill_done(cache, 1, true, &filler.req);
	assert_line(1, 0xff, 0);
}

static void read_does_not_wait_for_a_write(void **state)
{
	struct rig_request writer = {}, reader = {};

	assert_int_equal(mlc_write_line(cache, begin(&writer, 1, 0xff, 0)), MLC_CLAIM);
	assert_int_equal(mlc_read_line(cache, begin(&reader, 1, 0xff, 0)), MLC_PASS);
	mlc_write_done(cache, &writer.req, true);
	assert_line(1, 0xff, 0);
}

static void read_of_dirty_sectors_waits_for_any_claim(void **state)
{
	struct rig_request filler = { .req.sender = 1 }, other = {};

	absorb(1, 0x02, 7);
	assert_int_equal(mlc_read_line(cache, begin(&filler, 1, 0x04, 0)), MLC_CLAIM);
	assert_int_equal(mlc_read_line(cache, begin(&other, 1, 0x0c, 0)), MLC_PASS);
	assert_int_equal(mlc_read_line(cache, begin(&other, 1, 0x06, 0)), MLC_BLOCKED);
	mlc_fill_done(cache, 1, true, &filler.req);
}

/* What becomes of a read of line @key while a prefetch of @lines brings it in. */
static enum mlc_verdict read_during_prefetch(u64 key, u32 lines, bool in_run)
{
	const struct mlc_plan plan = { .key = key, .lines = lines, .runs = 1, .stream = 1 };
	struct rig_request reader = { .req.stream = { .run_start = key, .expected = in_run } };
	enum mlc_verdict verdict;
	void *data;

	*mlc_stream_at(cache->streams,
		       1) = (struct mlc_stream){ .next = key, .lines = 1, .ahead = lines };
	assert_true(mlc_prefetch_line(cache, &plan, key, &data));
	verdict = mlc_read_line(cache, begin(&reader, key, 0xff, 0));
	mlc_fill_done(cache, key, true, NULL);
	return verdict;
}

static void only_a_run_waits_for_a_long_prefetch(void **state)
{
	/* A request costs as much as ten lines. */
	cache->costs->read.kind[MLC_IO_RANDOM].ns = 100 * NSEC_PER_USEC;
	cache->costs->read.line_ns = 10 * NSEC_PER_USEC;

	assert_int_equal(read_during_prefetch(100, 8, false), MLC_BLOCKED);
	assert_int_equal(read_during_prefetch(200, 64, true), MLC_BLOCKED);
	assert_int_equal(read_during_prefetch(300, 64, false), MLC_PASS);
}

static void overlapping_writes_cache_neither(void **state)
{
	struct rig_request first = {}, second = {};

	assert_int_equal(mlc_write_line(cache, begin(&first, 1, 0xff, 0)), MLC_CLAIM);
	assert_int_equal(mlc_write_line(cache, begin(&second, 1, 0xff, 0)), MLC_PASS);
	mlc_supersede_line(cache, 1, 0xff);
	mlc_write_done(cache, &first.req, true);
	assert_null(line_of(1));
}

static void io_passes_through_without_memory(void **state)
{
	struct rig_request request = {};

	rig_buffer_budget = 0;
	assert_int_equal(mlc_read_line(cache, begin(&request, 1, 0xff, 0)), MLC_PASS);
	assert_int_equal(mlc_write_line(cache, begin(&request, 1, 0xff, 0)), MLC_PASS);
	assert_int_equal(absorb(1, 0xff, 7), MLC_PASS);
}

static void line_is_in_one_tier_and_keeps_its_level(void **state)
{
	struct rig_request request = {};

	read_page(1, TAG, 5);
	assert_null(line_of(1));
	mlc_demote(cache, TAG, buffer);
	assert_line(1, 0xff, 0);
	assert_int_equal(line_of(1)->rank.level, 1);

	assert_int_equal(mlc_read_line(cache, begin(&request, 1, 0xff, TAG + 1)), MLC_DONE);
	assert_null(line_of(1));
	mlc_demote(cache, TAG + 1, buffer);
	assert_int_equal(line_of(1)->rank.level, 0);
	assert_int_equal(mlc_counter_sum(cache, MLC_PROMOTIONS), 1);
	assert_int_equal(mlc_counter_sum(cache, MLC_DEMOTIONS), 2);
}

static void changed_page_does_not_come_down(void **state)
{
	read_page(1, TAG, 5);
	buffer[7].word[63] ^= 1;
	mlc_demote(cache, TAG, buffer);
	assert_null(line_of(1));
	assert_int_equal(mlc_counter_sum(cache, MLC_DEMOTIONS_REJECTED), 1);
}

static void write_supersedes_a_note_even_before_its_read_ends(void **state)
{
	struct rig_request request = {};

	read_page(1, TAG, 5);
	mlc_supersede_line(cache, 1, 0x80);
	mlc_demote(cache, TAG, buffer);
	assert_null(line_of(1));

	assert_int_equal(mlc_read_line(cache, begin(&request, 2, 0xff, TAG)), MLC_NOTE);
	mlc_supersede_range(cache, 0, cache->sectors);
	mlc_note_done(cache, &request.req, buffer);
	mlc_demote(cache, TAG, buffer);
	assert_null(line_of(2));
}

/* A file system may move a page that it has not changed, so the digest would still match. */
static void page_that_is_written_elsewhere_loses_its_note(void **state)
{
	struct rig_request request = {};

	read_page(1, TAG, 5);
	assert_int_equal(mlc_absorb_line(cache, begin(&request, 2, 0xff, TAG)), MLC_DONE);
	mlc_demote(cache, TAG, buffer);
	assert_null(line_of(1));

	read_page(3, TAG, 5);
	assert_int_equal(mlc_write_line(cache, begin(&request, 4, 0xff, TAG)), MLC_CLAIM);
	mlc_demote(cache, TAG, buffer);
	assert_null(line_of(3));
	mlc_write_done(cache, &request.req, true);
}

static void only_a_range_with_dirty_sectors_is_dirty(void **state)
{
	read_sectors(1, 0xff, 5);
	assert_false(mlc_range_dirty(cache, 0, cache->sectors));

	absorb(1, 0x04, 7);
	assert_true(mlc_range_dirty(cache, 10, 1));
	assert_true(mlc_range_dirty(cache, 0, cache->sectors));
	assert_false(mlc_range_dirty(cache, 0, 10));
	assert_false(mlc_range_dirty(cache, 11, cache->sectors - 11));
}

static void hit_takes_no_lock(void **state)
{
	unsigned long flags;
	u8 fetched;

	assert_int_equal(mlc_cache_set_policy(cache, mlc_policy_find("amlru")), 0);
	read_sectors(1, 0xff, 5);
	read_sectors(1, 0xff, 5);

	/* A hit that did take it would wait for ever. */
	alarm(60);
	spin_lock_irqsave(&cache->banks->lock, flags);
	fetched = read_sectors(1, 0xff, 6);
	spin_unlock_irqrestore(&cache->banks->lock, flags);
	alarm(0);

	assert_int_equal(fetched, 0);
	assert_int_equal(rig_stamp_of(buffer), 5);
}

static void prefetch_skips_what_the_page_cache_has(void **state)
{
	struct mlc_plan plan = { .key = 1, .lines = 2, .runs = 1 };
	void *data;

	cache->settings.prefetch_lines = 2;
	read_page(1, TAG, 5);
	assert_false(mlc_prefetch_line(cache, &plan, 1, &data));
	assert_true(mlc_prefetch_line(cache, &plan, 2, &data));
	mlc_fill_done(cache, 2, true, NULL);
}

static void auto_infers_while_digests_fail(void **state)
{
	u32 i;

	assert_int_equal(mlc_exclusive_now(cache), MLC_EXCLUSIVE_DEMOTE);
	for (i = 0; mlc_exclusive_now(cache) != MLC_EXCLUSIVE_INFER; i++) {
		assert_true(i < 100);
		read_page(i, TAG, 5);
		buffer[0].word[0]++;
		mlc_demote(cache, TAG, buffer);
	}
	for (i = 1; mlc_exclusive_now(cache) != MLC_EXCLUSIVE_DEMOTE; i++) {
		assert_true(i < 100);
		read_page(i * 1024, TAG, 5);
		mlc_demote(cache, TAG, buffer);
	}
}

static void infer_replaces_a_first_read_first_and_keeps_a_second(void **state)
{
	struct rig_request request = {};
	u32 round;
	u64 key;

	cache->settings.exclusive = MLC_EXCLUSIVE_INFER;
	for (key = 0; key < CACHE_LINES; key++)
		read_sectors(200 + key, 0xff, 5);
	for (round = 0; round < 2; round++) {
		assert_int_equal(mlc_read_line(cache, begin(&request, 100, 0xff, TAG)), MLC_CLAIM);
		mlc_fill_done(cache, 100, true, &request.req);
		assert_int_equal(mlc_in_main(line_of(100)->place), round);
		for (key = 0; key < CACHE_LINES && !round; key++)
			read_sectors(key, 0xff, 5);
	}
}

static bool mark_hot(u64 key, unsigned int level, void *keys)
{
	assert_in_range(key, 0, CACHE_LINES - 1);
	*(u64 *)keys |= BIT(key);
	return true;
}

static void hot_lines_leave_out_those_that_have_gone(void **state)
{
	u64 key, keys = 0;

	for (key = 0; key < 4; key++) {
		read_sectors(key, 0xff, 5);
		read_page(key + 4, TAG + key, 5);
	}
	mlc_supersede_range(cache, MLC_LINE_SECTORS, 6 * MLC_LINE_SECTORS);

	assert_int_equal(mlc_hot_lines(cache, 0, mark_hot, &keys), 0);
	assert_int_equal(keys, BIT(0) | BIT(7));
}

static bool keep_level(u64 key, unsigned int level, void *levels)
{
	((unsigned int *)levels)[key] = level;
	return true;
}

static void hot_lines_have_their_levels_in_both_tiers(void **state)
{
	unsigned int levels[3] = { U32_MAX, U32_MAX, U32_MAX };

	/* mlru starts a line on level 1, and its second read lifts it to level 0. */
	read_sectors(0, 0xff, 5);
	read_sectors(1, 0xff, 5);
	read_sectors(1, 0xff, 5);
	read_page(2, TAG, 5);

	assert_int_equal(mlc_hot_lines(cache, 0, keep_level, levels), 0);
	assert_int_equal(levels[0], 1);
	assert_int_equal(levels[1], 0);
	assert_int_equal(levels[2], MLC_UNRANKED);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(read_of_an_invalid_line_fetches_all_of_it),
		TEST(read_of_a_valid_line_does_no_io),
		TEST(synchronous_write_leaves_a_line_partly_valid),
		TEST(read_of_an_invalid_sector_refills_a_partly_valid_line),
		TEST(dirty_line_fetches_only_the_sectors_that_are_asked_for),
		TEST(dirty_sectors_become_valid_once_written_out),
		TEST(dirty_lines_outlast_eviction_shrinking_and_invalidation),
		TEST(writers_are_turned_away_at_three_quarters),
		TEST(write_out_that_raced_a_write_is_repeated),
		TEST(failed_io_caches_nothing),
		TEST(superseded_fill_serves_only_the_reads_that_came_before_the_write),
		TEST(read_whose_wait_has_failed_waits_no_more),
		TEST(nothing_waits_for_another_senders_fill),
		TEST(read_does_not_wait_for_a_write),
		TEST(read_of_dirty_sectors_waits_for_any_claim),
		TEST(only_a_run_waits_for_a_long_prefetch),
		TEST(overlapping_writes_cache_neither),
		TEST(io_passes_through_without_memory),
		TEST(line_is_in_one_tier_and_keeps_its_level),
		TEST(changed_page_does_not_come_down),
		TEST(write_supersedes_a_note_even_before_its_read_ends),
		TEST(page_that_is_written_elsewhere_loses_its_note),
		TEST(only_a_range_with_dirty_sectors_is_dirty),
		TEST(hit_takes_no_lock),
		TEST(prefetch_skips_what_the_page_cache_has),
		TEST(auto_infers_while_digests_fail),
		TEST(hot_lines_leave_out_those_that_have_gone),
		TEST(hot_lines_have_their_levels_in_both_tiers),
		TEST(infer_replaces_a_first_read_first_and_keeps_a_second),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
