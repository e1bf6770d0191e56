// SPDX-License-Identifier: GPL-2.0-only
/* What compression keeps, what it costs in memory, and when auto resorts to it. */
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/store/cells.h"
#include "tests/unit/rig.h"

#define LINES 1024
#define DEVICE_LINES (1 << 20)

static struct mlc_cache *cache;
static struct mlc_packer packer;
static u32 line_bytes[MLC_COMPRESS_END];
static bool zeroes, packer_stalls;
static u32 version;
static u64 seed, first_key;

/* A page cache of ->size pages, first in first out, or none. A page's tag is its key plus one. */
static struct {
	u32 size, next;
	u32 tags[LINES];
} pages;

static u32 fixed_bytes(enum mlc_compress codec, u64 stamp)
{
	return line_bytes[codec];
}

static u64 stamp_for(u64 key)
{
	return zeroes ? 0 : key << 32 | (version + 1);
}

static void stamp_line(struct rig_sector *line, u64 key)
{
	unsigned int i;

	for (i = 0; i < MLC_LINE_SECTORS; i++)
		rig_stamp(&line[i], stamp_for(key));
}

static bool is_above(u64 key)
{
	u32 i;

	for (i = 0; i < pages.size; i++)
		if (pages.tags[i] == key + 1)
			return true;
	return false;
}

/* Evicts the oldest page, and returns the tag of a new one for @key. */
static u32 add_page(u64 key)
{
	u32 *tag = &pages.tags[pages.next++ % pages.size];
	struct rig_sector page[MLC_LINE_SECTORS];

	if (*tag) {
		stamp_line(page, *tag - 1);
		mlc_demote(cache, *tag, page);
	}
	*tag = key + 1;
	return *tag;
}

/* True if it hit. */
static bool read_line(u64 key)
{
	struct rig_sector line[MLC_LINE_SECTORS];
	struct rig_request request = {};
	enum mlc_verdict verdict;

	if (is_above(key))
		return true;

	rig_begin(cache, &request, key * MLC_LINE_SECTORS, MLC_LINE_SECTORS, line);
	request.req.tag = pages.size ? add_page(key) : 0;
	mlc_curve_record(packer.curve, key, key, false);
	mlc_count(cache, MLC_READS, 1);
	verdict = mlc_read_line(cache, &request.req);
	if (verdict != MLC_DONE)
		stamp_line(verdict == MLC_CLAIM ? request.req.data : line, key);
	if (verdict == MLC_CLAIM)
		mlc_fill_done(cache, key, true, &request.req);
	if (verdict == MLC_NOTE) {
		mlc_note_done(cache, &request.req, line);
		mlc_cache_resize_tables(cache);
	}
	assert_int_equal(rig_stamp_of(&line[key % MLC_LINE_SECTORS]), stamp_for(key));

	if (!packer_stalls && atomic_xchg(&rig_codec.calls, 0))
		while (rig_pack(&packer))
			;
	assert_true((u32)atomic_read(&rig_buffers) <= cache->limit);
	return verdict == MLC_DONE;
}

/* The hits in a hundred, in the second half of @reads at random over @lines. */
static u32 read_uniformly(u32 lines, u32 reads)
{
	u32 i, hits = 0;

	for (i = 0; i < reads; i++)
		hits += read_line(first_key + rig_random(&seed) % lines) && i >= reads / 2;
	return 200 * hits / reads;
}

static u64 count(enum mlc_counter counter)
{
	return mlc_counter_sum(cache, counter);
}

static struct mlc_usage usage_now(void)
{
	struct mlc_usage usage;

	mlc_cache_usage(cache, &usage);
	return usage;
}

