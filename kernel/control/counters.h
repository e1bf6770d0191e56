/* SPDX-License-Identifier: GPL-2.0-only */
/* Counters as the user sees them: since the table went live, or since reset_stats. */
#ifndef MLC_KERNEL_CONTROL_COUNTERS_H
#define MLC_KERNEL_CONTROL_COUNTERS_H

#include "engine/sizing/fit.h"
#include "kernel/io/volume.h"

/*
 * The counters' values at the last reset, which are subtracted when they are shown. A reset never
 * writes to the counters themselves, so it cannot race with I/O.
 */
struct mlc_baseline {
	struct mlc_counters counters;
	struct mlc_latencies latencies;
	struct mlc_fit fit;
	ktime_t taken_at; /* since boot, as the wall clock may not be set yet */
};

/* The totals that the functions of fit.h take. No baseline is subtracted from them. */
struct mlc_spell mlc_total_reads(const struct mlc_volume *volume);

void mlc_baseline_reset(struct mlc_baseline *baseline, const struct mlc_volume *volume);

/* When the counters were zero, in seconds since 1970. */
time64_t mlc_baseline_date(const struct mlc_baseline *baseline);

u64 mlc_counter_since(const struct mlc_baseline *baseline, const struct mlc_volume *volume,
		      enum mlc_counter counter);
u64 mlc_latency_since(const struct mlc_baseline *baseline, const struct mlc_volume *volume,
		      bool hit, unsigned int bucket);

#endif
