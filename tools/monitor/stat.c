// SPDX-License-Identifier: GPL-2.0-only
/* mlcache stat */
#include <poll.h>
#include <stdio.h>

#include "base/line.h"
#include "tools/monitor/abbrev.h"
#include "tools/device/mapper.h"
#include "tools/monitor/by_cgroup.h"
#include "tools/monitor/savings.h"
#include "tools/commands.h"
#include "tools/options.h"
#include "tools/output.h"

#define ROWS_A_HEADING 20
#define ROW "%-*s %7s %8s %6s %7s %8s %8s %8s %8s %6s %6s %5s %s\n"

static const char help[] =
	"Usage: mlcache stat [NAME] [INTERVAL [COUNT]] [--json | --costs]\n"
	"       mlcache stat [NAME] [INTERVAL [COUNT]] --by-cgroup [--json]\n"
	"       mlcache stat NAME --reset\n"
	"\n"
	"Prints the totals of each cache, or with INTERVAL its rates, every so many seconds.\n"
	"After the totals, a sentence says what each cache has saved, and at what price.\n"
	"\n"
	"  --json   an array with an object for each cache; with INTERVAL, one array a line\n"
	"  --costs  how long the origin takes for requests, and why reads got no prefetch\n"
	"  --reset  zero the counters\n"
	"  --by-cgroup\n"
	"           the memory, hits and misses of each cgroup, and its limits. SUBTREE is\n"
	"           what counts against a limit: the cgroup together with all below it.\n"
	"\n"
	"Columns:\n"
	"  READS, WRITES     requests to the cached device\n"
	"  HIT               of the 4 KiB lines read, those that were in the cache\n"
	"  PARTIAL           those that had to wait for a read that was already under way\n"
	"  ORIG_R, ORIG_W    bytes read from and written to the origin\n"
	"  DEMOTE            bytes taken over from the page cache as it evicted them\n"
	"  PREFETCH          of the lines read ahead, those that were then asked for\n"
	"  USED, DIRTY       memory in use, and the part that waits to be written out\n"
	"  RATIO             compression: the cached data, divided by the memory it takes\n"
	"  STATE             as in 'mlcache list'\n"
	"\n"
	"Examples:\n"
	"  mlcache stat\n"
	"  mlcache stat fast 1\n"
	"  mlcache stat --json 10 6 | jq '.[].hit_ratio'\n";

struct arguments {
	const char *name;
	double interval; /* 0 for the totals */
	u64 reports; /* 0 for no end */
	bool json, costs, reset, by_cgroup;
};

static void print_heading(int width, bool rates)
{
	if (rates)
		printf(ROW, width, "NAME", "READS/s", "WRITES/s", "HIT", "PARTIAL", "ORIG_R/s",
		       "ORIG_W/s", "DEMOTE/s", "PREFETCH", "USED", "DIRTY", "RATIO", "STATE");
	else
		printf(ROW, width, "NAME", "READS", "WRITES", "HIT", "PARTIAL", "ORIG_R", "ORIG_W",
		       "DEMOTE", "PREFETCH", "USED", "DIRTY", "RATIO", "STATE");
}

static void print_row(int width, const struct sample *sample)
{
	u64 lines = sample_lines_read(sample);
	const u64 *value = sample->value;
	char ratio[8];

	snprintf(ratio, sizeof(ratio), "%.2f", sample_compression(sample));
	printf(ROW, width, sample->cache.shown.text,
	       abbrev_count(sample_rate(sample, value[READS])).text,
	       abbrev_count(sample_rate(sample, value[WRITES])).text,
	       abbrev_percent(value[READ_HITS], lines).text,
	       abbrev_percent(value[READ_PARTIAL_HITS], lines).text,
	       abbrev_bytes(sample_rate(sample, value[ORIGIN_READ_BYTES])).text,
	       abbrev_bytes(sample_rate(sample, value[ORIGIN_WRITE_BYTES])).text,
	       abbrev_bytes(sample_rate(sample, value[DEMOTIONS] * MLC_LINE_BYTES)).text,
	       abbrev_percent(value[PREFETCH_USED], value[PREFETCH_ISSUED]).text,
	       abbrev_bytes(value[USED_BYTES]).text, abbrev_bytes(value[DIRTY_BYTES]).text, ratio,
	       cache_state(&sample->cache).text);
}

