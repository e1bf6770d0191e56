// SPDX-License-Identifier: GPL-2.0-only
#include "tools/replay/options.h"

#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/error.h"
#include "tools/plot.h"
#include "tools/size.h"
#include "tools/trace/detect.h"

#define MIN_BLOCK_BYTES 512
#define MAX_BLOCK_BYTES (16 << 20)

void replay_extend_list(char **list, const char *more)
{
	char *longer = *list ? xasprintf("%s,%s", *list, more) : must(strdup(more));

	free(*list);
	*list = longer;
}

u64 replay_whole_lines(const struct replay_setup *setup, const char *option, u64 bytes)
{
	u64 lines = bytes >> setup->line_shift;

	if (!lines)
		die_usage("%s: %s is less than one line of %s", option, human_size(bytes).text,
			  human_size(BIT_ULL(setup->line_shift)).text);
	if (lines > MLC_MAX_LINES)
		die_usage("%s: %s is more than the limit of %s", option, human_size(bytes).text,
			  human_size((u64)MLC_MAX_LINES << setup->line_shift).text);
	return lines << setup->line_shift;
}

static void add_size(struct replay *replay, u64 bytes)
{
	if (replay->nr_sizes == REPLAY_MAX_SIZES)
		die_usage("--cache: there are more than %d sizes", REPLAY_MAX_SIZES);
	if (replay->setup.prefetch_bytes != REPLAY_DEFAULT_SIZE &&
	    replay->setup.prefetch_bytes >= bytes)
		die_usage("--prefetch-size must be less than the cache's %s",
			  human_size(bytes).text);
	replay->sizes[replay->nr_sizes++] = bytes;
}

/* Even steps on a logarithmic scale, each to the nearest line. */
static void add_range(struct replay *replay, u64 low, u64 high, unsigned int steps)
{
	u32 shift = replay->setup.line_shift;
	unsigned int i;

	if (low >= high)
		die_usage("--cache: a range goes from the smaller size to the larger");

	for (i = 0; i < steps; i++) {
		u64 lines = llround((low >> shift) * pow((double)high / low, i / (steps - 1.0)));

		if (!i || lines << shift != replay->sizes[replay->nr_sizes - 1])
			add_size(replay, lines << shift);
	}
}

static u64 cache_size(const struct replay_setup *setup, const char *text)
{
	return replay_whole_lines(setup, "--cache", option_size("--cache", text));
}

static void read_sizes(struct replay *replay, char *list, unsigned int steps)
{
	const struct replay_setup *setup = &replay->setup;
	char *item;

	if (!list)
		die_usage("give the size of the cache, such as --cache 1G");

	while ((item = option_item(&list))) {
		char *dots = strstr(item, "..");

		if (dots) {
			*dots = '\0';
			add_range(replay, cache_size(setup, item), cache_size(setup, dots + 2),
				  steps);
		} else {
			add_size(replay, cache_size(setup, item));
		}
	}
}

static const char *find_trace(int count, char **words)
{
	if (count > 1)
		die_usage("give one trace, not both '%s' and '%s'", words[0], words[1]);
	if (!count && isatty(STDIN_FILENO))
		die_usage("give a trace, or - for standard input");
	return count ? words[0] : "-";
}

static void check_plot(const char *path, const char *trace_path)
{
	struct stat plot, trace;

	if (!stat(path, &plot) && !stat(trace_path, &trace) && plot.st_dev == trace.st_dev &&
	    plot.st_ino == trace.st_ino)
		die_usage("--plot would overwrite the trace");
	plot_check_path(path);
}

u32 replay_block_size(const char *option, const char *text)
{
	u64 bytes = option_size(option, text);

	if (bytes < MIN_BLOCK_BYTES || bytes > MAX_BLOCK_BYTES || (bytes & (bytes - 1)))
		die_usage("%s: '%s' is not a power of two from 512 to 16M", option, text);
	return bytes;
}

static void read_columns(struct replay_options *options, const char *list)
{
	char *problem = columns_from_list(&options->columns, list);

	if (problem)
		die_usage("--columns: %s", problem);
	options->trace.columns = &options->columns;
}

static const struct option common_options[] = {
	{ "as-reads", no_argument, NULL, 'r' },
	{ "block-size", required_argument, NULL, 'B' },
	{ "cache", required_argument, NULL, 'c' },
	{ "columns", required_argument, NULL, 'C' },
	{ "format", required_argument, NULL, 'f' },
	{ "json", no_argument, NULL, 'j' },
	{ "plot", required_argument, NULL, 'o' },
	{ "prefetch", required_argument, NULL, 'a' },
	{ "prefetch-size", required_argument, NULL, 'A' },
	{ "steps", required_argument, NULL, 's' },
};

/* Handles one of the common options. False if @option is not among them. */
static bool take_option(struct replay_options *options, struct replay_setup *setup, int option)
{
	const char *const *formats = trace_format_names();

	switch (option) {
	case 'a':
		setup->prefetch = option_choice("--prefetch", optarg, mlc_prefetch_names);
		options->prefetch_given = true;
		break;
	case 'A':
		setup->prefetch_bytes = REPLAY_DEFAULT_SIZE;
		if (strcmp(optarg, "auto"))
			setup->prefetch_bytes = option_size("--prefetch-size", optarg);
		break;
	case 'B':
		options->trace.block_bytes = 1;
		if (option_size("--block-size", optarg) != 1)
			options->trace.block_bytes = replay_block_size("--block-size", optarg);
		break;
	case 'c':
		replay_extend_list(&options->size_list, optarg);
		break;
	case 'C':
		read_columns(options, optarg);
		break;
	case 'f':
		options->trace.format = formats[option_choice("--format", optarg, formats)];
		break;
	case 'j':
		options->json = true;
		break;
	case 'o':
		options->plot = optarg;
		break;
	case 'r':
		setup->as_reads = true;
		options->trace.as_reads = true;
		break;
	case 's':
		options->steps = option_number("--steps", optarg, 2, REPLAY_MAX_SIZES);
		options->steps_given = true;
		break;
	default:
		return false;
	}
	return true;
}

int replay_next_option(struct replay_options *options, struct replay_setup *setup, int argc,
		       char **argv, const struct option *own)
{
	struct option *all;
	size_t count = 0;
	int option;

	while (own[count].name)
		count++;
	all = xcalloc(ARRAY_SIZE(common_options) + count + 1, sizeof(*all));
	memcpy(mempcpy(all, own, count * sizeof(*own)), common_options, sizeof(common_options));

	do {
		option = next_option(argc, argv, "h", all);
	} while (take_option(options, setup, option));
	free(all);
	return option;
}

void replay_end_options(struct replay_options *options, struct replay *replay, int count,
			char **words)
{
	const struct trace_options *trace = &options->trace;

	options->path = find_trace(count, words);
	if (trace->columns && trace->format && strcmp(trace->format, "table"))
		die_usage("--format %s has its own columns: leave out that or --columns",
			  trace->format);

	if (options->steps_given && options->size_list && !strstr(options->size_list, ".."))
		complain("warning: --steps has no effect without a range, such as --cache 16M..4G");

	read_sizes(replay, options->size_list, options->steps);
	free(options->size_list);
	if (options->plot)
		check_plot(options->plot, options->path);
}