/* A disk of 1 ms, and codecs that pack 3 and 6 to 1. */
static int set_up(void **state)
{
	cache = rig_create(NULL, DEVICE_LINES * MLC_LINE_SECTORS, LINES, 1);
	cache->settings.times.startup_ns = NSEC_PER_MSEC;
	rig_packer_init(&packer, cache, mlc_curve_create());
	rig_codec.bytes = fixed_bytes;
	rig_codec.ns[MLC_COMPRESS_LZ4] = 20 * NSEC_PER_USEC;
	rig_codec.ns[MLC_COMPRESS_ZSTD] = 60 * NSEC_PER_USEC;
	line_bytes[MLC_COMPRESS_LZ4] = 1300;
	line_bytes[MLC_COMPRESS_ZSTD] = 630;
	mlc_cache_set_max_notes(cache, 2 * LINES);
	memset(&pages, 0, sizeof(pages));
	zeroes = false;
	packer_stalls = false;
	version = 0;
	seed = 0;
	first_key = 0;
	return 0;
}

static int tear_down(void **state)
{
	mlc_curve_destroy(packer.curve);
	mlc_cache_destroy(cache);
	return atomic_read(&rig_buffers);
}

static void twice_the_size_fits_with_the_weaker_codec(void **state)
{
	assert_true(read_uniformly(2 * LINES, 30 * LINES) >= 99);
	assert_int_equal(mlc_codec_now(&packer), MLC_COMPRESS_LZ4);
	assert_true(usage_now().stored >= 2 * LINES * 99 / 100);
}

static void more_calls_for_the_stronger_codec(void **state)
{
	assert_true(read_uniformly(9 * LINES / 2, 80 * LINES) >= 95);
	assert_int_equal(mlc_codec_now(&packer), MLC_COMPRESS_ZSTD);
}

static void nothing_is_compressed_while_there_is_room(void **state)
{
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(LINES * 15 / 16, 10 * LINES);
	assert_int_equal(rig_codec.uses[MLC_COMPRESS_LZ4], 0);

	read_uniformly(2 * LINES, 2 * LINES);
	assert_true(rig_codec.uses[MLC_COMPRESS_LZ4] > 0);
}

static void auto_does_not_try_a_scan(void **state)
{
	u32 key;

	for (key = 0; key < 20 * LINES; key++) {
		read_line(key % (LINES / 4));
		read_line(LINES + key);
	}
	assert_int_equal(rig_codec.uses[MLC_COMPRESS_LZ4] + rig_codec.uses[MLC_COMPRESS_ZSTD], 0);
	assert_int_equal(mlc_compress_reason(&packer), MLC_COMPRESS_NO_REUSE);
}

static void auto_keeps_a_loop(void **state)
{
	u32 i, hits = 0;

	for (i = 0; i < 24 * LINES; i++)
		hits += read_line(i % (2 * LINES)) && i >= 20 * LINES;
	assert_true(hits >= 4 * LINES * 95 / 100);
}

static void auto_only_probes_data_that_does_not_shrink(void **state)
{
	line_bytes[MLC_COMPRESS_LZ4] = MLC_LINE_BYTES;
	line_bytes[MLC_COMPRESS_ZSTD] = MLC_LINE_BYTES;
	read_uniformly(2 * LINES, 30 * LINES);
	assert_in_range(rig_codec.uses[MLC_COMPRESS_LZ4], 1, count(MLC_READ_MISSES) / 200);
	assert_int_equal(usage_now().used, LINES);
	assert_int_equal(mlc_compress_reason(&packer), MLC_COMPRESS_TOO_DENSE);

	/* And so it notices when that changes. */
	line_bytes[MLC_COMPRESS_LZ4] = 1300;
	assert_true(read_uniformly(2 * LINES, 30 * LINES) >= 99);
}

/* Each hit that LZ4 adds would save 7 us, but calls for 1.5 expansions of 5 us. */
static void auto_leaves_a_fast_origin_alone(void **state)
{
	cache->settings.times.startup_ns = 7 * NSEC_PER_USEC;
	read_uniformly(2 * LINES, 30 * LINES);
	assert_int_equal(count(MLC_COMPRESSIONS), 0);
}

static void a_missing_codec_costs_nothing(void **state)
{
	rig_codec.missing = true;
	mlc_set_compress(cache, MLC_COMPRESS_ZSTD);
	assert_in_range(read_uniformly(2 * LINES, 10 * LINES), 47, 53);
	assert_int_equal(mlc_compress_reason(&packer), MLC_COMPRESS_NO_CODEC);
	assert_int_equal(mlc_codec_now(&packer), MLC_COMPRESS_OFF);
}

