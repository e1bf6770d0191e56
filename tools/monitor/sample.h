/* SPDX-License-Identifier: GPL-2.0-only */
/* A cache's main figures at one moment, or over a stretch of time. */
#ifndef MLC_TOOLS_MONITOR_SAMPLE_H
#define MLC_TOOLS_MONITOR_SAMPLE_H

#include "policies/policy.h"
#include "tools/device/cache.h"

enum figure {
	READS,
	READS_FROM_CACHE,
	WRITES,
	FLUSHES,
	READ_HITS,
	READ_PARTIAL_HITS,
	READ_MISSES,
	ORIGIN_READS,
	ORIGIN_READ_BYTES,
	ORIGIN_WRITES,
	ORIGIN_WRITE_BYTES,
	DEMOTIONS,
	DEMOTIONS_REJECTED,
	PROMOTIONS,
	EVICTIONS,
	PREFETCH_ISSUED,
	PREFETCH_USED,
	PREFETCH_WASTED,
	DECLINED_NO_GAIN,
	DECLINED_UNLIKELY,
	DECLINED_BUSY,
	DECLINED_NO_ROOM,
	DECLINED_MEASURING,
	IO_ERRORS,
	HIT_LATENCY_TOTAL_NS,
	MISS_LATENCY_TOTAL_NS,
	UNCACHED_LATENCY_TOTAL_NS,
	CPU_TOTAL_NS,
	LEVEL_HITS, /* the first of one for each level */
	PREFETCH_BUFFER_HITS = LEVEL_HITS + MLC_LEVELS,
	TRANSIT_HITS,
	DIRTY_HITS,

	FIRST_GAUGE,
	LEVEL_BYTES = FIRST_GAUGE, /* followed by one for each place, in the order of the hits */
	PREFETCH_BUFFER_BYTES = LEVEL_BYTES + MLC_LEVELS,
	TRANSIT_BYTES,
	DIRTY_BYTES,
	USED_BYTES,
	STORED_BYTES,
	CACHE_BYTES,
	METADATA_BYTES,
	LIMIT_BYTES,
	SPARE_BYTES,
	COUNTING_SINCE,
	COST_RANDOM_READ_NS,
	COST_SEQUENTIAL_READ_NS,
	COST_READ_LINE_NS,
	COST_RANDOM_WRITE_NS,
	COST_SEQUENTIAL_WRITE_NS,
	COST_WRITE_LINE_NS,
	ORIGIN_READ_LATENCY_NS,
	ORIGIN_BUSY_PERCENT,
	FIGURES
};

/* As in sysfs. */
extern const char *const figure_names[FIGURES];

struct sample {
	struct cache cache;
	u64 value[FIGURES];
	double seconds; /* that the counters cover; 0 if they are totals */
};

/* Samples the cache called ->name. If that is NULL, samples all caches, as they come and go. */
struct sampler {
	const char *name;
	bool even_out;
	struct sample *totals, *changes; /* ->count of each */
	size_t count;
	double time;
};

struct sample sample_totals(const struct cache *cache);

/*
 * Takes new samples. After the first call, the changes are the totals. Dies if the named cache is
 * gone.
 */
void sampler_update(struct sampler *sampler);
void sampler_free(struct sampler *sampler);

/* Until @interval seconds after the last update; 0 if that has passed. */
int sampler_ms_left(const struct sampler *sampler, double interval);

/* Reads an interval from the command line, or dies. */
double option_seconds(const char *text);

u64 sample_lines_read(const struct sample *sample);

/*
 * The cached data, divided by the memory that it takes. Lines of zeroes take none, so the ratio is
 * capped.
 */
double sample_compression(const struct sample *sample);

/* Why the cache may hold no more than its limit, as a clause. */
const char *sample_limit_reason(const struct sample *sample);

/* Why the cache does not compress, as a clause. NULL if it does, or does not say why. */
const char *sample_why_uncompressed(const struct sample *sample);

/* The total, or so many a second. */
double sample_rate(const struct sample *sample, u64 count);

#endif
