// SPDX-License-Identifier: GPL-2.0-only
#include "tools/monitor/sample.h"

#include <math.h>
#include <time.h>

#include "tools/error.h"

#define LEAST_SECONDS 0.1
#define MOST_SECONDS 86400.0

const char *const figure_names[FIGURES] = {
	[READS] = "reads",
	[READS_FROM_CACHE] = "reads_from_cache",
	[WRITES] = "writes",
	[FLUSHES] = "flushes",
	[READ_HITS] = "read_hits",
	[READ_PARTIAL_HITS] = "read_partial_hits",
	[READ_MISSES] = "read_misses",
	[ORIGIN_READS] = "origin_reads",
	[ORIGIN_READ_BYTES] = "origin_read_bytes",
	[ORIGIN_WRITES] = "origin_writes",
	[ORIGIN_WRITE_BYTES] = "origin_write_bytes",
	[DEMOTIONS] = "demotions",
	[DEMOTIONS_REJECTED] = "demotions_rejected",
	[PROMOTIONS] = "promotions",
	[EVICTIONS] = "evictions",
	[PREFETCH_ISSUED] = "prefetch_issued",
	[PREFETCH_USED] = "prefetch_used",
	[PREFETCH_WASTED] = "prefetch_wasted",
	[DECLINED_NO_GAIN] = "prefetch_declined_no_gain",
	[DECLINED_UNLIKELY] = "prefetch_declined_unlikely",
	[DECLINED_BUSY] = "prefetch_declined_busy",
	[DECLINED_NO_ROOM] = "prefetch_declined_no_room",
	[DECLINED_MEASURING] = "prefetch_declined_measuring",
	[IO_ERRORS] = "io_errors",
	[HIT_LATENCY_TOTAL_NS] = "hit_latency_total_ns",
	[MISS_LATENCY_TOTAL_NS] = "miss_latency_total_ns",
	[UNCACHED_LATENCY_TOTAL_NS] = "uncached_latency_total_ns",
	[CPU_TOTAL_NS] = "cpu_total_ns",
	[LEVEL_HITS + 0] = "level0_hits",
	[LEVEL_HITS + 1] = "level1_hits",
	[LEVEL_HITS + 2] = "level2_hits",
	[LEVEL_HITS + 3] = "level3_hits",
	[PREFETCH_BUFFER_HITS] = "prefetch_buffer_hits",
	[TRANSIT_HITS] = "transit_hits",
	[DIRTY_HITS] = "dirty_hits",
	[LEVEL_BYTES + 0] = "level0_bytes",
	[LEVEL_BYTES + 1] = "level1_bytes",
	[LEVEL_BYTES + 2] = "level2_bytes",
	[LEVEL_BYTES + 3] = "level3_bytes",
	[PREFETCH_BUFFER_BYTES] = "prefetch_buffer_bytes",
	[TRANSIT_BYTES] = "transit_bytes",
	[DIRTY_BYTES] = "dirty_bytes",
	[USED_BYTES] = "used_bytes",
	[STORED_BYTES] = "stored_bytes",
	[CACHE_BYTES] = "cache_bytes",
	[METADATA_BYTES] = "metadata_bytes",
	[LIMIT_BYTES] = "limit_bytes",
	[SPARE_BYTES] = "spare_bytes",
	[COUNTING_SINCE] = "counting_since",
	[COST_RANDOM_READ_NS] = "cost_random_read_ns",
	[COST_SEQUENTIAL_READ_NS] = "cost_sequential_read_ns",
	[COST_READ_LINE_NS] = "cost_read_line_ns",
	[COST_RANDOM_WRITE_NS] = "cost_random_write_ns",
	[COST_SEQUENTIAL_WRITE_NS] = "cost_sequential_write_ns",
	[COST_WRITE_LINE_NS] = "cost_write_line_ns",
	[ORIGIN_READ_LATENCY_NS] = "origin_read_latency_ns",
	[ORIGIN_BUSY_PERCENT] = "origin_busy_percent",
};

static_assert(MLC_LEVELS == 4, "figure_names lists each level");

static double now(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return time.tv_sec + time.tv_nsec / 1e9;
}

static const struct sample *find_earlier(const struct sampler *sampler, const struct cache *cache)
{
	const struct sample *earlier;

	for (earlier = sampler->totals; earlier < sampler->totals + sampler->count; earlier++)
		if (earlier->cache.disk.number == cache->disk.number &&
		    !strcmp(earlier->cache.origin.text, cache->origin.text))
			return earlier;
	return NULL;
}