static void a_line_that_does_not_shrink_is_tried_once(void **state)
{
	line_bytes[MLC_COMPRESS_LZ4] = MLC_MAX_PACKED_BYTES + 1;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(2 * LINES, 10 * LINES);
	assert_in_range(count(MLC_COMPRESSIONS_REJECTED), LINES, count(MLC_READ_MISSES));
}

static void hot_lines_are_not_compressed(void **state)
{
	u64 expanded = 0, hot_reads = 0, before;
	u32 i;

	for (i = 0; i < 120 * LINES; i++) {
		bool hot = rig_random(&seed) % 5;

		before = count(MLC_COMPRESSED_HITS);
		read_line(rig_random(&seed) % (hot ? LINES / 2 : 8 * LINES));
		if (hot && i >= 80 * LINES) {
			expanded += count(MLC_COMPRESSED_HITS) - before;
			hot_reads++;
		}
	}
	assert_true(usage_now().stored > 2 * LINES);
	assert_true(expanded < hot_reads / 10);
}

static u32 some_do_not_shrink(enum mlc_compress codec, u64 stamp)
{
	return mlc_hash(stamp) % 100 < 15 ? MLC_LINE_BYTES : line_bytes[codec];
}

static void lines_that_do_not_shrink_do_not_hide_the_stronger_codec(void **state)
{
	rig_codec.bytes = some_do_not_shrink;
	read_uniformly(2 * LINES, 30 * LINES);
	assert_true(read_uniformly(3 * LINES, 80 * LINES) >= 90);
}

static void slots_go_back_under_pressure(void **state)
{
	zeroes = true;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(32 * LINES, 40 * LINES);
	mlc_cache_set_ceiling(cache, LINES / 8);
	mlc_cache_trim(cache);
	assert_int_equal(read_uniformly(16, LINES), 100);
	assert_true(usage_now().metadata_bytes < 4 * LINES * sizeof(struct mlc_line));
}

static void lines_that_turn_hot_are_expanded_for_good(void **state)
{
	u64 before;

	read_uniformly(2 * LINES, 30 * LINES);
	read_uniformly(LINES / 8, 20 * LINES);
	before = count(MLC_COMPRESSED_HITS);
	assert_int_equal(read_uniformly(LINES / 8, LINES), 100);
	assert_int_equal(count(MLC_COMPRESSED_HITS), before);
}

static void zeroes_take_no_buffer_but_their_records_count(void **state)
{
	struct mlc_usage usage;

	zeroes = true;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(64 * LINES, 40 * LINES);
	usage = usage_now();
	assert_int_equal(rig_codec.uses[MLC_COMPRESS_LZ4], 0);
	assert_int_equal(usage.cells, 0);
	assert_in_range(usage.stored, 15 * LINES, 17 * LINES);
	assert_in_range(usage.slots, 14 * LINES / 100, 16 * LINES / 100);
	assert_true(usage.used + usage.spare + usage.slots <= LINES);
}

static void nobody_waits_for_a_packer_that_falls_behind(void **state)
{
	u32 key;

	read_uniformly(2 * LINES, 30 * LINES);
	packer_stalls = true;
	for (key = 2 * LINES; key < 6 * LINES; key++) {
		read_line(key);
		assert_true(read_line(key));
	}
}

static void a_damaged_line_is_a_miss(void **state)
{
	u32 key, misses = 0;

	read_uniformly(2 * LINES, 30 * LINES);
	rig_codec.damaged = true;
	packer_stalls = true;
	for (key = 0; key < LINES / 64; key++)
		misses += !read_line(key);
	assert_true(misses > 0);
	assert_int_equal(count(MLC_EXPAND_ERRORS), misses);
}

