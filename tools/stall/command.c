// SPDX-License-Identifier: GPL-2.0-only
/* The command line of mlcache stall. */
#include <math.h>
#include <stdio.h>

#include "policies/registry.h"
#include "tools/commands.h"
#include "tools/error.h"
#include "tools/stall/figures.h"
#include "tools/stall/process.h"

#define DEFAULT_STEPS 8
#define MAX_POLICIES 16

static const struct stall_model models[] = {
	{ { "1", "no cache", true }, .uncached = true },
	{ { "2", "no prefetch", false }, MLC_PREFETCH_OFF, .unified = true },
	{ { "3", "on miss", false }, MLC_PREFETCH_MISS, .unified = true },
	{ { "4", "unified", false }, MLC_PREFETCH_ALWAYS, .unified = true },
	{ { "5", "head", false }, MLC_PREFETCH_ALWAYS, .placement = MLC_PLACEMENT_HEAD },
	{ { "6", "asst_request", false },
	  MLC_PREFETCH_ALWAYS,
	  .placement = MLC_PLACEMENT_ASST_REQUEST },
	{ { "7", "asst", false }, MLC_PREFETCH_ALWAYS, .placement = MLC_PLACEMENT_ASST },
	{ { "8", "seht", false }, MLC_PREFETCH_ALWAYS, .placement = MLC_PLACEMENT_SEHT },
	{ { "off", "module", false }, MLC_PREFETCH_OFF, .as_module = true },
	{ { "auto", "module", false }, MLC_PREFETCH_AUTO, .as_module = true },
};

static const char *const preset_names[] = { "hdd", "network", "thesis", NULL };

/* Indexed as their names are. A line in 27 us is 150 MB/s, and in 16 us 250 MB/s. */
static const struct preset {
	struct mlc_times times;
	bool serial;
	bool ideal; /* unless --strict is given */
} presets[] = {
	{ { 8 * NSEC_PER_MSEC, 27 * NSEC_PER_USEC, 50 * NSEC_PER_USEC }, true, false },
	{ { 2 * NSEC_PER_MSEC, 16 * NSEC_PER_USEC, 50 * NSEC_PER_USEC }, false, false },
	{ { 1000 * NSEC_PER_USEC, 150 * NSEC_PER_USEC, 100 * NSEC_PER_USEC }, true, true },
};

struct stall_options {
	char *model_list;
	const struct preset *preset; /* NULL for the first */
	struct mlc_times times; /* 0 for the preset's */
	bool policy_given, strict, ideal;
};

