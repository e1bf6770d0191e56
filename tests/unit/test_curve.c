// SPDX-License-Identifier: GPL-2.0-only
/* The live miss-ratio curve, on loads whose true curves are known. */
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>

#include "engine/sizing/fit.h"
#include "engine/sizing/lru_stack.h"

#include <cmocka.h>

#define MIB 256ULL /* in lines */
#define GIB (1024 * MIB)

#define assert_hits(curve, lines, ratio, error) \
	assert_float_equal((double)mlc_curve_hit_ppm(curve, lines) / MLC_PPM, ratio, error)

static int create(void **state)
{
	*state = mlc_curve_create();
	return !*state;
}

static int destroy(void **state)
{
	mlc_curve_destroy(*state);
	return 0;
}

static u64 draw(u64 below)
{
	static __thread u64 draws;

	return mlc_hash(mlc_hash(++draws)) % below;
}

static void read_randomly(struct mlc_curve *curve, u64 span, u32 reads)
{
	while (reads--) {
		u64 line = draw(span);

		mlc_curve_record(curve, line, line, false);
	}
}

static void scan(struct mlc_curve *curve, u64 first, u64 lines, bool write)
{
	for (u64 line = first; line < first + lines; line += MIB)
		mlc_curve_record(curve, line, line + MIB - 1, write);
}

static u32 recent_ppm(struct mlc_curve *curve, u64 lines)
{
	u32 ppm;

	mlc_curve_recent(curve, lines, 0, &ppm, 1);
	return ppm;
}

/* Each tier as a plain array, the newest first. */
struct model {
	u32 names[MLC_TIERS][MLC_TIER_SAMPLES + 1];
	u32 count[MLC_TIERS];
};

static struct mlc_depth model_remove(struct model *model, u32 name, u32 reach)
{
	for (u32 tier = 0; tier <= reach; tier++) {
		u32 *names = model->names[tier];

		for (u32 rank = 0; rank < model->count[tier]; rank++) {
			if (names[rank] != name)
				continue;
			memmove(&names[rank], &names[rank + 1],
				(--model->count[tier] - rank) * sizeof(*names));
			return (struct mlc_depth){ tier, rank };
		}
	}
	return (struct mlc_depth){ reach, MLC_TIER_SAMPLES };
}

static void model_push(struct model *model, u32 name)
{
	for (u32 tier = 0; tier <= name % BIT(MLC_SAMPLE_REACH_BITS); tier++) {
		u32 *names = model->names[tier];

		memmove(&names[1], names, model->count[tier] * sizeof(*names));
		names[0] = name;
		if (model->count[tier] < MLC_TIER_SAMPLES) {
			model->count[tier]++;
			return;
		}
		name = names[MLC_TIER_SAMPLES];
	}
}

/* Far reaches are common here, so that every tier fills. */
static void stack_matches_a_model(void **state)
{
	static struct mlc_lru_stack stack;
	static struct model model;

	for (u32 i = 0; i < 200000; i++) {
		u64 line = draw(BIT(draw(18)));
		u32 reach = line % MLC_TIERS, name = mlc_sample_name(line, reach);
		struct mlc_depth want = model_remove(&model, name, reach);
		struct mlc_depth got = mlc_lru_stack_touch(&stack, name);

		model_push(&model, name);
		assert_int_equal(got.tier, want.tier);
		assert_int_equal(got.rank, want.rank);
	}
	assert_int_equal(stack.ever_used, ARRAY_SIZE(stack.samples) - 1);
}

static void starts_small_and_empty(void **state)
{
	assert_in_range(mlc_curve_bytes(), 1, 40 << 10);
	assert_int_equal(mlc_curve_samples(*state), 0);
	assert_int_equal(mlc_curve_hit_ppm(*state, 0), 0);
	assert_int_equal(mlc_curve_hit_ppm(*state, U64_MAX), 0);
	mlc_curve_destroy(NULL);
}

static void uniform_reads_give_a_straight_line(void **state)
{
	for (u64 span = 2 * MIB; span <= GIB; span *= 8) {
		struct mlc_curve *curve = mlc_curve_create();

		read_randomly(curve, span, 6 * span);
		mlc_curve_reset(curve);
		read_randomly(curve, span, max(4 * span, 200000ULL));
		for (u32 quarters = 1; quarters <= 6; quarters++)
			assert_hits(curve, span * quarters / 4, min(quarters / 4.0, 1.0), 0.05);
		mlc_curve_destroy(curve);
	}
}

static void a_loop_gives_a_cliff_at_any_scale(void **state)
{
	for (u64 span = MIB; span <= 1024 * GIB; span *= 32) {
		struct mlc_curve *curve = mlc_curve_create();

		scan(curve, 0, span, false);
		mlc_curve_reset(curve);
		scan(curve, 0, span, false);
		assert_hits(curve, span * 3 / 4, 0, 0.01);
		assert_hits(curve, span * 5 / 4, 1, 0.01);
		mlc_curve_destroy(curve);
	}
}

static void a_long_scan_leaves_small_sizes_sharp(void **state)
{
	scan(*state, GIB, 64 * GIB, false);
	assert_hits(*state, 1024 * GIB, 0, 0.001);
	mlc_curve_reset(*state);
	read_randomly(*state, 4 * MIB, 200000);
	assert_hits(*state, MIB, 0.25, 0.03);
	assert_hits(*state, 4 * MIB, 1, 0.01);
}

