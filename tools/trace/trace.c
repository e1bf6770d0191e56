// SPDX-License-Identifier: GPL-2.0-only
/* From rows to requests: units, limits, devices, time, and the place of an error. */
#include "tools/trace/trace.h"

#include "tools/formats/oracle.h"
#include "tools/progress.h"
#include "tools/size.h"
#include "tools/trace/detect.h"
#include "tools/trace/devices.h"
#include "tools/trace/warnings.h"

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
	u64 place; /* the number of the last line or record */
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

static void start_text(struct trace *trace)
{
	char *problem;

	text_file_open(&trace->file, &trace->source);
	problem = detect_format(&trace->parser, &trace->file, &trace->options);
	if (problem)
		fail(trace, trace->file.number, problem);
	free(problem);
}

static struct trace *start(struct trace *trace, const char *name,
			   const struct trace_options *options)
{
	struct source *source = &trace->source;

	trace->summary.name = name;
	trace->options = *options;
	if (source->error) {
		fail(trace, 0, source->error);
		return trace;
	}

	source_peek(source);
	if (detect_oracle(source, options))
		oracle_init(&trace->parser, &trace->options, source->head, source->head_bytes);
	else
		start_text(trace);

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
	if (ckd_mul(&length, row->length, parser->length_unit) || length > TRACE_MAX_LENGTH)
		return row_fail(row, "the length %llu is too large: a request is at most %s",
				row->length, human_size(TRACE_MAX_LENGTH).text);
	if (ckd_mul(&offset, row->offset, parser->offset_unit) || offset > TRACE_MAX_END - length)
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

/*
 * The message names the format, since the real cause may be that the format was guessed wrongly.
 * That is likeliest on the first row.
 */
static bool reject(struct trace *trace, const struct row *row)
{
	bool doubtful = !requests_so_far(trace) && !trace->options.format &&
			!trace->options.columns && !strstr(row->error, "--");
	char *cause = xasprintf("%s (format %s)%s", row->error, trace->summary.format,
				doubtful ?
					"; if that is the wrong format, use --format or --columns" :
					"");

	fail(trace, trace->place, cause);
	free(cause);
	return false;
}

/* These two return false at the end, and after an error. */
static bool next_line(struct trace *trace, char *line, struct row *row)
{
	if (!text_file_next(&trace->file, line))
		return trace->file.error && fail(trace, trace->file.number, trace->file.error);

	trace->place = trace->file.number;
	return parser_parse(&trace->parser, line, row) || reject(trace, row);
}

static bool next_record(struct trace *trace, struct row *row)
{
	struct oracle_record record;
	size_t bytes = 0, got;

	trace->place++;
	do {
		got = source_read(&trace->source, (u8 *)&record + bytes, sizeof(record) - bytes);
		bytes += got;
	} while (got && bytes < sizeof(record));

	if (bytes == sizeof(record)) {
		oracle_parse(&trace->parser, &record, row);
		return true;
	}
	if (trace->source.error)
		return fail(trace, trace->place, trace->source.error);
	if (!bytes)
		return false;

	row_fail(row, "the file ends in the middle of a record of %zu bytes", sizeof(record));
	return reject(trace, row);
}

static void fail_as_empty(struct trace *trace)
{
	const struct trace_summary *summary = &trace->summary;
	char *cause = xasprintf(
		"the trace holds no reads or writes, but %llu other requests and %llu other lines (format %s)",
		summary->skipped, summary->ignored_lines, summary->format);

	fail(trace, 0,
	     summary->skipped || summary->ignored_lines ? cause :
							  "the trace holds no reads or writes");
	free(cause);
}

bool trace_next(struct trace *trace, struct trace_request *request)
{
	bool is_binary = trace->parser.format == &oracle_format;
	char line[TEXT_MAX_LINE + 1];
	struct row row;

	if (trace->error)
		return false;

	while (is_binary ? next_record(trace, &row) : next_line(trace, line, &row)) {
		if (row.kind == ROW_NOTHING)
			continue;
		if (row.kind != ROW_OTHER && row.length)
			return make_request(trace, &row, request) || reject(trace, &row);
		trace->summary.skipped++;
	}

	trace->summary.ignored_lines = trace->parser.ignored;
	if (!trace->error && !requests_so_far(trace))
		fail_as_empty(trace);
	return false;
}

const char *trace_error(const struct trace *trace)
{
	return trace->error;
}

bool trace_read(struct trace *trace, struct trace_request *request)
{
	if (!trace_next(trace, request)) {
		if (trace->error)
			die("%s", trace->error);
		progress_clear();
		warn_of_doubts(&trace->parser, &trace->summary);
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