/* If a counter has fallen then all were reset, and the totals are the change. */
static void subtract(struct sample *sample, const struct sample *earlier)
{
	enum figure i;

	for (i = 0; i < FIRST_GAUGE; i++)
		if (sample->value[i] < earlier->value[i])
			return;
	for (i = 0; i < FIRST_GAUGE; i++)
		sample->value[i] -= earlier->value[i];
}

struct sample sample_totals(const struct cache *cache)
{
	struct sample sample = { .cache = *cache };
	enum figure figure;

	for (figure = 0; figure < FIGURES; figure++)
		sample.value[figure] = cache_number(cache, figure_names[figure]);
	return sample;
}

void sampler_update(struct sampler *sampler)
{
	struct sampler next = { .name = sampler->name,
				.even_out = sampler->even_out,
				.time = now() };
	struct cache *caches = next.even_out ? cache_select_even_out(next.name, &next.count) :
					       cache_select(next.name, &next.count);
	size_t i;

	next.totals = xcalloc(next.count, sizeof(*next.totals));
	next.changes = xcalloc(next.count, sizeof(*next.changes));
	for (i = 0; i < next.count; i++) {
		const struct sample *earlier = find_earlier(sampler, &caches[i]);
		struct sample *total = &next.totals[i], *change = &next.changes[i];

		*total = sample_totals(&caches[i]);
		*change = *total;
		if (sampler->time)
			change->seconds = next.time - sampler->time;
		if (earlier)
			subtract(change, earlier);
	}
	free(caches);
	sampler_free(sampler);
	*sampler = next;
}

void sampler_free(struct sampler *sampler)
{
	free(sampler->totals);
	free(sampler->changes);
}

int sampler_ms_left(const struct sampler *sampler, double interval)
{
	return ceil(fmax(0, sampler->time + interval - now()) * 1000);
}

double option_seconds(const char *text)
{
	char *end;
	double seconds = strtod(text, &end);

	if (*end || !(seconds >= LEAST_SECONDS && seconds <= MOST_SECONDS))
		die_usage("the interval '%s' is not from %g to %g seconds", text, LEAST_SECONDS,
			  MOST_SECONDS);
	return seconds;
}

u64 sample_lines_read(const struct sample *sample)
{
	const u64 *value = sample->value;

	return value[READ_HITS] + value[READ_PARTIAL_HITS] + value[READ_MISSES];
}

double sample_compression(const struct sample *sample)
{
	u64 stored = sample->value[STORED_BYTES], used = sample->value[USED_BYTES];

	return stored > used ? min((double)stored / max(used, 1ULL), 99.0) : 1;
}

double sample_rate(const struct sample *sample, u64 count)
{
	return sample->seconds ? count / sample->seconds : count;
}

const char *sample_limit_reason(const struct sample *sample)
{
	static const char *const reasons[][2] = {
		{ "size", "that is the size that was set" },
		{ "pool", "that is its share of the pool" },
		{ "min_size", "that is its min_size; the rest is of more use elsewhere" },
		{ "free_memory", "that much is free, and it has shown no need of more" },
		{ "page_cache", "the page cache makes better use of the rest" },
		{ "other_caches", "other caches make better use of the rest" },
		{ "swap", "the machine began to swap when it last grew" },
		{ "reserve", "the rest is the machine's reserve" },
		{ "shortage", "the machine is short of memory" },
	};
	struct sysfs_text reason = cache_text(&sample->cache, "limit_reason");
	size_t i;

	for (i = 0; i < ARRAY_SIZE(reasons); i++)
		if (!strcmp(reason.text, reasons[i][0]))
			return reasons[i][1];
	return "the loaded module does not say why";
}

const char *sample_why_uncompressed(const struct sample *sample)
{
	static const char *const reasons[][2] = {
		{ "setting", "compress is set to off" },
		{ "not_full", "it has not been short of room" },
		{ "no_reuse", "more room would not bring more hits" },
		{ "incompressible", "the data does not shrink enough" },
		{ "cpu", "that would take longer than the reads that it saves" },
		{ "no_codec", "the kernel's codec is missing, or is still being loaded" },
	};
	struct sysfs_text reason = cache_text(&sample->cache, "compress_reason");
	size_t i;

	if (strcmp(cache_text(&sample->cache, "compress_active").text, "off"))
		return NULL;
	for (i = 0; i < ARRAY_SIZE(reasons); i++)
		if (!strcmp(reason.text, reasons[i][0]))
			return reasons[i][1];
	return NULL;
}
