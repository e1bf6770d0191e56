// SPDX-License-Identifier: GPL-2.0-only
/* From rows to requests: units, limits, devices, time, and the place of an error. */
#include "tools/trace/trace.h"

#include "tools/progress.h"
#include "tools/size.h"
#include "tools/trace/detect.h"
#include "tools/trace/devices.h"

/* A step back in time that is longer than this is a new clock, not a request out of order. */
#define MAX_DISORDER_NS (60LL * NSEC_PER_SEC)

#define REQUESTS_PER_PROGRESS 256

struct trace {
	struct trace_summary summary;
	struct source source;
	struct text_file file;
	struct trace_options options;
	struct parser parser;
	struct devices devices;
	u64 latest_ns; /* on the trace's clock */
	u64 elapsed_ns;
	char *error;
};

static bool fail(struct trace *trace, u64 line, const char *cause)
{
	if (line)
		trace->error = xasprintf("%s:%llu: %s", trace->summary.name, line, cause);
	else
		trace->error = xasprintf("%s: %s", trace->summary.name, cause);
	return false;
}

static struct trace *start(struct trace *trace, const char *name,
			   const struct trace_options *options)
{
	char *problem;

	trace->summary.name = name;
	trace->options = *options;
	if (trace->source.error) {
		fail(trace, 0, trace->source.error);
		return trace;
	}

	text_file_open(&trace->file, &trace->source);
	problem = detect_format(&trace->parser, &trace->file, &trace->options);
	if (problem)
		fail(trace, trace->file.number, problem);
	free(problem);

	trace->summary.format = trace->parser.format->name;
	return trace;
}

struct trace *trace_open(const char *path, const struct trace_options *options)
{
	struct trace *trace = xcalloc(1, sizeof(*trace));

	source_open(&trace->source, path);
	return start(trace, strcmp(path, "-") ? path : "standard input", options);
}

struct trace *trace_open_memory(const void *data, size_t bytes, const struct trace_options *options)
{
	struct trace *trace = xcalloc(1, sizeof(*trace));

	source_open_memory(&trace->source, data, bytes);
	return start(trace, "memory", options);
}

void trace_close(struct trace *trace)
{
	text_file_close(&trace->file);
	source_close(&trace->source);
	devices_free(&trace->devices);
	free(trace->error);
	free(trace);
}

static u64 requests_so_far(const struct trace *trace)
{
	return trace->summary.reads + trace->summary.writes;
}

static void advance_clock(struct trace *trace, u64 time_ns)
{
	s64 step = time_ns - trace->latest_ns;

	if (!requests_so_far(trace) || step < -MAX_DISORDER_NS) {
		trace->latest_ns = time_ns;
	} else if (step > 0) {
		trace->latest_ns = time_ns;
		trace->elapsed_ns += min_t(u64, step, U64_MAX - trace->elapsed_ns);
	}
}

static bool make_request(struct trace *trace, struct row *row, struct trace_request *request)
{
	const struct parser *parser = &trace->parser;
	u64 length, offset;

	if (parser->problem)
		return row_fail(row, "%s", parser->problem);
	if (__builtin_mul_overflow(row->length, parser->length_unit, &length) ||
	    length > TRACE_MAX_LENGTH)
		return row_fail(row, "the length %llu is too large: a request is at most %s",
				row->length, human_size(TRACE_MAX_LENGTH).text);
	if (__builtin_mul_overflow(row->offset, parser->offset_unit, &offset) ||
	    offset > TRACE_MAX_END - length)
		return row_fail(row, "the offset %llu is too large: a device is at most %s",
				row->offset, human_size(TRACE_MAX_END).text);

	request->device = devices_number(&trace->devices, row->host, row->device);
	if (request->device >= TRACE_MAX_DEVICES)
		return row_fail(row, "there are more than %u devices", TRACE_MAX_DEVICES);

	if (row->timed)
		advance_clock(trace, row->time_ns);
	request->offset = offset;
	request->length = length;
	request->time_ns = trace->elapsed_ns;
	request->timed = row->timed;
	request->pid = row->pid;
	request->write = row->kind == ROW_WRITE;

	trace->summary.devices = trace->devices.count;
	trace->summary.writes += request->write;
	trace->summary.reads += !request->write;
	return true;
}

/* Names the format, since a wrong guess at it may be the real cause. */
static bool reject(struct trace *trace, const struct row *row)
{
	char *cause = xasprintf("%s (format %s)", row->error, trace->summary.format);

	fail(trace, trace->file.number, cause);
	free(cause);
	return false;
}

bool trace_next(struct trace *trace, struct trace_request *request)
{
	char line[TEXT_MAX_LINE + 1];
	struct row row;

	if (trace->error)
		return false;

	while (text_file_next(&trace->file, line)) {
		if (!parser_parse(&trace->parser, line, &row))
			return reject(trace, &row);
		if (row.kind == ROW_NOTHING)
			continue;
		if (row.kind != ROW_OTHER && row.length)
			return make_request(trace, &row, request) || reject(trace, &row);
		trace->summary.skipped++;
	}

	if (trace->file.error)
		return fail(trace, trace->file.number, trace->file.error);
	if (!requests_so_far(trace))
		return fail(trace, 0, "the trace holds no reads or writes");
	return false;
}

const char *trace_error(const struct trace *trace)
{
	return trace->error;
}

static void warn_of_gaps(const struct trace *trace)
{
	const struct parser *parser = &trace->parser;

	if (parser->lost)
		complain("%s: warning: %llu events were lost while it was recorded",
			 trace->summary.name, parser->lost);
	if (!parser->format->columns && columns_have_unusable_times(&parser->columns))
		complain(
			"%s: warning: the times are not used, as no name such as time_us gives their unit",
			trace->summary.name);
}

bool trace_read(struct trace *trace, struct trace_request *request)
{
	if (!trace_next(trace, request)) {
		if (trace->error)
			die("%s", trace->error);
		progress_clear();
		warn_of_gaps(trace);
		return false;
	}

	if (requests_so_far(trace) % REQUESTS_PER_PROGRESS == 0)
		progress_show("Replaying", source_position(&trace->source),
			      trace->source.stored_bytes);
	return true;
}

const struct trace_summary *trace_summary(const struct trace *trace)
{
	return &trace->summary;
}
