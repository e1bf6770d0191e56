// SPDX-License-Identifier: GPL-2.0-only
/* mlcache metrics: the Prometheus text format. */
#include <stdio.h>

#include "engine/common/hints.h"
#include "engine/sizing/curve.h"
#include "policies/policy.h"
#include "tools/device/cgroup_usage.h"
#include "tools/health/roster.h"
#include "tools/monitor/savings.h"
#include "tools/commands.h"
#include "tools/error.h"
#include "tools/options.h"
#include "tools/text.h"

static const char help[] =
	"Usage: mlcache metrics [NAME | --file FILE]\n"
	"\n"
	"Prints the counters, gauges and latency histograms of each cache in the Prometheus\n"
	"text format. It needs no privilege. A cache that /etc/mlcachetab lists without noauto,\n"
	"and that does not exist, has the state absent.\n"
	"\n"
	"  --file FILE  read this instead of /etc/mlcachetab\n"
	"\n"
	"Examples:\n"
	"  mlcache metrics | grep read_hits\n"
	"  cd /var/lib/prometheus/node-exporter &&\n"
	"      mlcache metrics >mlcache.new && mv mlcache.new mlcache.prom\n";

struct family;

/* Prints the series that one cache has in @family. */
typedef void series_fn(const struct family *family, const struct cache *cache);

struct family {
	const char *name, *type;
	series_fn *print; /* NULL for the state, which even a cache that is out or absent has */
	const char *file; /* in sysfs, or the part of its name that the series have in common */
	const char *help;
};

static void print_label(const char *before, const char *label, const char *value)
{
	char *valid = text_utf8(value), *c;

	printf("%s%s=\"", before, label);
	for (c = valid; *c; c++) {
		if (*c == '\\' || *c == '"' || *c == '\n')
			putchar('\\');
		putchar(*c == '\n' ? 'n' : *c);
	}
	putchar('"');
	free(valid);
}

/* The caller may add labels, and then closes the brace. */
static void start_series(const struct family *family, const char *suffix, const struct cache *cache)
{
	printf("mlcache_%s%s", family->name, suffix);
	print_label("{", "name", cache->name.text);
}

/* A cache that is being removed has no value, which is not the same as zero. */
static void print_file(const struct family *family, const struct cache *cache, const char *file,
		       const char *label, const char *label_value)
{
	struct sysfs_text value = cache_text(cache, file);

	if (!value.text[0])
		return;

	start_series(family, "", cache);
	if (label)
		print_label(",", label, label_value);
	printf("} %s\n", value.text);
}

static void plain(const struct family *family, const struct cache *cache)
{
	print_file(family, cache, family->file, NULL, NULL);
}

static void info(const struct family *family, const struct cache *cache)
{
	static const char *const keys[] = { "mode",	"policy",    "exclusive_active",
					    "prefetch", "placement", "pool",
					    "shard" };
	size_t i;

	start_series(family, "", cache);
	print_label(",", "origin", cache->origin.text);
	for (i = 0; i < ARRAY_SIZE(keys); i++)
		print_label(",", keys[i], cache_text(cache, keys[i]).text);
	puts("} 1");
}

static void print_states(const struct family *family, const struct roster_entry *entry)
{
	static const char *const states[] = { "ok",	  "failing",   "stuck",
					      "squeezed", "suspended", "out",
					      "uncached", "bypassed",  "absent" };
	size_t i;

	for (i = 0; i < ARRAY_SIZE(states); i++) {
		start_series(family, "", &entry->cache);
		print_label(",", "state", states[i]);
		printf("} %d\n", !strcmp(entry->state.text, states[i]));
	}
}

static void by_level(const struct family *family, const struct cache *cache)
{
	unsigned int i;
	char file[64];

	for (i = 0; i < MLC_LEVELS; i++) {
		struct sysfs_text level = cache_level_name(cache, i);

		snprintf(file, sizeof(file), "level%u_%s", i, family->file);
		if (strcmp(level.text, "-"))
			print_file(family, cache, file, "level", level.text);
	}
}

static void by_class(const struct family *family, const struct cache *cache)
{
	enum mlc_class i;
	char file[64];

	for (i = 0; i < MLC_CLASSES; i++) {
		snprintf(file, sizeof(file), "class_%s_%s", mlc_class_names[i], family->file);
		print_file(family, cache, file, "class", mlc_class_names[i]);
	}
}

