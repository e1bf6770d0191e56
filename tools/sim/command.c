// SPDX-License-Identifier: GPL-2.0-only
/* The command line of mlcache sim. */
#include <stdio.h>

#include "tools/commands.h"
#include "tools/error.h"
#include "tools/options.h"
#include "tools/replay/options.h"
#include "tools/sim/hierarchy.h"
#include "tools/size.h"
#include "tools/trace/detect.h"

#define MAX_POLICIES 16
#define DEFAULT_STEPS 16
#define MIN_BLOCK_BYTES 512
#define MAX_BLOCK_BYTES (16 << 20)

struct arguments {
	const char *trace, *plot;
	char *size_list, *policy_list;
	unsigned int steps;
	bool json;
};

static void usage(void)
{
	const struct mlc_policy_type *const *type;
	const char *const *format;

	fputs("Usage: mlcache sim TRACE --cache SIZE[,SIZE...] [OPTION...]\n"
	      "\n"
	      "Replays a block trace through the module's own engine, and counts the misses.\n"
	      "TRACE is a file, or - for standard input, and may be compressed. No device that\n"
	      "it names is touched.\n"
	      "\n"
	      "  --cache SIZES         sizes such as 512M or 1.5G, and ranges such as 16M..4G\n"
	      "  --steps N             sizes in each range (default 16)\n"
	      "  --policy P[,P...]     see below (default: the module's, the first there)\n"
	      "  --prefetch MODE       auto (the default, as in the module), always, miss or off\n"
	      "  --prefetch-size SIZE  the prefetch buffer's part of the cache (default 1/16)\n"
	      "  --placement P         all (default), head, asst_request, asst or seht\n"
	      "  --buffer SIZE         put a page cache of this size above the cache\n"
	      "  --exclusive MODE      with --buffer: auto (default), demote, infer or off\n"
	      "  --line-size SIZE      the unit of caching, a power of two (default 4K)\n"
	      "  --as-reads            take each request as a read of all the lines it touches\n"
	      "  --format F            see below (default: detect it)\n"
	      "  --block-size SIZE     the unit of a format that counts in blocks or sectors\n"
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
	      "            with --buffer: the hierarchies of 'mlcache paper'\n"
	      "\n"
	      "Formats:\n ",
	      stdout);
	for (format = trace_format_names(); *format; format++)
		printf(" %s", *format);
	fputs("\n"
	      "  plain is a request a line: R|W <byte offset> <byte length>\n"
	      "\n"
	      "Examples:\n"
	      "  mlcache sim trace.csv.xz --cache 256M,1G,4G\n"
	      "  mlcache sim trace.txt --cache 8M..8G --policy all --prefetch off --plot mrc.svg\n"
	      "  blkparse -i sda | mlcache sim - --cache 2G --json\n",
	      stdout);
}

static u32 option_block(const char *option, const char *text)
{
	u64 bytes = option_size(option, text);

	if (bytes < MIN_BLOCK_BYTES || bytes > MAX_BLOCK_BYTES || (bytes & (bytes - 1)))
		die_usage("%s: '%s' is not a power of two from 512 to 16M", option, text);
	return bytes;
}

static const struct option options[] = {
	{ "as-reads", no_argument, NULL, 'r' },
	{ "block-size", required_argument, NULL, 'B' },
	{ "buffer", required_argument, NULL, 'b' },
	{ "cache", required_argument, NULL, 'c' },
	{ "exclusive", required_argument, NULL, 'x' },
	{ "format", required_argument, NULL, 'f' },
	{ "help", no_argument, NULL, 'h' },
	{ "json", no_argument, NULL, 'j' },
	{ "line-size", required_argument, NULL, 'l' },
	{ "placement", required_argument, NULL, 'm' },
	{ "plot", required_argument, NULL, 'o' },
	{ "policy", required_argument, NULL, 'p' },
	{ "prefetch", required_argument, NULL, 'a' },
	{ "prefetch-size", required_argument, NULL, 'A' },
	{ "steps", required_argument, NULL, 's' },
	{},
};

