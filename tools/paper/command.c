// SPDX-License-Identifier: GPL-2.0-only
/*
 * mlcache paper: the experiments of Jung's two papers. Each paper's text is ambiguous, so its
 * experiment runs once for each interpretation, or "reading".
 */
#include "tools/commands.h"
#include "tools/options.h"
#include "tools/output.h"
#include "tools/paper/workload.h"
#include "tools/replay/report.h"
#include "tools/sim/hierarchy.h"

#define DEFAULT_RUNS 20
#define MAX_RUNS 10000

enum {
	BASELINE,
	PROPOSAL,
	SCHEMES
};

struct reading {
	const char *name;
	enum interval_unit unit;
	u32 buffer_blocks;
};

struct paper {
	const char *name, *citation;
	const struct hierarchy_type *schemes[SCHEMES];
	struct workload workload;
	u32 disk_blocks;
	struct reading readings[2];

	/* Table 1 of the paper, in per cent, to print beside what we measure. */
	double published[SCHEMES][MLC_LEVELS];
};

static const struct paper papers[] = {
	{
		.name = "jung2007",
		.citation = "Jung and Rho, \"Advanced Disk Block Caching Algorithm for Disk I/O sub-system\"",
		.schemes = { &slru_hierarchy, &mlru_hierarchy },
		.workload = { .blocks = 2000, .max_references = 20, .max_interval = 100 },
		.disk_blocks = 512,
		.readings = {
			{ "intervals in references", INTERVAL_REFERENCES, 1024 },
			{ "intervals in new blocks", INTERVAL_NEW_BLOCKS, 1024 },
		},
		.published = { { 27.5, 32.9, 15.3 }, { 18.0, 30.1, 23.6, 20.2 } },
	},
	{
		.name = "jung2006",
		.citation = "Jung, \"An Efficient Algorithm for Restriction on Duplication Caching between Buffer and Disk Caches\"",
		.schemes = { &slru_hierarchy, &frontrear_hierarchy },
		.workload = { .blocks = 500, .max_references = 20, .max_interval = 30 },
		.disk_blocks = 10,
		.readings = {
			{ "buffer of 20 blocks", INTERVAL_REFERENCES, 20 },
			{ "buffer of 30 blocks", INTERVAL_REFERENCES, 30 },
		},
		.published = { { 25, 38, 8 }, { 27, 38, 9, 11 } },
	},
};

#define READINGS ARRAY_SIZE(papers->readings)

struct experiment {
	const struct paper *paper;
	u64 seed, runs;
	struct replay_result totals[READINGS][SCHEMES];
};

static void usage(void)
{
	fputs("Usage: mlcache paper [jung2007|jung2006] [OPTION...]\n"
	      "\n"
	      "Repeats the experiment of one of these papers, or of both, on a random workload.\n"
	      "Prints the hits in each level of the caches, beside the published figure.\n"
	      "\n"
	      "  jung2007   compares multi-level LRU with segmented LRU\n"
	      "  jung2006   compares a cache of Front and Rear segments with segmented LRU\n"
	      "\n"
	      "  --seed N   the seed of the first workload (default 1)\n"
	      "  --runs N   how many workloads to add up, each with the next seed (default 20)\n"
	      "  --json     print an array with an object for each scheme and each way of\n"
	      "             interpreting the paper\n"
	      "\n"
	      "Example:\n"
	      "  mlcache paper jung2006 --seed 7 --runs 1\n",
	      stdout);
}

static void add_result(struct replay_result *total, const struct replay_result *result)
{
	unsigned int level;

	total->accesses += result->accesses;
	total->misses += result->misses;
	for (level = 0; level < MLC_LEVELS; level++) {
		total->level_names[level] = result->level_names[level];
		total->level_hits[level] += result->level_hits[level];
	}
}

static void run_once(const struct paper *paper, const struct reading *reading, u64 seed,
		     struct replay_result *totals)
{
	struct workload workload = paper->workload;
	size_t scheme, i, count;
	u32 *blocks;

	workload.unit = reading->unit;
	blocks = workload_generate(&workload, seed, &count);
	for (scheme = 0; scheme < SCHEMES; scheme++) {
		struct hierarchy *hierarchy = hierarchy_create(paper->schemes[scheme],
							       reading->buffer_blocks,
							       paper->disk_blocks);
		struct replay_result result;

		for (i = 0; i < count; i++)
			hierarchy_access(hierarchy, blocks[i]);
		hierarchy_finish(hierarchy, &result);
		add_result(&totals[scheme], &result);
	}
	free(blocks);
}

static void run(struct experiment *experiment)
{
	const struct paper *paper = experiment->paper;
	size_t reading;
	u64 i;

	for (reading = 0; reading < READINGS; reading++)
		for (i = 0; i < experiment->runs; i++)
			run_once(paper, &paper->readings[reading], experiment->seed + i,
				 experiment->totals[reading]);
}

