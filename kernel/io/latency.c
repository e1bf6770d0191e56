// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/latency.h"

#include "dm-mlcache.h"

int mlc_stats_init(struct mlc_device *dev)
{
	dev->stats.latencies = alloc_percpu(struct mlc_latencies);
	return dev->stats.latencies ? 0 : -ENOMEM;
}

void mlc_stats_exit(struct mlc_device *dev)
{
	free_percpu(dev->stats.latencies);
}

void mlc_stats_read(struct mlc_device *dev, bool hit, u64 ns)
{
	u32 us = (u32)min_t(u64, ns, U32_MAX) / (u32)NSEC_PER_USEC;
	unsigned int bucket = min(fls(us), MLC_LATENCY_BUCKETS - 1);

	mlc_count(dev->cache, MLC_READS, 1);
	mlc_count(dev->cache, MLC_READS_FROM_CACHE, hit);
	this_cpu_inc(dev->stats.latencies->value[hit][bucket]);
	this_cpu_add(dev->stats.latencies->value[hit][MLC_LATENCY_BUCKETS], ns);
}

/* A 32-bit CPU can read a counter halfway through its carry. */
static u64 since(u64 now, u64 then)
{
	return now - min(now, then);
}

u64 mlc_stats_counter(struct mlc_device *dev, enum mlc_counter counter)
{
	return since(mlc_counter_sum(dev->cache, counter),
		     dev->stats.counters_at_reset.value[counter]);
}

u64 mlc_stats_latency(struct mlc_device *dev, bool hit, unsigned int bucket)
{
	unsigned int cpu;
	u64 sum = 0;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(dev->stats.latencies, cpu)->value[hit][bucket]);
	return since(sum, dev->stats.latencies_at_reset.value[hit][bucket]);
}

void mlc_stats_reset(struct mlc_device *dev)
{
	struct mlc_stats *stats = &dev->stats;
	unsigned int i, hit;

	for (i = 0; i < MLC_COUNTERS; i++)
		stats->counters_at_reset.value[i] = mlc_counter_sum(dev->cache, i);
	for (hit = 0; hit < 2; hit++)
		for (i = 0; i <= MLC_LATENCY_BUCKETS; i++)
			stats->latencies_at_reset.value[hit][i] += mlc_stats_latency(dev, hit, i);
}

size_t mlc_stats_device_bytes(void)
{
	return sizeof(struct mlc_device) + nr_cpu_ids * sizeof(struct mlc_latencies) +
	       mlc_curve_bytes() + mlc_writeback_bytes();
}