static bool cgroup_value(const struct cgroup_usage *usage, const char *figure, u64 *value)
{
	const struct {
		const char *name;
		u64 value;
		bool is_set;
	} figures[] = {
		{ "used", usage->used_bytes, true },
		{ "hits", usage->hits, true },
		{ "misses", usage->misses, true },
		{ "subtree", usage->subtree_bytes, usage->has_limit },
		{ "min", usage->min_bytes, usage->min_bytes },
		{ "max", usage->max_bytes, usage->max_bytes != CGROUP_NO_MAX },
	};
	size_t i = 0;

	while (strcmp(figures[i].name, figure))
		i++;
	*value = figures[i].value;
	return figures[i].is_set;
}

/* Bytes that are not UTF-8 are escaped and not replaced, or two cgroups could share a label. */
static char *cgroup_label(const char *path)
{
	char *label = text_utf8(path), *end;

	if (!strcmp(label, path))
		return label;

	end = label = xreallocarray(label, strlen(path) + 1, strlen("%FF"));
	for (; *path; path++)
		end += sprintf(end, isascii(*path) ? "%c" : "%%%02X", (u8)*path);
	return label;
}

static void by_cgroup(const struct family *family, const struct cache *cache)
{
	struct cgroup_list list;
	u64 value;

	cgroup_list_read(cache, &list);
	for (size_t i = 0; i < list.count; i++) {
		char *label = cgroup_label(list.items[i].path);

		if (cgroup_value(&list.items[i], family->file, &value)) {
			start_series(family, "", cache);
			print_label(",", "cgroup", label);
			printf("} %llu\n", value);
		}
		free(label);
	}
	cgroup_list_free(&list);
}

static void curve(const struct family *family, const struct cache *cache)
{
	unsigned int i;

	for (i = 0; i < CURVE_POINTS; i++) {
		start_series(family, "", cache);
		printf(",size_factor=\"%g\"} %.6f\n", cache_curve_percents[i] / 100.0,
		       (double)cache_curve_ppm(cache, cache_curve_percents[i]) / MLC_PPM);
	}
}

static void seconds(const struct family *family, const struct cache *cache)
{
	if (!cache_text(cache, family->file).text[0])
		return;

	start_series(family, "", cache);
	printf("} %.9f\n", cache_number(cache, family->file) / 1e9);
}

static void disk_reads_saved(const struct family *family, const struct cache *cache)
{
	struct sample sample = sample_totals(cache);

	start_series(family, "", cache);
	printf("} %lld\n", savings_disk_reads(&sample));
}

static void waiting_saved(const struct family *family, const struct cache *cache)
{
	struct sample sample = sample_totals(cache);

	if (!savings_has_times(&sample))
		return;

	start_series(family, "", cache);
	printf("} %.9f\n", savings_waiting_ns(&sample) / 1e9);
}

/* sysfs counts each read in one bucket. Prometheus's buckets are cumulative. */
static void histogram(const struct family *family, const struct cache *cache)
{
	struct sysfs_text value;
	u64 us, reads = 0;
	char file[64];

	for (us = 1;; us *= 2) {
		snprintf(file, sizeof(file), "%s_under_%lluus", family->file, us);
		value = cache_text(cache, file);
		if (!value.text[0])
			break;
		reads += strtoull(value.text, NULL, 10);
		start_series(family, "_bucket", cache);
		printf(",le=\"%.7g\"} %llu\n", us / 1e6, reads);
	}

	snprintf(file, sizeof(file), "%s_longer", family->file);
	reads += cache_number(cache, file);
	start_series(family, "_bucket", cache);
	printf(",le=\"+Inf\"} %llu\n", reads);

	snprintf(file, sizeof(file), "%s_total_ns", family->file);
	start_series(family, "_sum", cache);
	printf("} %.9f\n", cache_number(cache, file) / 1e9);
	start_series(family, "_count", cache);
	printf("} %llu\n", reads);
}

#define COUNTER(file, help)                                 \
	{                                                   \
		file "_total", "counter", plain, file, help \
	}
#define GAUGE(file, help)                        \
	{                                        \
		file, "gauge", plain, file, help \
	}

