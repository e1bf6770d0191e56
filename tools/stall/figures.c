// SPDX-License-Identifier: GPL-2.0-only
#include "tools/stall/figures.h"

#include "tools/size.h"
#include "tools/stall/process.h"

static const struct stall_result *result_of(const struct replay_run *run)
{
	return &((const struct process *)run->state)->result;
}

static double stall_seconds(const struct replay_run *run)
{
	return (double)result_of(run)->stall_ns / NSEC_PER_SEC;
}

static char *describe(const struct replay *replay)
{
	const struct stall_setup *setup = &stall_of(replay)->setup;

	if (setup->on_disk) {
		char *disk = disk_spec_describe(&setup->disk);
		char *text = xasprintf("Tu %g us, on %s", setup->times.consume_ns / 1e3, disk);

		free(disk);
		return text;
	}
	return xasprintf("C1 %g us, C2 %g us, Tu %g us, %s%s", setup->times.startup_ns / 1e3,
			 setup->times.transfer_ns / 1e3, setup->times.consume_ns / 1e3,
			 setup->serial ? "one request at a time" : "requests side by side",
			 setup->strict ? ", strict" : ", ideal: Linux would gain less");
}

static void print_summary(const struct replay *replay, const char *settings)
{
	const struct trace_summary *trace = &replay->trace;

	printf("%llu reads, %llu writes (format %s", trace->reads, trace->writes, trace->format);
	report_print_left_out(trace);
	printf(")\n%s\n", settings);
}

static void add_cells(const struct replay *replay, const struct replay_run *run,
		      struct libscols_table *table)
{
	const struct stall_result *result = result_of(run);
	u64 lines = result->hits + result->partial_hits + result->misses;
	u64 uncached_ns = stall_of(replay)->uncached.stall_ns;

	report_cell(table, "STALL", "%.3f s", stall_seconds(run));
	report_percentage(table, "SAVED", 1, (double)uncached_ns - result->stall_ns, uncached_ns);
	report_percentage(table, "HITS", 1, result->hits, lines);
	report_percentage(table, "PARTIAL", 1, result->partial_hits, lines);
	report_cell(table, "READS", "%llu", result->origin_reads);
	report_cell(table, "READ", "%s", human_size(result->origin_lines << MLC_LINE_SHIFT).text);
	report_percentage(table, "KILLED", 1, result->killed, result->prefetch_issued);
}

static void add_origin_keys(struct json_object *object, const struct stall_setup *setup)
{
	if (setup->on_disk) {
		output_json_text(object, "disk", setup->disk.arm ? "hdd" : "volume");
	} else {
		output_json_count(object, "startup_ns", setup->times.startup_ns);
		output_json_count(object, "transfer_ns", setup->times.transfer_ns);
	}
	json_object_object_add(object, "strict", must(json_object_new_boolean(setup->strict)));
}

static void add_keys(const struct replay *replay, const struct replay_run *run,
		     struct json_object *object)
{
	const struct stall_result *result = result_of(run);
	const struct stall *stall = stall_of(replay);

	add_origin_keys(object, &stall->setup);
	output_json_count(object, "consume_ns", stall->setup.times.consume_ns);
	output_json_count(object, "stall_ns", result->stall_ns);
	output_json_ratio(object, "stall_ratio", result->stall_ns, stall->uncached.stall_ns);
	output_json_count(object, "hits", result->hits);
	output_json_count(object, "partial_hits", result->partial_hits);
	output_json_count(object, "misses", result->misses);
	output_json_count(object, "origin_reads", result->origin_reads);
	output_json_count(object, "origin_read_bytes", result->origin_lines << MLC_LINE_SHIFT);
	output_json_count(object, "prefetch_issued", result->prefetch_issued);
	output_json_count(object, "prefetch_used", result->prefetch_used);
	output_json_count(object, "prefetch_killed", result->killed);
	report_add_trace(object, &replay->trace);
}

const struct report_ops stall_figures = {
	.scheme_key = "model",
	.scheme_heading = "MODEL",
	.y_label = "Stall (seconds)",
	.describe = describe,
	.print_summary = print_summary,
	.add_cells = add_cells,
	.add_keys = add_keys,
	.y_value = stall_seconds,
};