static void take_option(int option, struct sim_setup *setup, struct arguments *args)
{
	const char *const *formats = trace_format_names();

	switch (option) {
	case 'a':
		setup->prefetch = option_choice("--prefetch", optarg, mlc_prefetch_names);
		break;
	case 'A':
		setup->prefetch_bytes = option_size("--prefetch-size", optarg);
		break;
	case 'b':
		setup->buffer_bytes = option_size("--buffer", optarg);
		break;
	case 'B':
		setup->trace.block_bytes = option_block("--block-size", optarg);
		break;
	case 'c':
		sim_extend_list(&args->size_list, optarg);
		break;
	case 'f':
		setup->trace.format = formats[option_choice("--format", optarg, formats)];
		break;
	case 'j':
		args->json = true;
		break;
	case 'l':
		setup->line_shift = ilog2(option_block("--line-size", optarg));
		break;
	case 'm':
		setup->placement = option_choice("--placement", optarg, mlc_placement_names);
		break;
	case 'o':
		args->plot = optarg;
		break;
	case 'p':
		sim_extend_list(&args->policy_list, optarg);
		break;
	case 'r':
		setup->as_reads = true;
		break;
	case 's':
		args->steps = option_number("--steps", optarg, 2, SIM_MAX_SIZES);
		break;
	case 'x':
		setup->exclusive = option_choice("--exclusive", optarg, mlc_exclusive_names);
		break;
	case 'h':
		usage();
		exit(EXIT_SUCCESS);
	}
}

/* Fills @known, in which all that "all" stands for comes before it. Returns the place of "all". */
static size_t list_policies(struct sim_policy *known)
{
	const struct hierarchy_type *hierarchies[] = { &mlru_hierarchy, &frontrear_hierarchy,
						       &slru_hierarchy };
	size_t i, all;

	for (i = 0; mlc_policy_types[i]; i++)
		known[i] = (struct sim_policy){ mlc_policy_types[i]->name, mlc_policy_types[i],
						NULL };
	known[i++].name = "belady";
	all = i;
	known[all].name = "all";
	for (i = 0; i < ARRAY_SIZE(hierarchies); i++)
		known[all + 1 + i] = (struct sim_policy){ hierarchies[i]->name, NULL,
							  hierarchies[i] };
	return all;
}

static void add_policy(struct sim *sim, struct sim_policy *policies, const struct sim_policy *new)
{
	size_t i;

	if (new->hierarchy && !sim->setup.buffer_bytes)
		die_usage("--policy %s needs --buffer", new->name);

	for (i = 0; i < sim->policies; i++)
		if (policies[i].name == new->name)
			return;
	policies[sim->policies++] = *new;
}

static void read_policies(struct sim *sim, struct sim_policy *policies, char *list)
{
	struct sim_policy known[MAX_POLICIES] = {};
	const char *names[MAX_POLICIES];
	size_t i, all = list_policies(known);
	char *item;

	for (i = 0; i < MAX_POLICIES; i++)
		names[i] = known[i].name;

	while ((item = option_item(&list))) {
		size_t choice = option_choice("--policy", item, names);

		for (i = 0; names[i]; i++)
			if (choice == all ? i < all : i == choice)
				add_policy(sim, policies, &known[i]);
	}
	if (!sim->policies)
		add_policy(sim, policies, &known[0]);
}

static void plan_runs(struct sim *sim, const struct arguments *args)
{
	struct sim_setup *setup = &sim->setup;
	struct sim_policy policies[MAX_POLICIES];
	struct sim_sizes sizes;
	struct sim_run *run;

	if (setup->buffer_bytes)
		setup->buffer_bytes = sim_whole_lines(setup, "--buffer", setup->buffer_bytes);
	else if (setup->exclusive != MLC_EXCLUSIVE_AUTO)
		complain("--exclusive has no effect without --buffer");

	sim_read_sizes(setup, &sizes, args->size_list, args->steps);
	sim->sizes = sizes.count;
	read_policies(sim, policies, args->policy_list);

	sim->runs = xcalloc(sim->sizes * sim->policies, sizeof(*sim->runs));
	sim_for_each_run(run, sim) {
		run->cache_bytes = sizes.bytes[(run - sim->runs) / sim->policies];
		run->policy = policies[(run - sim->runs) % sim->policies];
	}
}

int cmd_sim(int argc, char **argv)
{
	struct sim sim = {
		.setup.line_shift = MLC_LINE_SHIFT,
		.setup.prefetch_bytes = SIM_DEFAULT_SIZE,
	};
	struct arguments args = { .steps = DEFAULT_STEPS };
	struct trace *trace;
	int option;

	while ((option = next_option(argc, argv, "h", options)) != -1)
		take_option(option, &sim.setup, &args);
	args.trace = sim_find_trace(argc - optind, argv + optind);
	plan_runs(&sim, &args);
	if (args.plot)
		sim_check_plot(args.plot, args.trace);

	trace = trace_open(args.trace, &sim.setup.trace);
	sim_replay(&sim, trace);
	if (args.json)
		sim_print_json(&sim, trace_summary(trace));
	else
		sim_print_table(&sim, trace_summary(trace));
	if (args.plot)
		sim_plot(&sim, trace_summary(trace), args.plot);

	trace_close(trace);
	free(sim.runs);
	free(args.size_list);
	free(args.policy_list);
	return EXIT_SUCCESS;
}