/* Each line of one group takes its turn, so that the sampled one is among them. */
static void one_hot_line_does_not_skew_it(void **state)
{
	u32 most = 0, least = U32_MAX;

	for (u64 hot = GIB; hot < GIB + 64; hot++) {
		struct mlc_curve *curve = mlc_curve_create();

		for (u64 line = 0; line < 16384; line++) {
			mlc_curve_record(curve, hot, hot, false);
			mlc_curve_record(curve, line, line, false);
			mlc_curve_record(curve, hot + 64, hot + 64, false);
			mlc_curve_record(curve, hot + 128, hot + 128, false);
		}
		assert_hits(curve, 4 * MIB, 0.75, 0.02);
		most = max_t(u32, most, mlc_curve_samples(curve));
		least = min_t(u32, least, mlc_curve_samples(curve));
		mlc_curve_destroy(curve);
	}
	assert_true(most > least);
}

static void writes_fill_the_cache_but_are_not_counted(void **state)
{
	scan(*state, 0, 8 * MIB, true);
	scan(*state, GIB, 8 * MIB, true);
	assert_int_equal(mlc_curve_samples(*state), 0);
	scan(*state, 0, 8 * MIB, false);
	assert_hits(*state, 12 * MIB, 0, 0.01);
	assert_hits(*state, 18 * MIB, 1, 0.01);
}

static void the_past_fades(void **state)
{
	scan(*state, GIB, 64 * GIB, false);
	read_randomly(*state, 8 * MIB, 300000);
	assert_in_range(recent_ppm(*state, 8 * MIB), 980000, MLC_PPM);
	assert_hits(*state, 8 * MIB, 0, 0.05);

	for (u32 pass = 0; pass < 32 * 1024; pass++)
		scan(*state, 0, 8 * MIB, false);
	assert_hits(*state, 9 * MIB, 1, 0.03);
}

static void *read_on_own_cpu(void *curve)
{
	static atomic_t cpus;

	mlc_this_cpu = atomic_inc_return(&cpus) % nr_cpu_ids;
	read_randomly(curve, 64 * MIB, 1000000);
	return NULL;
}

static void threads_share_a_curve(void **state)
{
	pthread_t threads[2];

	for (u32 i = 0; i < ARRAY_SIZE(threads); i++)
		assert_int_equal(pthread_create(&threads[i], NULL, read_on_own_cpu, *state), 0);
	while (mlc_curve_samples(*state) < 2000)
		assert_true(recent_ppm(*state, 64 * MIB) <= MLC_PPM);
	mlc_curve_reset(*state);
	for (u32 i = 0; i < ARRAY_SIZE(threads); i++)
		assert_int_equal(pthread_join(threads[i], NULL), 0);

	read_randomly(*state, 64 * MIB, 300000);
	assert_hits(*state, 32 * MIB, 0.5, 0.07);
}

/* The curve has 1/4 at 16 MiB and 1/2 at 32. A better policy misses half as often. */
static struct mlc_spell measure_at_16_mib(struct mlc_curve *curve, struct mlc_fit *fit)
{
	read_randomly(curve, 64 * MIB, 300000);
	mlc_fit_reset(fit, (struct mlc_spell){ 500, 500, 16 * MIB });
	return (struct mlc_spell){ 500 + 800000, 500 + 300000, 16 * MIB };
}

static u32 fitted(const struct mlc_fit *fit, struct mlc_spell total, void **state, u64 lines)
{
	return mlc_fit_hit_ppm(fit, total, *state, (struct mlc_reach){}, lines);
}

static void the_fit_never_mixes_two_sizes(void **state)
{
	struct mlc_fit fit;
	struct mlc_spell total = measure_at_16_mib(*state, &fit);
	u32 predicted = fitted(&fit, total, state, 32 * MIB);

	assert_int_equal(fitted(&fit, total, state, 16 * MIB), 625000);
	assert_in_range(predicted, 710000, 790000);

	/* What was measured stays with the size that it was measured at, through two changes. */
	for (total.lines = 48 * MIB; total.lines >= 32 * MIB; total.lines -= 16 * MIB) {
		mlc_fit_resized(&fit, total);
		total.reads += 1000;
		assert_int_equal(fitted(&fit, total, state, 32 * MIB), predicted);
	}

	total.lines = 32 * MIB;
	total.reads += 99000;
	total.misses += 60000;
	assert_int_equal(fitted(&fit, total, state, 32 * MIB), 400000);
}

static void a_wandering_share_is_one_spell(void **state)
{
	struct mlc_fit fit;
	struct mlc_spell total = measure_at_16_mib(*state, &fit);

	for (int step = 0; step < 200; step++) {
		total.lines = (15 + step % 3) * MIB;
		mlc_fit_resized(&fit, total);
		total.reads += 1000;
	}
	assert_int_equal(fitted(&fit, total, state, total.lines), 700000);

	total.reads <<= 40;
	total.misses = total.reads / 4;
	assert_in_range(fitted(&fit, total, state, total.lines), 749999, 750001);
}

#define curve_test(test) cmocka_unit_test_setup_teardown(test, create, destroy)

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(stack_matches_a_model),
		curve_test(starts_small_and_empty),
		cmocka_unit_test(uniform_reads_give_a_straight_line),
		cmocka_unit_test(a_loop_gives_a_cliff_at_any_scale),
		curve_test(a_long_scan_leaves_small_sizes_sharp),
		cmocka_unit_test(one_hot_line_does_not_skew_it),
		curve_test(writes_fill_the_cache_but_are_not_counted),
		curve_test(the_past_fades),
		curve_test(threads_share_a_curve),
		curve_test(the_fit_never_mixes_two_sizes),
		curve_test(a_wandering_share_is_one_spell),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
