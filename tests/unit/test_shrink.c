// SPDX-License-Identifier: GPL-2.0-only
/* Tables give memory back without losing what they hold, and a range costs what it overlaps. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/dirty.h"
#include "engine/store/range.h"
#include "tests/unit/rig.h"

#define BANKS 2
#define LARGE 6000
#define SMALL 300
#define DEVICE_SECTORS BIT_ULL(33)

static struct mlc_cache *cache;
static struct rig_sector buffer[MLC_LINE_SECTORS];

static int tear_down(void **state)
{
	mlc_cache_destroy(cache);
	return atomic_read(&rig_buffers);
}

static void stamp_line(struct rig_sector *line, u64 key)
{
	unsigned int i;

	for (i = 0; i < MLC_LINE_SECTORS; i++)
		rig_stamp(&line[i], key);
}

static struct mlc_request *begin(struct rig_request *request, u64 key, u32 tag)
{
	rig_begin(cache, request, key * MLC_LINE_SECTORS, MLC_LINE_SECTORS, buffer);
	request->req.above = tag;
	request->req.tag = tag;
	return &request->req;
}

/* Each line of the origin is stamped with its key. True for a hit. */
static bool read_line(u64 key, u32 tag)
{
	struct rig_request request = {};
	struct mlc_request *req = begin(&request, key, tag);
	enum mlc_verdict verdict = mlc_read_line(cache, req);

	if (verdict == MLC_NOTE) {
		stamp_line(buffer, key);
		mlc_note_done(cache, req, buffer);
	} else if (verdict == MLC_CLAIM) {
		stamp_line(req->data, key);
		mlc_fill_done(cache, key, true, req);
	} else if (verdict == MLC_PASS) {
		stamp_line(buffer, key);
	}
	assert_int_equal(rig_stamp_of(buffer), key);
	return verdict == MLC_DONE;
}

static void dirty_line(u64 key)
{
	struct rig_request request = {};

	stamp_line(buffer, key);
	assert_int_equal(mlc_absorb_line(cache, begin(&request, key, 0)), MLC_DONE);
}

static struct mlc_usage usage(void)
{
	struct mlc_usage usage;

	mlc_cache_usage(cache, &usage);
	return usage;
}

/* The lines that stay came last, so they are in the slots that go. */
static void shrink_under(const char *policy)
{
	u64 key, large;

	cache = rig_create(policy, DEVICE_SECTORS, LARGE, BANKS);
	for (key = 0; key < LARGE - SMALL; key++)
		read_line(key, 0);
	for (key = LARGE; key < LARGE + SMALL / 2; key++)
		if (key % 2)
			dirty_line(key);
		else
			read_line(key, 0);
	mlc_supersede_range(cache, 0, LARGE * MLC_LINE_SECTORS);

	large = usage().metadata_bytes;
	assert_int_equal(mlc_cache_resize(cache, SMALL), 0);
	assert_true(usage().metadata_bytes < large - (LARGE - 1024) * sizeof(struct mlc_line));
	assert_int_equal(usage().dirty, SMALL / 4);
	for (key = LARGE; key < LARGE + SMALL / 2; key++) {
		assert_true(read_line(key, 0));
		assert_int_equal(mlc_line_dirty(cache, key, MLC_ALL_SECTORS), key % 2);
	}

	/* Every list is whole, or some line could not be replaced. */
	for (key = 0; key < 4 * SMALL; key++)
		read_line(key, 0);
	assert_int_equal(mlc_cache_resize(cache, LARGE), 0);
	for (key = 0; key < 2 * LARGE; key++)
		read_line(key, 0);
	assert_int_equal(usage().used, LARGE);
	assert_int_equal(mlc_cache_resize(cache, 1), 0);
	assert_int_equal(usage().used, SMALL / 4);
}

