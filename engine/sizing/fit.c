// SPDX-License-Identifier: GPL-2.0-only
#include "engine/sizing/fit.h"

/* The curve cannot tell sizes apart that differ by less than 1/8. */
#define CLOSE_SHIFT 3

/*
 * The spell to fit the curve to: the present one, which is taken to have had the size @lines,
 * unless it is still too short and the earlier one is longer.
 */
static struct mlc_spell best_spell(const struct mlc_fit *fit, struct mlc_spell total, u32 lines)
{
	struct mlc_spell present = {
		.reads = total.reads - min(total.reads, fit->start.reads),
		.misses = total.misses - min(total.misses, fit->start.misses),
		.lines = lines,
	};

	if (present.reads < min_t(u64, fit->earlier.reads, MLC_FIT_READS))
		return fit->earlier;
	return present;
}

void mlc_fit_reset(struct mlc_fit *fit, struct mlc_spell total)
{
	*fit = (struct mlc_fit){ .start = total };
}

void mlc_fit_restart(struct mlc_fit *fit, struct mlc_spell total)
{
	fit->earlier = best_spell(fit, total, fit->start.lines);
	fit->start = total;
}

void mlc_fit_resized(struct mlc_fit *fit, struct mlc_spell total)
{
	u32 before = fit->start.lines;

	if (max(before, total.lines) - min(before, total.lines) > before >> CLOSE_SHIFT)
		mlc_fit_restart(fit, total);
}

/*
 * If the cache does better than the curve, its policy and prefetch save some of LRU's misses. They
 * save about the same fraction at any size, so the misses are scaled. If it does worse, it has
 * misses that no size would prevent, so those are added at every size.
 */
u32 mlc_fitted_ppm(u32 curve, u32 expected, u32 measured)
{
	if (measured <= expected)
		return curve - min(curve, expected - measured);
	return MLC_PPM - div_u64((u64)(MLC_PPM - curve) * (MLC_PPM - measured), MLC_PPM - expected);
}

static u32 measured_ppm(struct mlc_spell spell)
{
	for (; spell.reads > U32_MAX; spell.reads /= 2)
		spell.misses /= 2;
	return MLC_PPM - div_u64(min(spell.misses, spell.reads) * MLC_PPM, spell.reads);
}

static u64 depth(struct mlc_reach reach, u64 lines)
{
	return reach.above + lines + div_u64(lines * reach.more_percent, 100);
}

u32 mlc_fit_hit_ppm(const struct mlc_fit *fit, struct mlc_spell total, struct mlc_curve *curve,
		    struct mlc_reach reach, u64 lines)
{
	struct mlc_spell spell = best_spell(fit, total, total.lines);
	u32 plain = mlc_curve_hit_ppm(curve, depth(reach, lines));

	if (!spell.reads)
		return plain;
	return mlc_fitted_ppm(plain, mlc_curve_hit_ppm(curve, depth(reach, spell.lines)),
			      measured_ppm(spell));
}