static void usage(void)
{
	fputs("Usage: mlcache stall TRACE --cache SIZE[,SIZE...] [OPTION...]\n"
	      "\n"
	      "Replays a block trace through the module's own engine, and adds up how long one\n"
	      "process waits for its requests. The process works on each 4 KiB line that it reads\n"
	      "for the time Tu. With --disk, a model of a disk times the requests. Without it, a\n"
	      "read takes the time C1 to start, and C2 for each of its lines.\n"
	      "TRACE is as for 'mlcache sim'.\n"
	      "\n"
	      "  --cache SIZES         sizes such as 512M or 1.5G, and ranges such as 16M..4G\n"
	      "  --steps N             sizes in each range (default 8)\n"
	      "  --model M[,M...]      see below (default: all of them)\n"
	      "  --disk D              hdd or volume: see below. Use this to choose a size\n"
	      "  --preset P            a set of C1, C2 and Tu: hdd (default), network or thesis\n"
	      "  --startup TIME        C1 in place of the preset's, such as 4ms, 80us or 500ns\n"
	      "  --transfer TIME       C2 in place of the preset's\n"
	      "  --consume TIME        Tu in place of the preset's\n"
	      "  --strict              as on Linux, each request takes its own C1, is used only\n"
	      "                        once all of it has arrived, and is never cancelled\n"
	      "                        (the default, except with --preset thesis)\n"
	      "  --ideal               the opposite, which shows gains that Linux would not give\n"
	      "  --policy P            the replacement policy of models 2 to 8 (default lru)\n"
	      "  --prefetch MODE       when models 4 to 8 read ahead (default always)\n"
	      "  --prefetch-size SIZE  the prefetch buffer's part of the cache (default 1/16)\n"
	      "  --as-reads            take each request as a read of all the lines it touches\n"
	      "  --format F            as for 'mlcache sim' (default: detect it)\n"
	      "  --columns NAMES       as for 'mlcache sim'\n"
	      "  --block-size SIZE     as for 'mlcache sim'\n"
	      "  --json                print an array with an object for each run\n"
	      "  --plot FILE           also draw stall against cache size, as SVG\n"
	      "\n"
	      "Models (2 to 8 are the schemes of Kwan's thesis, and differ from the module):\n"
	      "  1          no cache\n"
	      "  2 3 4      no prefetch buffer; prefetch is off, miss and always in turn\n"
	      "  5 6 7 8    placement is head, asst_request, asst and seht in turn\n"
	      "  auto       the module with its default settings\n"
	      "  off        the same without prefetch\n"
	      "\n"
	      "Disks, with the figures that they have unless you give others:\n"
	      "  hdd:150,4700,13500    MB/s, the shortest seek in us, and what the longest adds\n"
	      "  volume:125,3000,1000  MB/s, requests a second, and the latency in us\n"
	      "\n"
	      "Presets:\n",
	      stdout);
	for (size_t i = 0; preset_names[i]; i++)
		printf("  %-10s C1 %gus, C2 %gus, Tu %gus, %s\n", preset_names[i],
		       presets[i].times.startup_ns / 1e3, presets[i].times.transfer_ns / 1e3,
		       presets[i].times.consume_ns / 1e3,
		       presets[i].serial ? "one request at a time" : "start-ups overlap");
	fputs("\n"
	      "Examples:\n"
	      "  mlcache stall trace.txt --cache 256M,1G --model 1,auto --disk hdd\n"
	      "  mlcache stall trace.csv.xz --cache 4M..256M --preset thesis --plot stall.svg\n",
	      stdout);
}

static u32 option_time(const char *option, const char *text)
{
	static const char *const units[] = { "ns", "us", "ms", "s" };
	char *unit;
	double ns = strtod(text, &unit);
	size_t i;

	for (i = 0; i < ARRAY_SIZE(units) && strcmp(unit, units[i]); i++)
		ns *= 1000;
	if (unit == text || i == ARRAY_SIZE(units))
		die_usage("%s: '%s' is not a time such as 8ms, 27us or 500ns", option, text);
	if (!(ns >= 1 && ns <= 4 * NSEC_PER_SEC))
		die_usage("%s: '%s' is not from 1ns to 4s", option, text);
	return llround(ns);
}

static const struct mlc_policy_type *option_policy(const char *text)
{
	const char *names[MAX_POLICIES] = {};
	size_t i;

	for (i = 0; mlc_policy_types[i]; i++)
		names[i] = mlc_policy_types[i]->name;
	return mlc_policy_types[option_choice("--policy", text, names)];
}

static const struct option long_options[] = {
	{ "co", required_argument, NULL, 'u' }, /* short for --consume, and not for --columns */
	{ "consume", required_argument, NULL, 'u' },
	{ "disk", required_argument, NULL, 'd' },
	{ "help", no_argument, NULL, 'h' },
	{ "ideal", no_argument, NULL, 'i' },
	{ "model", required_argument, NULL, 'm' },
	{ "policy", required_argument, NULL, 'p' },
	{ "preset", required_argument, NULL, 'P' },
	{ "startup", required_argument, NULL, '1' },
	{ "strict", no_argument, NULL, 'S' },
	{ "transfer", required_argument, NULL, '2' },
	{},
};

