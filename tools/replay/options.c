// SPDX-License-Identifier: GPL-2.0-only
#include "tools/replay/options.h"

#include <math.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/error.h"
#include "tools/options.h"
#include "tools/plot.h"
#include "tools/size.h"

void sim_extend_list(char **list, const char *more)
{
	char *longer = *list ? xasprintf("%s,%s", *list, more) : must(strdup(more));

	free(*list);
	*list = longer;
}

u64 sim_whole_lines(const struct sim_setup *setup, const char *option, u64 bytes)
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

static void add_size(const struct sim_setup *setup, struct sim_sizes *sizes, u64 bytes)
{
	if (sizes->count == SIM_MAX_SIZES)
		die_usage("--cache: there are more than %d sizes", SIM_MAX_SIZES);
	if (setup->prefetch_bytes != SIM_DEFAULT_SIZE && setup->prefetch_bytes >= bytes)
		die_usage("--prefetch-size must be less than the cache's %s",
			  human_size(bytes).text);
	sizes->bytes[sizes->count++] = bytes;
}

/* Even steps on a logarithmic scale, each to the nearest line. */
static void add_range(const struct sim_setup *setup, struct sim_sizes *sizes, u64 low, u64 high,
		      unsigned int steps)
{
	u32 shift = setup->line_shift;
	unsigned int i;

	if (low >= high)
		die_usage("--cache: a range goes from the smaller size to the larger");

	for (i = 0; i < steps; i++) {
		u64 lines = llround((low >> shift) * pow((double)high / low, i / (steps - 1.0)));

		if (!i || lines << shift != sizes->bytes[sizes->count - 1])
			add_size(setup, sizes, lines << shift);
	}
}

static u64 cache_size(const struct sim_setup *setup, const char *text)
{
	return sim_whole_lines(setup, "--cache", option_size("--cache", text));
}

void sim_read_sizes(const struct sim_setup *setup, struct sim_sizes *sizes, char *list,
		    unsigned int steps)
{
	char *item;

	if (!list)
		die_usage("give the size of the cache, such as --cache 1G");

	sizes->count = 0;
	while ((item = option_item(&list))) {
		char *dots = strstr(item, "..");

		if (dots) {
			*dots = '\0';
			add_range(setup, sizes, cache_size(setup, item),
				  cache_size(setup, dots + 2), steps);
		} else {
			add_size(setup, sizes, cache_size(setup, item));
		}
	}
}

const char *sim_find_trace(int count, char **words)
{
	if (count > 1)
		die_usage("give one trace, not both '%s' and '%s'", words[0], words[1]);
	if (!count && isatty(STDIN_FILENO))
		die_usage("give a trace, or - for standard input");
	return count ? words[0] : "-";
}

void sim_check_plot(const char *path, const char *trace_path)
{
	struct stat plot, trace;

	if (!stat(path, &plot) && !stat(trace_path, &trace) && plot.st_dev == trace.st_dev &&
	    plot.st_ino == trace.st_ino)
		die_usage("--plot would overwrite the trace");
	plot_check_path(path);
}