static const struct family families[] = {
	{ "info", "gauge", info, NULL, "The origin and the main settings." },
	{ "state", "gauge", NULL, NULL, "1 for the state that the cache is in, 0 for the others." },
	COUNTER("read_hits", "Lines of 4 KiB that reads found in the cache."),
	COUNTER("read_partial_hits", "Lines that reads found already on their way."),
	COUNTER("read_misses", "Lines that reads had to fetch from the origin."),
	{ "level_hits_total", "counter", by_level, "hits", "Hits in each level of the policy." },
	COUNTER("prefetch_buffer_hits", "Hits in the prefetch buffer."),
	COUNTER("transit_hits", "Hits on lines in transit."),
	COUNTER("dirty_hits", "Hits on dirty lines."),
	{ "class_hits_total", "counter", by_class, "hits", "Hits and partial hits by class." },
	{ "class_misses_total", "counter", by_class, "misses", "Misses by class." },
	{ "cgroup_read_hits_total", "counter", by_cgroup, "hits",
	  "Hits and partial hits by cgroup." },
	{ "cgroup_read_misses_total", "counter", by_cgroup, "misses", "Misses by cgroup." },
	{ "cgroup_used_bytes", "gauge", by_cgroup, "used", "The memory of each cgroup's lines." },
	{ "cgroup_subtree_bytes", "gauge", by_cgroup, "subtree",
	  "The memory that counts against a cgroup's limit." },
	{ "cgroup_min_bytes", "gauge", by_cgroup, "min", "The memory that a cgroup keeps." },
	{ "cgroup_max_bytes", "gauge", by_cgroup, "max",
	  "The most memory that a cgroup may take." },
	COUNTER("write_hits", "Lines that cached writes found present."),
	COUNTER("write_misses", "Lines that cached writes added."),
	COUNTER("reads", "Read requests."),
	COUNTER("reads_from_cache", "Read requests that were served at once."),
	COUNTER("writes", "Write requests."),
	COUNTER("writes_throttled", "Write requests that found no room in write-back."),
	COUNTER("flushes", "Flush requests."),
	COUNTER("origin_reads", "Read requests to the origin, prefetches included."),
	COUNTER("origin_read_bytes", "Bytes read from the origin."),
	COUNTER("origin_writes", "Write requests to the origin."),
	COUNTER("origin_write_bytes", "Bytes written to the origin."),
	COUNTER("writeback_bytes", "Dirty data sent to the origin."),
	COUNTER("demotions", "Pages that came down from the page cache."),
	COUNTER("demotions_rejected", "Pages that did not match the origin."),
	COUNTER("promotions", "Hits that moved a line up to the page cache."),
	COUNTER("evictions", "Lines that were replaced or freed."),
	COUNTER("prefetch_issued", "Lines read ahead."),
	COUNTER("prefetch_used", "Lines read ahead and then asked for."),
	COUNTER("prefetch_wasted", "Lines read ahead that left unread."),
	COUNTER("prefetch_declined_no_gain",
		"No prefetch: it would cost the origin as much as it saves."),
	COUNTER("prefetch_declined_unlikely",
		"No prefetch: the lines were too unlikely to be read."),
	COUNTER("prefetch_declined_busy",
		"No prefetch: other requests were waiting for the origin."),
	COUNTER("prefetch_declined_no_room", "No prefetch: the prefetch buffer had no room."),
	COUNTER("prefetch_declined_measuring",
		"No prefetch: the cost of a plain read was being measured."),
	COUNTER("compressions", "Lines that were compressed."),
	COUNTER("compressions_rejected", "Lines that did not shrink."),
	COUNTER("compressed_hits", "Hits that had to expand their line."),
	COUNTER("copies_used", "Pages that came down and found their compressed copy."),
	COUNTER("copies_dropped", "Compressed copies that were dropped for lack of room."),
	COUNTER("expand_errors", "Compressed lines that were damaged, and read from the origin."),
	COUNTER("reclaimed_bytes", "Memory given back because the system was short."),
	COUNTER("io_errors", "Requests that the origin failed."),
	{ "disk_reads_saved", "gauge", disk_reads_saved, NULL,
	  "Read requests, less those to the origin." },
	{ "waiting_saved_seconds", "gauge", waiting_saved, NULL,
	  "An estimate of how much less the reads have waited." },
	{ "uncached_latency_seconds_total", "counter", seconds, "uncached_latency_total_ns",
	  "An estimate of what the reads would have taken without the cache." },
	{ "cpu_seconds_total", "counter", seconds, "cpu_total_ns",
	  "CPU time that the cache took." },
	{ "compress_seconds_total", "counter", seconds, "compress_total_ns",
	  "The part of that CPU time that went to compressing lines." },
	{ "expand_seconds_total", "counter", seconds, "expand_total_ns",
	  "The part of that CPU time that went to expanding lines." },
	{ "counting_since_timestamp_seconds", "gauge", plain, "counting_since",
	  "When the counters were last zero." },
	GAUGE("cache_bytes", "The size of the cache, or its share of the pool."),
	GAUGE("limit_bytes", "What the cache may hold now."),
	GAUGE("used_bytes", "The memory that cached data takes."),
	GAUGE("stored_bytes", "The size of that data when expanded."),
	GAUGE("compressed_bytes", "The memory that compressed lines take."),
	{ "level_bytes", "gauge", by_level, "bytes", "Data in each level of the policy." },
	GAUGE("prefetch_buffer_bytes", "Data read ahead and not yet asked for."),
	GAUGE("copy_bytes", "Data that is kept compressed while the page cache has it too."),
	GAUGE("transit_bytes", "Data that is replaced first."),
	GAUGE("dirty_bytes", "Data that the origin does not have yet."),
	GAUGE("spare_bytes", "Buffers that hold nothing at present."),
	GAUGE("metadata_bytes", "All other memory."),
	GAUGE("followed_pages", "Pages of the page cache that can be demoted."),
	GAUGE("followed_metadata_bytes", "The metadata for those pages."),
	GAUGE("prefetch_history_bytes", "The metadata that holds the order of past reads."),
	GAUGE("prefetch_size_bytes", "The size of the prefetch buffer."),
	GAUGE("pool_bytes", "The size of the pool, or 0."),
	GAUGE("pool_min_bytes", "The guaranteed share of the pool."),
	{ "c1_seconds", "gauge", seconds, "c1_active_ns", "The origin's start-up time." },
	{ "c2_seconds", "gauge", seconds, "c2_active_ns", "The origin's time for a line." },
	{ "tu_seconds", "gauge", seconds, "tu_active_ns", "The reader's time for a line." },
	{ "predicted_hit_ratio", "gauge", curve, NULL, "By size, as mlcache advise has it." },
	GAUGE("curve_samples", "Sampled reads behind the predictions."),
	{ "hit_latency_seconds", "histogram", histogram, "hit_latency", "Reads served at once." },
	{ "miss_latency_seconds", "histogram", histogram, "miss_latency", "Reads that waited." },
};

