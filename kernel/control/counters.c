// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/counters.h"

/* Never less than zero: a 32-bit CPU can read a counter halfway through an update. */
static u64 since(u64 now, u64 then)
{
	return now - min(now, then);
}

static u64 latency_sum(const struct mlc_volume *volume, bool hit, unsigned int bucket)
{
	unsigned int cpu;
	u64 sum = 0;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(volume->latencies, cpu)->value[hit][bucket]);
	return sum;
}

time64_t mlc_baseline_date(const struct mlc_baseline *baseline)
{
	struct timespec64 boot;

	getboottime64(&boot);
	return timespec64_add(boot, ktime_to_timespec64(baseline->taken_at)).tv_sec;
}

u64 mlc_counter_since(const struct mlc_baseline *baseline, const struct mlc_volume *volume,
		      enum mlc_counter counter)
{
	return since(mlc_counter_sum(volume->cache, counter), baseline->counters.value[counter]);
}

u64 mlc_latency_since(const struct mlc_baseline *baseline, const struct mlc_volume *volume,
		      bool hit, unsigned int bucket)
{
	return since(latency_sum(volume, hit, bucket), baseline->latencies.value[hit][bucket]);
}

struct mlc_spell mlc_total_reads(const struct mlc_volume *volume)
{
	struct mlc_cache *cache = volume->cache;

	return (struct mlc_spell){
		.reads = mlc_lines_read(cache),
		.misses = mlc_counter_sum(cache, MLC_READ_MISSES),
		.lines = READ_ONCE(cache->limit),
	};
}

void mlc_baseline_reset(struct mlc_baseline *baseline, const struct mlc_volume *volume)
{
	unsigned int i, hit;

	baseline->taken_at = ktime_get_boottime();
	for (i = 0; i < MLC_COUNTERS; i++)
		baseline->counters.value[i] = mlc_counter_sum(volume->cache, i);
	for (hit = 0; hit < 2; hit++)
		for (i = 0; i <= MLC_LATENCY_BUCKETS; i++)
			baseline->latencies.value[hit][i] = latency_sum(volume, hit, i);
	mlc_tenants_reset_counts(volume->tenants);
	mlc_fit_reset(&baseline->fit, mlc_total_reads(volume));
}