static void overwrite_everything(void)
{
	u64 key;

	rig_codec.meanwhile = NULL;
	rig_codec.while_expanding = NULL;
	version++;
	for (key = 0; key < 2 * LINES; key++) {
		struct rig_sector line[MLC_LINE_SECTORS];
		struct rig_request request = {};

		stamp_line(line, key);
		rig_begin(cache, &request, key * MLC_LINE_SECTORS, MLC_LINE_SECTORS, line);
		if (key < LINES && mlc_write_line(cache, &request.req) == MLC_CLAIM)
			mlc_write_done(cache, &request.req, true);
		else
			mlc_supersede_line(cache, key, MLC_ALL_SECTORS);
	}
}

static void a_write_overtakes_the_codec(void **state)
{
	u32 key;

	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	rig_codec.meanwhile = overwrite_everything;
	for (key = 0; !version; key++)
		read_line(key);
	for (key = 0; key < LINES; key++)
		read_line(key);
}

static void overwrite_and_pack_everything(void)
{
	u32 key;

	overwrite_everything();
	for (key = 0; key < 2 * LINES; key++)
		read_line(key);
}

/* The line is packed again by the time that the codec is done, but with other bytes. */
static void a_write_overtakes_an_expansion(void **state)
{
	struct rig_sector line[MLC_LINE_SECTORS];
	struct rig_request request = {};
	u32 key;

	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	for (key = 0; key < 2 * LINES; key++)
		read_line(key);

	rig_codec.while_expanding = overwrite_and_pack_everything;
	rig_begin(cache, &request, 0, MLC_LINE_SECTORS, line);
	request.req.tag = 1;
	assert_int_equal(mlc_read_line(cache, &request.req), MLC_DONE);
	assert_int_equal(version, 1);
	assert_int_equal(rig_stamp_of(line), 1);

	mlc_demote(cache, 1, line);
	assert_true(read_line(0));
	assert_int_equal(count(MLC_PROMOTIONS), 0);
}

static u32 by_version(enum mlc_compress codec, u64 stamp)
{
	return mlc_hash(stamp) % 1024 + (version ? 1500 : 64);
}

static void whole_buffers_go_back_after_the_sizes_change(void **state)
{
	struct mlc_usage usage;
	u32 key;

	rig_codec.bytes = by_version;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(4 * LINES, 20 * LINES);
	assert_true(usage_now().stored > 7 * LINES / 2);

	/* Holes in every buffer of cells, and then no line of those sizes. */
	for (key = 0; key < 4 * LINES; key += 2)
		mlc_supersede_line(cache, key, MLC_ALL_SECTORS);
	usage = usage_now();
	assert_true(usage.cells <= (usage.stored - usage.used + usage.cells) / 6 + MLC_CELL_SIZES);
	for (key = 1; key < 4 * LINES; key += 2)
		mlc_supersede_line(cache, key, MLC_ALL_SECTORS);
	version++;
	read_uniformly(4 * LINES, 20 * LINES);
	assert_true(usage_now().stored > 17 * LINES / 10);

	mlc_cache_set_ceiling(cache, LINES / 4);
	assert_true(mlc_cache_trim(cache) >= LINES * 2 / 3);
	assert_true(atomic_read(&rig_buffers) <= LINES / 4);
	assert_true(usage_now().stored > LINES / 4);
	assert_int_equal(mlc_cache_resize(cache, LINES / 8), 0);
	read_uniformly(4 * LINES, LINES);
}

static void a_line_that_is_rewritten_is_tried_again(void **state)
{
	u64 rejected;
	u32 key;

	line_bytes[MLC_COMPRESS_LZ4] = MLC_LINE_BYTES;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(LINES, 20 * LINES);
	rejected = count(MLC_COMPRESSIONS_REJECTED);
	assert_true(rejected > LINES / 2);

	line_bytes[MLC_COMPRESS_LZ4] = 1300;
	overwrite_everything();
	for (key = LINES; key < 2 * LINES; key++)
		read_line(key);
	for (key = 0; key < LINES; key++)
		read_line(key);
	assert_true(count(MLC_READ_MISSES) - rejected < LINES * 3 / 2);
	assert_true(usage_now().stored > LINES * 19 / 10);
}