static void print_family(const struct family *family, const struct roster *roster)
{
	const struct roster_entry *entry;

	printf("# HELP mlcache_%s %s\n", family->name, family->help);
	printf("# TYPE mlcache_%s %s\n", family->name, family->type);
	for (entry = roster->entries; entry < roster->entries + roster->count; entry++) {
		if (!family->print)
			print_states(family, entry);
		else if (!entry->cache.is_out)
			family->print(family, &entry->cache);
	}
}

int cmd_metrics(int argc, char **argv)
{
	static const struct option options[] = {
		{ "file", required_argument, NULL, 'f' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	struct roster roster = {};
	const char *file = NULL;
	struct cache cache;
	int option;
	size_t i;

	while ((option = next_option(argc, argv, "h", options)) != -1) {
		if (option == 'h')
			return show_help(help);
		file = optarg;
	}
	if (argc - optind > 1)
		die_usage("expected the name of one cache at most");
	if (file && optind < argc)
		die_usage("--file cannot go with a name");

	if (optind == argc)
		roster_add_all(&roster, file);
	else if (!cache_find_even_out(argv[optind], &cache))
		roster_add(&roster, &cache);
	else
		return EXIT_FAILURE;

	for (i = 0; roster.count && i < ARRAY_SIZE(families); i++)
		print_family(&families[i], &roster);
	roster_free(&roster);
	return EXIT_SUCCESS;
}