/* The row for @level, or for all of them if that is MLC_LEVELS. */
static void add_row(struct libscols_table *table, const struct experiment *experiment,
		    size_t scheme, unsigned int level, double published)
{
	const char *const *names = experiment->totals[0][scheme].level_names;
	const char *name = level < MLC_LEVELS ? names[level] : "all";
	size_t reading;

	output_cell(table, "%s", experiment->paper->schemes[scheme]->name);
	output_cell(table, "%s", strcmp(name, "lru") ? name : "disk cache");
	output_cell(table, "%.1f%%", published);
	for (reading = 0; reading < READINGS; reading++) {
		const struct replay_result *total = &experiment->totals[reading][scheme];
		u64 hits = level < MLC_LEVELS ? total->level_hits[level] :
						total->accesses - total->misses;

		output_cell(table, "%.1f%%", 100.0 * hits / total->accesses);
	}
}

static void print_table(const struct experiment *experiment)
{
	const struct paper *paper = experiment->paper;
	struct libscols_table *table = output_table();
	unsigned int level;
	size_t i;

	output_column(table, "scheme", 0);
	output_column(table, "hits in", 0);
	output_column(table, "paper", SCOLS_FL_RIGHT);
	for (i = 0; i < READINGS; i++)
		output_column(table, paper->readings[i].name, SCOLS_FL_RIGHT);

	for (i = 0; i < SCHEMES; i++) {
		double sum = 0;

		for (level = 0; level < MLC_LEVELS; level++) {
			if (experiment->totals[0][i].level_names[level])
				add_row(table, experiment, i, level, paper->published[i][level]);
			sum += paper->published[i][level];
		}
		add_row(table, experiment, i, MLC_LEVELS, sum);
	}

	printf("%s\n%u blocks, %llu references a run, %llu run%s from seed %llu\n\n",
	       paper->citation, paper->workload.blocks,
	       experiment->totals[0][0].accesses / experiment->runs, experiment->runs,
	       experiment->runs == 1 ? "" : "s", experiment->seed);
	output_print_table(table);
}

static struct json_object *json_of(const struct experiment *experiment, size_t reading,
				   size_t scheme)
{
	const struct replay_result *total = &experiment->totals[reading][scheme];
	struct json_object *object = must(json_object_new_object());
	const struct paper *paper = experiment->paper;

	output_json_text(object, "paper", paper->name);
	output_json_text(object, "reading", paper->readings[reading].name);
	output_json_text(object, "policy", paper->schemes[scheme]->name);
	output_json_count(object, "seed", experiment->seed);
	output_json_count(object, "runs", experiment->runs);
	output_json_count(object, "blocks", paper->workload.blocks);
	output_json_count(object, "accesses", total->accesses);
	output_json_count(object, "misses", total->misses);
	json_object_object_add(object, "level_hits", report_level_hits(total));
	return object;
}

static void add_json(struct json_object *array, const struct experiment *experiment)
{
	size_t reading, scheme;

	for (reading = 0; reading < READINGS; reading++)
		for (scheme = 0; scheme < SCHEMES; scheme++)
			json_object_array_add(array, json_of(experiment, reading, scheme));
}

static const struct paper *find_paper(const char *name)
{
	const char *names[ARRAY_SIZE(papers) + 1] = {};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(papers); i++)
		names[i] = papers[i].name;
	return &papers[option_choice("the paper", name, names)];
}

int cmd_paper(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{ "json", no_argument, NULL, 'j' },
		{ "runs", required_argument, NULL, 'r' },
		{ "seed", required_argument, NULL, 's' },
		{},
	};
	const struct paper *paper, *first = papers, *last = &papers[ARRAY_SIZE(papers) - 1];
	struct json_object *json = NULL;
	u64 seed = 1, runs = DEFAULT_RUNS;
	int option;

	while ((option = next_option(argc, argv, "h", options)) != -1) {
		switch (option) {
		case 'h':
			usage();
			exit(EXIT_SUCCESS);
		case 'j':
			json = json ?: must(json_object_new_array());
			break;
		case 'r':
			runs = option_number("--runs", optarg, 1, MAX_RUNS);
			break;
		case 's':
			seed = option_number("--seed", optarg, 0, U32_MAX);
			break;
		}
	}
	if (argc - optind > 1)
		die_usage("name one paper, or none for both");
	if (optind < argc) {
		first = find_paper(argv[optind]);
		last = first;
	}

	for (paper = first; paper <= last; paper++) {
		struct experiment experiment = { .paper = paper, .seed = seed, .runs = runs };

		run(&experiment);
		if (json) {
			add_json(json, &experiment);
		} else {
			fputs(paper == first ? "" : "\n", stdout);
			print_table(&experiment);
		}
	}
	if (json)
		output_print_json(json);
	return EXIT_SUCCESS;
}
