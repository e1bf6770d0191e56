/* SPDX-License-Identifier: GPL-2.0-only */
/* Counters as the user sees them: since the table went live, or since reset_stats. */
#ifndef MLC_KERNEL_IO_LATENCY_H
#define MLC_KERNEL_IO_LATENCY_H

#include "engine/common/counters.h"

/* Bucket n counts reads that took under 2^n microseconds; the last counts the rest. */
#define MLC_LATENCY_BUCKETS 22

struct mlc_device;

struct mlc_latencies {
	/* By whether the read was a hit. The sum of their nanoseconds follows the buckets. */
	u64 value[2][MLC_LATENCY_BUCKETS + 1];
};

struct mlc_stats {
	struct mlc_latencies __percpu *latencies;

	/* Under mlc_config_lock. The counters only grow, so a reset cannot race with them. */
	struct mlc_counters counters_at_reset;
	struct mlc_latencies latencies_at_reset;
};

int mlc_stats_init(struct mlc_device *dev);
void mlc_stats_exit(struct mlc_device *dev);

/* A read has completed. It is a @hit if it had no need of the origin. */
void mlc_stats_read(struct mlc_device *dev, bool hit, u64 ns);

/* These need mlc_config_lock. */
void mlc_stats_reset(struct mlc_device *dev);
u64 mlc_stats_counter(struct mlc_device *dev, enum mlc_counter counter);
u64 mlc_stats_latency(struct mlc_device *dev, bool hit, unsigned int bucket);

/* What the device takes besides the engine's own metadata. */
size_t mlc_stats_device_bytes(void);

#endif