static void lines_survive_their_table_shrinking(void **state)
{
	const struct mlc_policy_type *const *type;

	for (type = mlc_policy_types; *type; type++) {
		if (type != mlc_policy_types)
			mlc_cache_destroy(cache);
		shrink_under((*type)->name);
	}
}

static u32 tag_of(u64 key)
{
	return mlc_hash(key) | BIT(31);
}

static void evict_page(u64 key)
{
	stamp_line(buffer, key);
	mlc_demote(cache, tag_of(key), buffer);
}

static void notes_survive_their_table_shrinking(void **state)
{
	u64 key, large;

	cache = rig_create(NULL, DEVICE_SECTORS, SMALL, BANKS);
	cache->settings.exclusive = MLC_EXCLUSIVE_DEMOTE;
	cache->max_bank_notes = LARGE;
	for (key = 0; key < LARGE; key++) {
		read_line(key, tag_of(key));
		mlc_cache_resize_tables(cache);
	}
	assert_int_equal(usage().notes, LARGE);

	large = usage().note_bytes;
	for (key = 0; key < LARGE; key++)
		if (key % 100)
			mlc_demote(cache, tag_of(key), NULL);
	mlc_cache_resize_tables(cache);
	assert_true(usage().note_bytes < large / 4);

	for (key = 0; key < LARGE; key += 100) {
		evict_page(key);
		assert_true(read_line(key, 0));
	}
	assert_int_equal(usage().notes, 0);
}

static int count_visit(struct mlc_cache *cache, u64 key, u8 mask, void *visits)
{
	++*(u64 *)visits;
	return 0;
}

static u64 visits_in(u64 sector, u64 sectors)
{
	u64 visits = 0;

	mlc_range_for_each(cache, sector, sectors, count_visit, &visits);
	return visits;
}

static void a_range_is_searched_only_where_it_has_lines(void **state)
{
	const u64 half = DEVICE_SECTORS / 2, far = (half + half / 2) / MLC_LINE_SECTORS;
	u64 key;

	cache = rig_create(NULL, DEVICE_SECTORS, LARGE, BANKS);
	for (key = 0; key < LARGE - 10; key++)
		read_line(key, 0);
	assert_false(test_bit(mlc_region_of(cache, far), cache->regions));

	read_line(far, 0);
	dirty_line(far + 1);
	assert_int_equal(visits_in(half, half), 2);
	assert_true(mlc_range_dirty(cache, half, half));

	/* The dirty line stays, and so must its region. */
	mlc_supersede_range(cache, half, half);
	assert_int_equal(visits_in(half, half), 1);
	assert_int_equal(mlc_dirty_truncate(cache, half), 1);
	mlc_supersede_range(cache, half, half);
	assert_false(test_bit(mlc_region_of(cache, far), cache->regions));
	assert_false(read_line(far + 1, 0));
	assert_true(read_line(0, 0));
}

/* As an origin with a small limit on discards gets them. */
static void so_is_a_range_that_comes_in_pieces(void **state)
{
	const u64 piece = 256 * MLC_LINE_SECTORS, sectors = 1024 * piece;
	u64 sector, visits = 0;

	cache = rig_create(NULL, sectors, LARGE, BANKS);
	read_line(1000, 0);
	for (sector = 0; sector < sectors; sector += piece)
		visits += visits_in(sector, piece);
	assert_in_range(visits, 1, 256);

	mlc_supersede_range(cache, 3 * piece, piece);
	assert_int_equal(visits_in(3 * piece, piece), 0);
	assert_false(read_line(1000, 0));
}

/* Reads so many scattered runs of lines, each of which lies in one bank. Returns the misses. */
static u32 read_scattered(u32 runs)
{
	u32 run, line, misses = 0;

	for (run = 0; run < runs; run++) {
		for (line = 0; line < 16; line++)
			misses += !read_line(LARGE + mlc_hash(run) % BIT(24) * 16 + line, 0);
		mlc_cache_resize_tables(cache);
	}
	return misses;
}

