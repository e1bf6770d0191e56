// SPDX-License-Identifier: GPL-2.0-only
#include "tools/replay/report.h"

#include <stdarg.h>

#include "tools/plot.h"
#include "tools/size.h"
#include "tools/text.h"

void report_cell(struct libscols_table *table, const char *heading, const char *format, ...)
{
	char text[64];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);

	/* The first row makes the columns. */
	if (scols_table_get_nlines(table) == 1)
		output_column(table, heading, SCOLS_FL_RIGHT);
	output_cell(table, "%s", text);
}

void report_percentage(struct libscols_table *table, const char *heading, int decimals, double part,
		       u64 whole)
{
	if (whole)
		report_cell(table, heading, "%.*f%%", decimals, 100 * part / whole);
	else
		report_cell(table, heading, "-");
}

static void print_table(const struct replay *replay, const struct report_ops *ops,
			const char *settings)
{
	char *name = text_printable(replay->trace.name, SIZE_MAX);
	struct libscols_table *table = output_table();
	const struct replay_run *run;

	output_column(table, "CACHE", SCOLS_FL_RIGHT);
	output_column(table, ops->scheme_heading, 0);
	replay_for_each_run(run, replay) {
		output_cell(table, "%s", human_size(run->cache_bytes).text);
		if (run->scheme->note)
			output_cell(table, "%-4s %s", run->scheme->name, run->scheme->note);
		else
			output_cell(table, "%s", run->scheme->name);
		ops->add_cells(replay, run, table);
	}

	printf("%s: ", name);
	ops->print_summary(replay, settings);
	putchar('\n');
	output_print_table(table);
	free(name);
}

static const char *plural(u64 count)
{
	return count == 1 ? "" : "s";
}

void report_print_left_out(const struct trace_summary *trace)
{
	if (trace->skipped)
		printf(", %llu other request%s skipped", trace->skipped, plural(trace->skipped));
	if (trace->ignored_lines)
		printf(", %llu line%s ignored", trace->ignored_lines, plural(trace->ignored_lines));
}

void report_add_trace(struct json_object *object, const struct trace_summary *trace)
{
	output_json_text(object, "trace", trace->name);
	output_json_text(object, "format", trace->format);
	output_json_count(object, "devices", trace->devices);
	output_json_count(object, "reads", trace->reads);
	output_json_count(object, "writes", trace->writes);
	output_json_count(object, "skipped", trace->skipped);
	output_json_count(object, "ignored_lines", trace->ignored_lines);
}

struct json_object *report_level_hits(const struct replay_result *result)
{
	struct json_object *levels = must(json_object_new_object());
	unsigned int i;

	for (i = 0; i < MLC_LEVELS; i++)
		if (result->level_names[i])
			output_json_count(levels, result->level_names[i], result->level_hits[i]);
	return levels;
}

static void print_json(const struct replay *replay, const struct report_ops *ops)
{
	struct json_object *array = must(json_object_new_array());
	const struct replay_run *run;

	replay_for_each_run(run, replay) {
		struct json_object *object = must(json_object_new_object());

		output_json_text(object, ops->scheme_key, run->scheme->name);
		output_json_count(object, "cache_bytes", run->cache_bytes);
		ops->add_keys(replay, run, object);
		if (json_object_array_add(array, object))
			must(NULL);
	}
	output_print_json(array);
}

static int compare_x(const void *left, const void *right)
{
	const struct plot_point *a = left, *b = right;

	return (a->x > b->x) - (a->x < b->x);
}

/*
 * The curve of one scheme over all sizes. @run is the scheme's run at the first size. The caller
 * frees the curve's name and points.
 */
static struct plot_series curve_of(const struct replay *replay, const struct report_ops *ops,
				   const struct replay_run *run)
{
	struct plot_point *points = xcalloc(replay->nr_sizes, sizeof(*points));
	const struct replay_scheme *scheme = run->scheme;
	size_t i;

	for (i = 0; i < replay->nr_sizes; i++) {
		points[i].x = replay->sizes[i];
		points[i].y = ops->y_value(&run[i * replay->nr_schemes]);
	}
	qsort(points, replay->nr_sizes, sizeof(*points), compare_x);

	return (struct plot_series){
		.name = xasprintf("%s%s%s", scheme->name, scheme->note ? ": " : "",
				  scheme->note ?: ""),
		.points = points,
		.count = replay->nr_sizes,
		.reference = scheme->reference,
	};
}

static void draw_plot(const struct replay *replay, const struct report_ops *ops,
		      const char *settings, const char *path)
{
	struct plot_series series[REPLAY_MAX_SCHEMES];
	const struct plot plot = {
		.title = basename(replay->trace.name),
		.subtitle = settings,
		.x_label = "Cache size",
		.y_label = ops->y_label,
		.x_is_size = true,
		.series = series,
		.count = replay->nr_schemes,
	};
	size_t i;

	for (i = 0; i < plot.count; i++)
		series[i] = curve_of(replay, ops, &replay->runs[i]);
	plot_write(&plot, path);
	for (i = 0; i < plot.count; i++) {
		free((void *)series[i].name);
		free((void *)series[i].points);
	}
}

void report_write(const struct replay *replay, const struct report_ops *ops,
		  const struct replay_options *options)
{
	char *settings = ops->describe(replay);

	if (options->json)
		print_json(replay, ops);
	else
		print_table(replay, ops, settings);
	if (options->plot)
		draw_plot(replay, ops, settings, options->plot);
	free(settings);
}