static void the_line_that_is_read_is_not_the_victim(void **state)
{
	u32 key, hits = 0;

	assert_int_equal(mlc_cache_set_policy(cache, mlc_policy_find("lru")), 0);
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	for (key = 0; key < 2 * LINES; key++)
		read_line(key);

	/* No room, and each line that is read is the oldest. */
	packer_stalls = true;
	mlc_cache_set_ceiling(cache, usage_now().used + usage_now().slots);
	mlc_cache_trim(cache);
	for (key = 0; key < 8; key++)
		hits += read_line(key);
	assert_int_equal(hits, 8);
	assert_true(read_line(7));
}

static void cells_follow_their_lines_when_the_table_shrinks(void **state)
{
	u64 slots;
	u32 key;

	mlc_set_compress(cache, MLC_COMPRESS_ZSTD);
	for (key = 0; key < 5 * LINES; key++)
		read_line(key);
	slots = usage_now().slots;

	mlc_supersede_range(cache, 0, 4 * LINES * MLC_LINE_SECTORS);
	assert_int_equal(mlc_cache_resize(cache, LINES), 0);
	assert_true(usage_now().slots < slots / 4);
	for (key = 4 * LINES; key < 5 * LINES; key++)
		assert_true(read_line(key));
}

/* The compressions for each hundred of so many more reads. */
static u64 compressions_in(u32 lines, u32 reads, u32 least_hits)
{
	u64 before = count(MLC_COMPRESSIONS);

	assert_in_range(read_uniformly(lines, reads), least_hits, 100);
	return 100 * (count(MLC_COMPRESSIONS) - before) / reads;
}

static void a_line_that_goes_up_and_down_is_compressed_once(void **state)
{
	pages.size = LINES / 2;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(5 * LINES / 2, 30 * LINES);
	assert_in_range(compressions_in(5 * LINES / 2, 10 * LINES, 99), 0, 8);
	assert_in_range(usage_now().copies, pages.size * 3 / 4, pages.size);
}

static void copies_make_way_for_lines_that_would_be_missed(void **state)
{
	pages.size = LINES;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(7 * LINES / 2, 40 * LINES);
	assert_in_range(compressions_in(7 * LINES / 2, 10 * LINES, 99), 30, 70);
}

static void copies_stay_if_they_save_more_than_other_lines(void **state)
{
	pages.size = LINES / 8;
	cache->settings.times.startup_ns = 100 * NSEC_PER_USEC;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(4 * LINES, 30 * LINES);
	assert_in_range(compressions_in(4 * LINES, 10 * LINES, 68), 0, 15);
}

static void copies_of_a_weaker_codec_are_redone_while_room_is_short(void **state)
{
	pages.size = LINES / 8;
	cache->settings.times.startup_ns = 100 * NSEC_PER_USEC;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(4 * LINES, 20 * LINES);
	mlc_set_compress(cache, MLC_COMPRESS_ZSTD);
	assert_true(read_uniformly(4 * LINES, 50 * LINES) >= 99);
}

static void a_write_supersedes_a_copy(void **state)
{
	pages.size = LINES / 2;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(2 * LINES, 10 * LINES);
	assert_true(usage_now().copies > 0);
	overwrite_everything();
	assert_int_equal(usage_now().copies, 0);
}

static void pages_do_not_push_out_packed_lines_while_the_packer_is_behind(void **state)
{
	u64 stored;
	u32 key;

	pages.size = LINES / 8;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(3 * LINES, 20 * LINES);
	stored = usage_now().stored;
	packer_stalls = true;
	for (key = 3 * LINES; key < 4 * LINES; key++)
		read_line(key);
	assert_true(usage_now().stored >= stored);
}

/* Half of the reads miss, and would each cost a compression if every line were let in. */
static void lines_are_not_exchanged_for_others_that_are_no_better(void **state)
{
	cache->settings.times.startup_ns = 100 * NSEC_PER_USEC;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	read_uniformly(6 * LINES, 40 * LINES);
	assert_in_range(compressions_in(6 * LINES, 20 * LINES, 45), 0, 25);

	/* New data still gets in. */
	mlc_cache_resize_tables(cache);
	first_key = 6 * LINES;
	assert_true(read_uniformly(2 * LINES, 60 * LINES) >= 95);
}