/* The misses in a pass over data of 7/8 of the size, once a large cache has shrunk and settled. */
static u32 misses_after_shrinking(u32 banks)
{
	const u32 lines = 2048, runs = 112;
	u32 key, pass;

	cache = rig_create(NULL, DEVICE_SECTORS, banks * lines, banks);
	for (key = 0; key < LARGE; key++)
		read_line(key, 0);
	assert_int_equal(mlc_cache_resize(cache, lines), 0);
	for (pass = 0; pass < 10; pass++) {
		read_scattered(runs);
		assert_in_range(usage().used + usage().spare, 0, lines);
	}
	return read_scattered(runs);
}

static void data_that_fits_hits_in_a_cache_that_began_large(void **state)
{
	assert_int_equal(misses_after_shrinking(8), 0);
	mlc_cache_destroy(cache);
	assert_in_range(misses_after_shrinking(MLC_MAX_BANKS), 0, 112 * 16 * 2 / 100);
}

static void tables_on_demand_follow_what_is_cached(void **state)
{
	u64 key, full;

	cache = rig_create(NULL, DEVICE_SECTORS, 0, BANKS);
	cache->on_demand = true;
	assert_int_equal(mlc_cache_resize(cache, MLC_MAX_LINES), 0);
	assert_in_range(usage().metadata_bytes, 0, 128 * SZ_1K);

	for (key = 0; key < 4 * LARGE; key++) {
		read_line(key, 0);
		if (key % 1000 == 0)
			mlc_cache_resize_tables(cache);
	}
	assert_int_equal(usage().used, 4 * LARGE);
	full = usage().metadata_bytes;

	mlc_cache_set_ceiling(cache, SMALL);
	mlc_cache_trim(cache);
	mlc_cache_resize_tables(cache);
	assert_in_range(usage().metadata_bytes, 0, min(full / 8, 128ULL * SZ_1K));
}

static void all_lines_survive_a_move_to_new_buffers(void **state)
{
	struct mlc_curve *curve = mlc_curve_create();
	struct mlc_packer packer;
	u64 key, stored, hits = 0;

	cache = rig_create(NULL, DEVICE_SECTORS, LARGE / 4, BANKS);
	rig_packer_init(&packer, cache, curve);
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	for (key = 1; key < LARGE / 3; key++) {
		read_line(key, 0);
		while (rig_pack(&packer))
			;
	}
	dirty_line(LARGE);
	stored = usage().stored;
	assert_true(usage().cells > 200);

	assert_int_equal(rig_move_buffers(cache), usage().used);
	assert_int_equal(usage().used, atomic_read(&rig_buffers));
	assert_int_equal(mlc_cache_resize(cache, LARGE), 0);
	for (key = 1; key < LARGE / 3; key++)
		hits += read_line(key, 0);
	assert_int_equal(hits + read_line(LARGE, 0), stored);
	mlc_curve_destroy(curve);
}

static void dropping_clean_lines_leaves_the_dirty_ones(void **state)
{
	u64 key;

	cache = rig_create(NULL, DEVICE_SECTORS, LARGE, BANKS);
	for (key = 0; key < LARGE; key++)
		read_line(key, 0);
	dirty_line(7);
	mlc_cache_drop_clean(cache);
	assert_int_equal(atomic_read(&rig_buffers), 1);
	assert_true(read_line(7, 0));
	assert_int_equal(cache->limit, LARGE);
}

#define TEST(name) cmocka_unit_test_teardown(name, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(lines_survive_their_table_shrinking),
		TEST(notes_survive_their_table_shrinking),
		TEST(a_range_is_searched_only_where_it_has_lines),
		TEST(so_is_a_range_that_comes_in_pieces),
		TEST(data_that_fits_hits_in_a_cache_that_began_large),
		TEST(tables_on_demand_follow_what_is_cached),
		TEST(all_lines_survive_a_move_to_new_buffers),
		TEST(dropping_clean_lines_leaves_the_dirty_ones),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
