// SPDX-License-Identifier: GPL-2.0-only
#include "tools/sim/figures.h"

#include "tools/sim/runs.h"
#include "tools/size.h"

static const struct replay_result *result_of(const struct replay_run *run)
{
	return &((const struct sim_run *)run->state)->result;
}

static bool is_belady(const struct replay_run *run)
{
	return run->scheme->reference;
}

static char *describe(const struct replay *replay)
{
	const struct replay_setup *setup = &replay->setup;
	char buffer[64] = "";

	if (setup->buffer_bytes)
		snprintf(buffer, sizeof(buffer), ", %s buffer, exclusive %s",
			 human_size(setup->buffer_bytes).text,
			 mlc_exclusive_names[setup->exclusive]);
	return xasprintf("%s lines, prefetch %s, placement %s%s%s",
			 human_size(BIT_ULL(setup->line_shift)).text,
			 mlc_prefetch_names[setup->prefetch], mlc_placement_names[setup->placement],
			 buffer, setup->as_reads ? ", writes taken as reads" : "");
}

static void print_summary(const struct replay *replay, const char *settings)
{
	const struct trace_summary *trace = &replay->trace;

	printf("format %s, %llu reads and %llu writes on %u device%s", trace->format, trace->reads,
	       trace->writes, trace->devices, trace->devices == 1 ? "" : "s");
	report_print_left_out(trace);
	printf("\n%llu accesses to %s\n", result_of(replay->runs)->accesses, settings);
}

static void add_cells(const struct replay *replay, const struct replay_run *run,
		      struct libscols_table *table)
{
	const struct replay_result *result = result_of(run);
	const struct replay_setup *setup = &replay->setup;

	report_cell(table, "MISSES", "%llu", result->misses);
	report_percentage(table, "MISS RATIO", 2, result->misses, result->accesses);
	if (replay->trace.writes && !setup->as_reads)
		report_percentage(table, "OF READS", 2, result->read_misses, result->read_accesses);
	if (setup->buffer_bytes)
		report_percentage(table, "BUFFER HITS", 2, result->buffer_hits,
				  is_belady(run) ? 0 : result->accesses);
	if (setup->prefetch != MLC_PREFETCH_OFF)
		report_percentage(table, "PREFETCH USED", 2, result->prefetch_used,
				  result->prefetch_issued);

	if (sim_policy_of(run)->type) {
		report_cell(table, "ORIGIN READS", "%llu", result->origin_reads);
		report_cell(table, "BYTES READ", "%s", human_size(result->origin_read_bytes).text);
	} else {
		report_cell(table, "ORIGIN READS", "-");
		report_cell(table, "BYTES READ", "-");
	}
}

static void add_engine_keys(struct json_object *object, const struct replay_setup *setup,
			    const struct replay_result *result)
{
	output_json_count(object, "read_accesses", result->read_accesses);
	output_json_count(object, "read_misses", result->read_misses);
	output_json_ratio(object, "read_miss_ratio", result->read_misses, result->read_accesses);
	output_json_count(object, "origin_reads", result->origin_reads);
	output_json_count(object, "origin_read_bytes", result->origin_read_bytes);
	output_json_count(object, "prefetch_issued", result->prefetch_issued);
	output_json_count(object, "prefetch_used", result->prefetch_used);
	output_json_count(object, "prefetch_wasted", result->prefetch_wasted);
	output_json_text(object, "prefetch", mlc_prefetch_names[setup->prefetch]);
	output_json_text(object, "placement", mlc_placement_names[setup->placement]);
	output_json_text(object, "exclusive", mlc_exclusive_names[setup->exclusive]);
}

static void add_tier_keys(struct json_object *object, const struct replay_result *result)
{
	json_object_object_add(object, "level_hits", report_level_hits(result));
	output_json_count(object, "buffer_hits", result->buffer_hits);
	output_json_count(object, "demotions", result->demotions);
}

static void add_input_keys(struct json_object *object, const struct replay_setup *setup,
			   const struct trace_summary *trace)
{
	output_json_count(object, "buffer_bytes", setup->buffer_bytes);
	output_json_count(object, "line_bytes", BIT_ULL(setup->line_shift));
	json_object_object_add(object, "as_reads", must(json_object_new_boolean(setup->as_reads)));
	report_add_trace(object, trace);
}

static void add_keys(const struct replay *replay, const struct replay_run *run,
		     struct json_object *object)
{
	const struct replay_result *result = result_of(run);

	output_json_count(object, "accesses", result->accesses);
	output_json_count(object, "misses", result->misses);
	output_json_ratio(object, "miss_ratio", result->misses, result->accesses);
	if (sim_policy_of(run)->type)
		add_engine_keys(object, &replay->setup, result);
	if (!is_belady(run))
		add_tier_keys(object, result);
	add_input_keys(object, &replay->setup, &replay->trace);
}

static double miss_ratio(const struct replay_run *run)
{
	return (double)result_of(run)->misses / result_of(run)->accesses;
}

const struct report_ops sim_figures = {
	.scheme_key = "policy",
	.scheme_heading = "POLICY",
	.y_label = "Miss ratio",
	.describe = describe,
	.print_summary = print_summary,
	.add_cells = add_cells,
	.add_keys = add_keys,
	.y_value = miss_ratio,
};