static void print_limits(const struct sampler *sampler)
{
	const struct sample *sample;

	for (sample = sampler->totals; sample < sampler->totals + sampler->count; sample++) {
		const char *why = sample_why_uncompressed(sample);

		printf("%s%s may hold %s now: %s.\n", sample == sampler->totals ? "\n" : "",
		       sample->cache.shown.text, abbrev_bytes(sample->value[LIMIT_BYTES]).text,
		       sample_limit_reason(sample));
		if (why)
			printf("%s does not compress: %s.\n", sample->cache.shown.text, why);
	}
}

/* Not libsmartcols: the columns have to stay where they are from one report to the next. */
static void print_rows(const struct sampler *sampler, bool rates, u64 report)
{
	size_t i, width = strlen("NAME");

	for (i = 0; i < sampler->count; i++)
		width = max(width, strlen(sampler->changes[i].cache.shown.text));

	if (report && sampler->count > 1)
		putchar('\n');
	if (sampler->count > 1 || report % ROWS_A_HEADING == 0)
		print_heading(width, rates);
	for (i = 0; i < sampler->count; i++)
		print_row(width, &sampler->changes[i]);
	if (!rates)
		print_limits(sampler);
}

static void print_sentences(const struct sampler *sampler)
{
	size_t i, printed = 0;

	for (i = 0; i < sampler->count; i++) {
		if (sampler->totals[i].cache.is_out)
			continue;
		if (!printed++)
			putchar('\n');
		savings_print(&sampler->totals[i]);
	}
}

static void add_savings(struct json_object *object, const struct sample *sample)
{
	s64 saved = savings_disk_reads(sample), ns = savings_waiting_ns(sample);
	u64 reads = sample->value[READS];

	json_object_object_add(object, "disk_reads_saved", must(json_object_new_int64(saved)));
	json_object_object_add(object, "disk_reads_saved_ratio",
			       reads ? must(json_object_new_double((double)saved / reads)) : NULL);
	json_object_object_add(object, "waiting_saved_ns",
			       savings_has_times(sample) ? must(json_object_new_int64(ns)) : NULL);
}

static void print_cost(const char *what, const u64 *value, enum figure random)
{
	struct abbrev times[3];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(times); i++)
		times[i] = abbrev_mean_time(value[random + i],
					    !!value[random + ARRAY_SIZE(times) - 1]);
	printf("  A %s costs %s at random or %s in a run, and %s for each 4 KiB\n", what,
	       times[0].text, times[1].text, times[2].text);
}

static void print_costs(const struct sampler *sampler)
{
	/* In the order of the figures. */
	static const char *const reasons[] = {
		"it would cost the origin as much as it saves",
		"the lines were too unlikely to be read",
		"other requests were waiting for the origin",
		"the prefetch buffer had no room",
		"the cost of a plain read was being measured",
	};
	const struct sample *sample;
	size_t i;

	static_assert(ARRAY_SIZE(reasons) == DECLINED_MEASURING - DECLINED_NO_GAIN + 1);

	for (sample = sampler->changes; sample < sampler->changes + sampler->count; sample++) {
		const u64 *value = sample->value;

		printf("%s\n  The origin was %llu%% busy over its latest requests, and a read took %s\n",
		       sample->cache.shown.text, value[ORIGIN_BUSY_PERCENT],
		       abbrev_mean_time(value[ORIGIN_READ_LATENCY_NS],
					!!value[ORIGIN_READ_LATENCY_NS])
			       .text);
		print_cost("read", value, COST_RANDOM_READ_NS);
		print_cost("write", value, COST_RANDOM_WRITE_NS);
		printf("  Reads%s that got no prefetch, because\n",
		       sample->seconds ? " a second" : "");
		for (i = 0; i < ARRAY_SIZE(reasons); i++)
			printf("  %8s  %s\n",
			       abbrev_count(sample_rate(sample, value[DECLINED_NO_GAIN + i])).text,
			       reasons[i]);
	}
}

static struct json_object *to_json(const struct sample *sample)
{
	struct json_object *object = must(json_object_new_object());
	const u64 *value = sample->value;
	enum figure i;