/* Sixteen reads of 0.8 ms at a time cost the origin only 50 us each. */
static void auto_prices_a_miss_by_the_time_that_it_adds(void **state)
{
	const struct mlc_origin_io first = { .lines = 1 };
	u64 i, each_ns = 50 * NSEC_PER_USEC;

	cache->settings.times.startup_ns = 0;
	mlc_origin_read_begin(cache);
	mlc_origin_read_end(cache, &first, 16 * each_ns);
	mlc_origin_read_begin(cache);
	for (i = 1; i < 1000; i++) {
		const struct mlc_origin_io io = { .key = i, .sent_ns = i * each_ns, .lines = 1 };

		mlc_origin_read_begin(cache);
		mlc_origin_read_end(cache, &io, (i + 16) * each_ns);
	}
	rig_codec.ns[MLC_COMPRESS_LZ4] = 200 * NSEC_PER_USEC;
	rig_codec.ns[MLC_COMPRESS_ZSTD] = 400 * NSEC_PER_USEC;
	read_uniformly(3 * LINES, 20 * LINES);
	assert_in_range(mlc_packer_prices(&packer).miss_ns, each_ns, each_ns * 11 / 10);
	assert_int_equal(count(MLC_COMPRESSIONS), 0);
	assert_int_equal(mlc_compress_reason(&packer), MLC_COMPRESS_TOO_SLOW);
}

static void off_leaves_nothing_compressed(void **state)
{
	struct mlc_usage usage;

	read_uniformly(2 * LINES, 30 * LINES);
	mlc_set_compress(cache, MLC_COMPRESS_OFF);
	usage = usage_now();
	assert_int_equal(usage.stored, usage.used);
	assert_int_equal(usage.slots, 0);
	read_uniformly(2 * LINES, 10 * LINES);
	assert_int_equal(usage_now().stored, LINES);
}

#define CASE(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		CASE(twice_the_size_fits_with_the_weaker_codec),
		CASE(more_calls_for_the_stronger_codec),
		CASE(nothing_is_compressed_while_there_is_room),
		CASE(auto_does_not_try_a_scan),
		CASE(auto_keeps_a_loop),
		CASE(auto_only_probes_data_that_does_not_shrink),
		CASE(auto_leaves_a_fast_origin_alone),
		CASE(a_missing_codec_costs_nothing),
		CASE(a_line_that_does_not_shrink_is_tried_once),
		CASE(hot_lines_are_not_compressed),
		CASE(lines_that_do_not_shrink_do_not_hide_the_stronger_codec),
		CASE(slots_go_back_under_pressure),
		CASE(lines_that_turn_hot_are_expanded_for_good),
		CASE(zeroes_take_no_buffer_but_their_records_count),
		CASE(nobody_waits_for_a_packer_that_falls_behind),
		CASE(a_damaged_line_is_a_miss),
		CASE(a_write_overtakes_the_codec),
		CASE(a_write_overtakes_an_expansion),
		CASE(whole_buffers_go_back_after_the_sizes_change),
		CASE(a_line_that_is_rewritten_is_tried_again),
		CASE(the_line_that_is_read_is_not_the_victim),
		CASE(cells_follow_their_lines_when_the_table_shrinks),
		CASE(a_line_that_goes_up_and_down_is_compressed_once),
		CASE(copies_make_way_for_lines_that_would_be_missed),
		CASE(copies_stay_if_they_save_more_than_other_lines),
		CASE(copies_of_a_weaker_codec_are_redone_while_room_is_short),
		CASE(a_write_supersedes_a_copy),
		CASE(pages_do_not_push_out_packed_lines_while_the_packer_is_behind),
		CASE(lines_are_not_exchanged_for_others_that_are_no_better),
		CASE(auto_prices_a_miss_by_the_time_that_it_adds),
		CASE(off_leaves_nothing_compressed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