static void take_option(int option, struct stall_setup *setup, struct stall_options *options)
{
	switch (option) {
	case '1':
		options->times.startup_ns = option_time("--startup", optarg);
		break;
	case '2':
		options->times.transfer_ns = option_time("--transfer", optarg);
		break;
	case 'd':
		setup->disk = disk_spec_from_option(optarg);
		setup->on_disk = true;
		break;
	case 'i':
		options->ideal = true;
		break;
	case 'm':
		replay_extend_list(&options->model_list, optarg);
		break;
	case 'p':
		setup->policy = option_policy(optarg);
		options->policy_given = true;
		break;
	case 'P':
		options->preset = &presets[option_choice("--preset", optarg, preset_names)];
		break;
	case 'S':
		options->strict = true;
		break;
	case 'u':
		options->times.consume_ns = option_time("--consume", optarg);
		break;
	case 'h':
		usage();
		exit(EXIT_SUCCESS);
	}
}

static void choose_origin(struct stall_setup *setup, const struct stall_options *options)
{
	const struct preset *preset = options->preset ?: presets;
	const struct mlc_times *given = &options->times;

	if (options->strict && options->ideal)
		die_usage("give either --strict or --ideal");
	if (setup->on_disk &&
	    (options->preset || given->startup_ns || given->transfer_ns || options->ideal))
		die_usage("--disk cannot go with --preset, --startup, --transfer or --ideal");

	setup->times.startup_ns = given->startup_ns ?: preset->times.startup_ns;
	setup->times.transfer_ns = given->transfer_ns ?: preset->times.transfer_ns;
	setup->times.consume_ns = given->consume_ns ?: preset->times.consume_ns;
	setup->serial = preset->serial;
	setup->strict = options->strict || !(options->ideal || preset->ideal);
}

/* Those that @list names, or all of them, in the order of models[]. */
static void read_models(struct replay *replay, char *list)
{
	const char *names[ARRAY_SIZE(models) + 1] = {};
	u32 chosen = 0;
	char *item;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(models); i++)
		names[i] = models[i].scheme.name;
	while ((item = option_item(&list)))
		chosen |= BIT(option_choice("--model", item, names));

	for (i = 0; i < ARRAY_SIZE(models); i++)
		if (!chosen || chosen & BIT(i))
			replay->schemes[replay->nr_schemes++] = &models[i].scheme;
}

/* Some models fix what an option would set. */
static void check_options_apply(const struct replay *replay, bool policy, bool prefetch)
{
	bool size = replay->setup.prefetch_bytes != REPLAY_DEFAULT_SIZE;
	size_t i;

	for (i = 0; i < replay->nr_schemes; i++) {
		const struct stall_model *model = container_of(replay->schemes[i],
							       const struct stall_model, scheme);

		if (model->uncached)
			continue;
		policy &= model->as_module;
		prefetch &= model->prefetch != MLC_PREFETCH_ALWAYS;
		size &= model->unified;
	}

	if (policy)
		complain("warning: --policy has no effect on these models, only on 2 to 8");
	if (prefetch)
		complain("warning: --prefetch has no effect on these models, only on 4 to 8");
	if (size)
		complain("warning: --prefetch-size has no effect on models 1 to 4");
}

int cmd_stall(int argc, char **argv)
{
	struct stall stall = {
		.replay.setup.line_shift = MLC_LINE_SHIFT,
		.replay.setup.prefetch_bytes = REPLAY_DEFAULT_SIZE,
		.replay.setup.prefetch = MLC_PREFETCH_ALWAYS,
		.setup.policy = &mlc_lru_policy,
	};
	struct replay_options common = { .steps = DEFAULT_STEPS };
	struct stall_options own = {};
	int option;

	while ((option = replay_next_option(&common, &stall.replay.setup, argc, argv,
					    long_options)) != -1)
		take_option(option, &stall.setup, &own);
	replay_end_options(&common, &stall.replay, argc - optind, argv + optind);
	choose_origin(&stall.setup, &own);
	read_models(&stall.replay, own.model_list);
	free(own.model_list);
	check_options_apply(&stall.replay, own.policy_given, common.prefetch_given);

	stall_replay(&stall, &common);
	report_write(&stall.replay, &stall_figures, &common);
	replay_destroy(&stall.replay);
	return EXIT_SUCCESS;
}
