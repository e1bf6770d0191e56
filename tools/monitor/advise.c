// SPDX-License-Identifier: GPL-2.0-only
/* mlcache advise */
#include <stdio.h>
#include <unistd.h>

#include "engine/sizing/curve.h"
#include "tools/monitor/abbrev.h"
#include "tools/monitor/sample.h"
#include "tools/commands.h"
#include "tools/options.h"
#include "tools/output.h"
#include "tools/size.h"

/* With fewer, chance alone can move a hit ratio by more than 0.03. */
#define LEAST_SAMPLES 1000

/* A size is enough if no larger one gains more than this. */
#define NEGLIGIBLE_PPM (MLC_PPM / 100)

static const char help[] =
	"Usage: mlcache advise NAME [--json]\n"
	"\n"
	"Would more RAM help? Predicts the hit ratio at a quarter to eight times the present\n"
	"size, from a sample of the reads and the ratio that has been measured. A read that\n"
	"waited for a prefetch counts as a hit. Let a typical load run first.\n"
	"\n"
	"  --json  print an object\n"
	"\n"
	"Examples:\n"
	"  mlcache advise fast\n"
	"  mlcache stat fast --reset; sleep 3600; mlcache advise fast --json\n";

struct point {
	u64 bytes;
	u32 percent, hit_ppm;
};

struct advice {
	const struct sample *sample;
	u64 bytes; /* the present size, or the limit of a cache that has none */
	u64 samples;
	struct point points[CURVE_POINTS];
	const struct point *present;
	const struct point *enough; /* NULL if there are too few samples */
};

static void read_curve(struct advice *advice, const struct sample *sample)
{
	const struct point *largest = &advice->points[CURVE_POINTS - 1];
	unsigned int i;

	advice->sample = sample;
	advice->bytes =
		sample->value[cache_size_is_auto(&sample->cache) ? LIMIT_BYTES : CACHE_BYTES];
	advice->samples = cache_number(&sample->cache, "curve_samples");
	for (i = 0; i < CURVE_POINTS; i++) {
		struct point *point = &advice->points[i];

		point->percent = cache_curve_percents[i];
		point->bytes = advice->bytes * point->percent / 100;
		point->hit_ppm = min(cache_curve_ppm(&sample->cache, point->percent), MLC_PPM);
		if (point->percent == 100)
			advice->present = point;
	}

	if (advice->samples < LEAST_SAMPLES)
		return;

	advice->enough = advice->points;
	while (advice->enough->hit_ppm + NEGLIGIBLE_PPM < largest->hit_ppm)
		advice->enough++;
}

static void print_curve(const struct advice *advice)
{
	u32 missed_now = MLC_PPM - advice->present->hit_ppm;
	struct libscols_table *table = output_table();
	const struct point *point;

	output_column(table, "CACHE", SCOLS_FL_RIGHT);
	output_column(table, "HIT", SCOLS_FL_RIGHT);
	output_column(table, "MISSES", SCOLS_FL_RIGHT);
	for (point = advice->points; point < advice->points + CURVE_POINTS; point++) {
		output_cell(table, "%s", human_size(point->bytes).text);
		output_cell(table, "%s", abbrev_percent(point->hit_ppm, MLC_PPM).text);
		if (point == advice->present)
			output_cell(table, "now");
		else if (missed_now)
			output_cell(table, "x%.2f",
				    (double)(MLC_PPM - point->hit_ppm) / missed_now);
		else
			output_cell(table, "-");
	}
	output_print_table(table);
}

static void print_verdict(const struct advice *advice)
{
	const struct point *enough = advice->enough, *present = advice->present;
	u64 ram = (u64)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
	const struct sample *sample = advice->sample;

	if (enough > present)
		printf("More RAM would help: %s would hit %s of reads instead of %s.\n",
		       human_size(enough->bytes).text,
		       abbrev_percent(enough->hit_ppm, MLC_PPM).text,
		       abbrev_percent(present->hit_ppm, MLC_PPM).text);
	else if (enough < present)
		printf("More RAM would not help, and %s would do as well.\n",
		       human_size(enough->bytes).text);
	else
		puts("More RAM would not help, and less would hurt.");

	if (enough->bytes > ram)
		printf("This machine has only %s.\n", human_size(ram).text);
	if (enough < present && sample->value[USED_BYTES] < advice->bytes / 2)
		puts("The cache is less than half full: this may change as the load runs on.");
	if (sample->value[STORED_BYTES] > sample->value[USED_BYTES])
		printf("This counts on the data to compress x%.2f, as it does now.\n",
		       sample_compression(sample));
	printf("From %llu sampled reads.\n", advice->samples);
}

static void print_text(const struct advice *advice)
{
	if (!advice->enough) {
		printf("Too few reads to tell: %llu have been sampled, and it takes %d.\n"
		       "Let a typical load run for longer.\n",
		       advice->samples, LEAST_SAMPLES);
		return;
	}
	print_curve(advice);
	putchar('\n');
	print_verdict(advice);
}

static void print_json(const struct advice *advice)
{
	struct json_object *object = must(json_object_new_object());
	struct json_object *curve = must(json_object_new_array());
	const struct sample *sample = advice->sample;
	unsigned int i;

	output_json_text(object, "name", sample->cache.name.text);
	output_json_count(object, "cache_bytes", advice->bytes);
	output_json_count(object, "samples", advice->samples);
	output_json_count(object, "samples_needed", LEAST_SAMPLES);
	output_json_ratio(object, "measured_hit_ratio", sample->value[READ_HITS],
			  sample_lines_read(sample));
	output_json_ratio(object, "compression_ratio", sample_compression(sample) * 1000, 1000);
	if (advice->enough)
		output_json_count(object, "advised_bytes", advice->enough->bytes);
	else
		json_object_object_add(object, "advised_bytes", NULL);

	for (i = 0; i < CURVE_POINTS && advice->enough; i++) {
		struct json_object *point = must(json_object_new_object());

		output_json_count(point, "percent", advice->points[i].percent);
		output_json_count(point, "cache_bytes", advice->points[i].bytes);
		output_json_ratio(point, "hit_ratio", advice->points[i].hit_ppm, MLC_PPM);
		json_object_array_add(curve, point);
	}
	json_object_object_add(object, "curve", curve);
	output_print_json(object);
}

int cmd_advise(int argc, char **argv)
{
	bool json = only_flag(argc, argv, "json", help);
	struct sampler sampler = { .name = argv[optind] };
	struct advice advice = {};

	if (argc - optind != 1)
		die_usage("expected the name of one cache");

	sampler_update(&sampler);
	read_curve(&advice, sampler.totals);
	if (json)
		print_json(&advice);
	else
		print_text(&advice);
	sampler_free(&sampler);
	return EXIT_SUCCESS;
}
