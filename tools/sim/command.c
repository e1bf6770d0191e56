// SPDX-License-Identifier: GPL-2.0-only
/* The command line of mlcache sim. */
#include <stdio.h>

#include "tools/commands.h"
#include "policies/registry.h"
#include "tools/error.h"
#include "tools/sim/figures.h"
#include "tools/sim/runs.h"
#include "tools/trace/detect.h"

#define DEFAULT_STEPS 16
#define FORMATS_PER_LINE 9

static void usage(void)
{
	const struct mlc_policy_type *const *type;
	const char *const *format;
	int count = 0;

	fputs("Usage: mlcache sim TRACE --cache SIZE[,SIZE...] [OPTION...]\n"
	      "\n"
	      "Replays a block trace through the module's own engine, and counts the misses.\n"
	      "TRACE is a file, or - for standard input, and may be compressed. No device that\n"
	      "it names is touched.\n"
	      "\n"
	      "  --cache SIZES         sizes such as 512M or 1.5G, and ranges such as 16M..4G\n"
	      "  --steps N             sizes in each range (default 16)\n"
	      "  --policy P[,P...]     see below (default: the first, as in the module)\n"
	      "  --prefetch MODE       auto (the default, as in the module), always, miss or off\n"
	      "  --prefetch-size SIZE  the prefetch buffer's part of the cache (default 1/16)\n"
	      "  --placement P         all (default), head, asst_request, asst or seht\n"
	      "  --buffer SIZE         put a page cache of this size above the cache\n"
	      "  --exclusive MODE      with --buffer: auto (default), demote, infer or off\n"
	      "  --line-size SIZE      the unit of caching, a power of two (default 4K)\n"
	      "  --as-reads            take each request as a read of all the lines it touches\n"
	      "  --format F            see below (default: detect it)\n"
	      "  --columns NAMES       the columns of a table that no format or heading explains\n"
	      "  --block-size SIZE     the unit of a trace that counts in blocks; 1 for bytes\n"
	      "  --json                print an array with an object for each run\n"
	      "  --plot FILE           also draw the miss-ratio curves, as SVG\n"
	      "\n"
	      "Policies:\n ",
	      stdout);
	for (type = mlc_policy_types; *type; type++)
		printf(" %s", (*type)->name);
	fputs("\n"
	      "  belady    the fewest misses possible without prefetch. Its memory grows with\n"
	      "            the trace; that of the others only with the cache\n"
	      "  all       all of the above\n"
	      "  two-tier-mlru two-tier-frontrear two-tier-slru\n"
	      "            with --buffer: the two-tier schemes of 'mlcache paper'\n"
	      "\n"
	      "Formats:",
	      stdout);
	for (format = trace_format_names(); *format; format++)
		printf("%s %s", count++ % FORMATS_PER_LINE ? "" : "\n ", *format);
	fputs("\n"
	      "  plain has one request on each line: R|W <byte offset> <byte length>\n"
	      "  ftrace is also what trace-cmd report and perf script print\n"
	      "  table is any other table, whose heading or --columns names its columns:\n"
	      "    op              R or W, Read or Write, or the block layer's letters\n"
	      "    write, read     in place of op: 0 or 1, with 1 for what the name says\n"
	      "    scsi            in place of op: a SCSI opcode in hexadecimal\n"
	      "    offset, length  in bytes, or as offset:sectors, length:KiB, offset:4K\n"
	      "    time:us         or s, ms or ns\n"
	      "    device, pid     and - for a column to skip\n"
	      "\n"
	      "Examples:\n"
	      "  mlcache sim trace.csv.xz --cache 256M,1G,4G\n"
	      "  mlcache sim trace.txt --cache 8M..8G --policy all --prefetch off --plot mrc.svg\n"
	      "  mlcache sim io.csv --cache 1G --columns time:us,-,op,offset:sectors,length\n"
	      "  blkparse -i sda | mlcache sim - --cache 2G --json\n",
	      stdout);
}

static const struct option long_options[] = {
	{ "buffer", required_argument, NULL, 'b' },
	{ "c", required_argument, NULL, 'c' }, /* short for --cache, and not for --columns */
	{ "exclusive", required_argument, NULL, 'x' },
	{ "help", no_argument, NULL, 'h' },
	{ "line-size", required_argument, NULL, 'l' },
	{ "placement", required_argument, NULL, 'm' },
	{ "policy", required_argument, NULL, 'p' },
	{},
};

static void take_option(int option, struct replay_setup *setup, char **policy_list)
{
	switch (option) {
	case 'b':
		setup->buffer_bytes = option_size("--buffer", optarg);
		break;
	case 'l':
		setup->line_shift = ilog2(replay_block_size("--line-size", optarg));
		break;
	case 'm':
		setup->placement = option_choice("--placement", optarg, mlc_placement_names);
		break;
	case 'p':
		replay_extend_list(policy_list, optarg);
		break;
	case 'x':
		setup->exclusive = option_choice("--exclusive", optarg, mlc_exclusive_names);
		break;
	case 'h':
		usage();
		exit(EXIT_SUCCESS);
	}
}

