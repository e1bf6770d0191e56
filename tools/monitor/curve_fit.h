/* SPDX-License-Identifier: GPL-2.0-only */
/* Fitting the module's curve, which is plain LRU's, to the hit ratio that a cache really has. */
#ifndef MLC_TOOLS_MONITOR_CURVE_FIT_H
#define MLC_TOOLS_MONITOR_CURVE_FIT_H

/*
 * The hit ratio at a size where the curve has @curve, given that it has
 * @curve_now at the present size and the cache has @measured.
 *
 * The policy and prefetch save about the same part of LRU's misses at any size.
 * A cache that does worse than the curve has misses that no size would change.
 */
static inline double fitted_hit_ratio(double curve, double curve_now, double measured)
{
	double lowered = curve - (curve_now - measured);

	if (measured > curve_now)
		return 1 - (1 - curve) * (1 - measured) / (1 - curve_now);
	return lowered > 0 ? lowered : 0;
}

#endif
