/* SPDX-License-Identifier: GPL-2.0-only */
/* How long reads take. Each CPU adds to its own figures, and they only ever grow. */
#ifndef MLC_KERNEL_COMMON_LATENCY_H
#define MLC_KERNEL_COMMON_LATENCY_H

#include <linux/bitops.h>
#include <linux/percpu.h>
#include <linux/time64.h>

/* Bucket n counts reads that took under 2^n microseconds; the last counts the rest. */
#define MLC_LATENCY_BUCKETS 22

struct mlc_latencies {
	/* By whether the read was a hit. The sum of their nanoseconds follows the buckets. */
	u64 value[2][MLC_LATENCY_BUCKETS + 1];
};

static inline void mlc_latency_add(struct mlc_latencies __percpu *latencies, bool hit, u64 ns)
{
	u32 us = (u32)min_t(u64, ns, U32_MAX) / (u32)NSEC_PER_USEC;
	unsigned int bucket = min(fls(us), MLC_LATENCY_BUCKETS - 1);

	this_cpu_inc(latencies->value[hit][bucket]);
	this_cpu_add(latencies->value[hit][MLC_LATENCY_BUCKETS], ns);
}

#endif