/*
 * Fills @known with every policy. Those that "all" stands for come first, followed by "all" itself,
 * whose index is returned.
 */
static size_t list_policies(struct sim_policy *known)
{
	const struct hierarchy_type *hierarchies[] = { &mlru_hierarchy, &frontrear_hierarchy,
						       &slru_hierarchy };
	size_t i, all;

	for (i = 0; mlc_policy_types[i]; i++) {
		known[i].scheme.name = mlc_policy_types[i]->name;
		known[i].type = mlc_policy_types[i];
	}
	known[i++].scheme = (struct replay_scheme){ "belady", .reference = true };
	all = i;
	known[all].scheme.name = "all";
	for (i = 0; i < ARRAY_SIZE(hierarchies); i++) {
		known[all + 1 + i].scheme.name = hierarchies[i]->name;
		known[all + 1 + i].hierarchy = hierarchies[i];
	}
	return all;
}

static void add_policy(struct replay *replay, const struct sim_policy *policy)
{
	size_t i;

	if (policy->hierarchy && !replay->setup.buffer_bytes)
		die_usage("--policy %s needs --buffer", policy->scheme.name);

	for (i = 0; i < replay->nr_schemes; i++)
		if (replay->schemes[i] == &policy->scheme)
			return;
	replay->schemes[replay->nr_schemes++] = &policy->scheme;
}

static void read_policies(struct replay *replay, char *list)
{
	static struct sim_policy known[REPLAY_MAX_SCHEMES];
	const char *names[REPLAY_MAX_SCHEMES];
	size_t i, all = list_policies(known);
	char *item;

	for (i = 0; i < REPLAY_MAX_SCHEMES; i++)
		names[i] = known[i].scheme.name;

	while ((item = option_item(&list))) {
		size_t choice = option_choice("--policy", item, names);

		for (i = 0; names[i]; i++)
			if (choice == all ? i < all : i == choice)
				add_policy(replay, &known[i]);
	}
	if (!replay->nr_schemes)
		add_policy(replay, &known[0]);
}

static void warn_of_no_engine(const char *option)
{
	complain("warning: %s has no effect on these policies, only on the module's own", option);
}

/* Only the module's own policies run in its engine, which is what these options set. */
static void check_options_apply(struct replay *replay, bool prefetch_given)
{
	struct replay_setup *setup = &replay->setup;
	size_t i;

	if (!setup->buffer_bytes && setup->exclusive != MLC_EXCLUSIVE_AUTO)
		complain("warning: --exclusive has no effect without --buffer");

	for (i = 0; i < replay->nr_schemes; i++)
		if (container_of(replay->schemes[i], const struct sim_policy, scheme)->type)
			return;

	if (prefetch_given && setup->prefetch != MLC_PREFETCH_OFF)
		warn_of_no_engine("--prefetch");
	if (setup->prefetch_bytes != REPLAY_DEFAULT_SIZE)
		warn_of_no_engine("--prefetch-size");
	if (setup->placement != MLC_PLACEMENT_ALL)
		warn_of_no_engine("--placement");
	if (setup->buffer_bytes && setup->exclusive != MLC_EXCLUSIVE_AUTO)
		warn_of_no_engine("--exclusive");
	setup->prefetch = MLC_PREFETCH_OFF;
}

int cmd_sim(int argc, char **argv)
{
	struct sim sim = {
		.replay.setup.line_shift = MLC_LINE_SHIFT,
		.replay.setup.prefetch_bytes = REPLAY_DEFAULT_SIZE,
	};
	struct replay_options options = { .steps = DEFAULT_STEPS };
	struct replay_setup *setup = &sim.replay.setup;
	char *policy_list = NULL;
	int option;

	while ((option = replay_next_option(&options, setup, argc, argv, long_options)) != -1)
		take_option(option, setup, &policy_list);
	replay_end_options(&options, &sim.replay, argc - optind, argv + optind);
	if (setup->buffer_bytes)
		setup->buffer_bytes = replay_whole_lines(setup, "--buffer", setup->buffer_bytes);
	read_policies(&sim.replay, policy_list);
	free(policy_list);
	check_options_apply(&sim.replay, options.prefetch_given);

	replay_trace(&sim.replay, &sim_ops, options.path, &options.trace);
	report_write(&sim.replay, &sim_figures, &options);
	replay_destroy(&sim.replay);
	if (sim.belady)
		belady_destroy(sim.belady);
	return EXIT_SUCCESS;
}
