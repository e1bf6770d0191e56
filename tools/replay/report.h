/* SPDX-License-Identifier: GPL-2.0-only */
/* The runs of a replay as a table, as JSON and as a plot. A command supplies the figures. */
#ifndef MLC_TOOLS_REPLAY_REPORT_H
#define MLC_TOOLS_REPLAY_REPORT_H

#include "tools/output.h"
#include "tools/replay/options.h"
#include "tools/replay/result.h"

struct report_ops {
	const char *scheme_key, *scheme_heading;
	const char *y_label;

	/* The settings that the results depend on, as text to free. */
	char *(*describe)(const struct replay *replay);

	/* What stands above the table, after the trace's name. */
	void (*print_summary)(const struct replay *replay, const char *settings);

	/*
	 * These add a run's figures after its size and its scheme. Every run must add the same
	 * cells.
	 */
	void (*add_cells)(const struct replay *replay, const struct replay_run *run,
			  struct libscols_table *table);
	void (*add_keys)(const struct replay *replay, const struct replay_run *run,
			 struct json_object *object);

	double (*y_value)(const struct replay_run *run);
};

void report_write(const struct replay *replay, const struct report_ops *ops,
		  const struct replay_options *options);

/* For add_cells(). A percentage is a dash if @whole is 0. */
__printf(3, 4) void report_cell(struct libscols_table *table, const char *heading,
				const char *format, ...);
void report_percentage(struct libscols_table *table, const char *heading, int decimals, double part,
		       u64 whole);

/* For print_summary(): what of the trace was not replayed, each count after a comma. */
void report_print_left_out(const struct trace_summary *trace);

/* For add_keys(): what was read. */
void report_add_trace(struct json_object *object, const struct trace_summary *trace);

struct json_object *report_level_hits(const struct replay_result *result);

#endif