	output_json_text(object, "name", sample->cache.name.text);
	output_json_text(object, "state", cache_state(&sample->cache).text);
	output_json_text(object, "limit_reason", cache_text(&sample->cache, "limit_reason").text);
	output_json_text(object, "compress_reason",
			 cache_text(&sample->cache, "compress_reason").text);
	if (sample->seconds)
		output_json_ratio(object, "seconds", sample->seconds * NSEC_PER_SEC, NSEC_PER_SEC);
	output_json_ratio(object, "hit_ratio", value[READ_HITS], sample_lines_read(sample));
	output_json_ratio(object, "prefetch_accuracy",
			  min(value[PREFETCH_USED], value[PREFETCH_ISSUED]),
			  value[PREFETCH_ISSUED]);
	output_json_ratio(object, "compression_ratio", sample_compression(sample) * 1000, 1000);
	add_savings(object, sample);
	for (i = 0; i < FIGURES; i++)
		output_json_count(object, figure_names[i], value[i]);
	return object;
}

static void print_json(const struct sampler *sampler, const struct by_cgroup *cgroups,
		       bool one_line)
{
	struct json_object *array = must(json_object_new_array());
	size_t i;

	for (i = 0; i < sampler->count; i++) {
		struct json_object *object = to_json(&sampler->changes[i]);

		if (i < cgroups->count)
			json_object_object_add(object, "cgroups",
					       by_cgroup_json(&cgroups->caches[i].changes));
		json_object_array_add(array, object);
	}

	if (one_line) {
		puts(must((void *)json_object_to_json_string_ext(array, JSON_C_TO_STRING_PLAIN)));
		json_object_put(array);
	} else {
		output_print_json(array);
	}
}

static bool is_number(const char *word)
{
	return *word && !word[strspn(word, "0123456789.")];
}

static void parse_arguments(int argc, char **argv, struct arguments *args)
{
	static const struct option options[] = {
		{ "by-cgroup", no_argument, NULL, 'g' }, { "costs", no_argument, NULL, 'c' },
		{ "help", no_argument, NULL, 'h' },	 { "json", no_argument, NULL, 'j' },
		{ "reset", no_argument, NULL, 'r' },	 {},
	};
	int option;

	while ((option = next_option(argc, argv, "h", options)) != -1) {
		if (option == 'h')
			exit(show_help(help));
		args->json |= option == 'j';
		args->costs |= option == 'c';
		args->by_cgroup |= option == 'g';
		args->reset |= option == 'r';
	}

	argv += optind;
	if (*argv && (!is_number(*argv) || mapper_find(*argv)))
		args->name = *argv++;
	if (*argv)
		args->interval = option_seconds(*argv++);
	args->reports = *argv ? option_number("count", *argv++, 1, U32_MAX) : !args->interval;
	if (*argv)
		die_usage("unexpected '%s'", *argv);
	if (args->by_cgroup && (args->costs || args->reset))
		die_usage("--by-cgroup cannot go with --costs or --reset");
	if (args->reset && (!args->name || args->interval || args->json || args->costs))
		die_usage("--reset takes the name of a cache, and nothing else");
}

static int reset(const char *name)
{
	struct cache cache;

	if (cache_find(name, &cache) || mapper_message(cache.name.text, "reset_stats"))
		return EXIT_FAILURE;
	return EXIT_SUCCESS;
}

int cmd_stat(int argc, char **argv)
{
	struct arguments args = {};
	struct sampler sampler = { .even_out = true };
	struct by_cgroup cgroups = {};
	u64 report;

	parse_arguments(argc, argv, &args);
	if (args.reset)
		return reset(args.name);

	sampler.name = args.name;
	sampler_update(&sampler);
	if (args.by_cgroup)
		by_cgroup_update(&cgroups, &sampler);
	if (!sampler.count && !args.json)
		complain("no cache is attached");

	for (report = 0; (!args.reports || report < args.reports) && !fflush(stdout); report++) {
		if (args.interval) {
			poll(NULL, 0, sampler_ms_left(&sampler, args.interval));
			sampler_update(&sampler);
			if (args.by_cgroup)
				by_cgroup_update(&cgroups, &sampler);
		}
		if (args.json)
			print_json(&sampler, &cgroups, args.interval);
		else if (cgroups.count)
			by_cgroup_print(&cgroups, &sampler);
		else if (args.costs)
			print_costs(&sampler);
		else if (sampler.count)
			print_rows(&sampler, args.interval, report);
	}
	if (!args.json && !args.interval && !args.by_cgroup)
		print_sentences(&sampler);
	by_cgroup_free(&cgroups);
	sampler_free(&sampler);
	return EXIT_SUCCESS;
}
