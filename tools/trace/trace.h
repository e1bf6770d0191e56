/* SPDX-License-Identifier: GPL-2.0-only */
/* Block traces in any known format, compressed or not, read as a stream of requests. */
#ifndef MLC_TOOLS_TRACE_TRACE_H
#define MLC_TOOLS_TRACE_TRACE_H

#include "tools/formats/parser.h"
#include "tools/trace/summary.h"

#define TRACE_MAX_DEVICES (1U << 16)
#define TRACE_MAX_LENGTH (1U << 30)
#define TRACE_MAX_END (1ULL << 52)

struct trace_request {
	u64 offset; /* in bytes; the request ends at or before TRACE_MAX_END */
	u64 time_ns; /* since the first request; never goes back */
	u32 length; /* in bytes; not zero */
	u32 device; /* numbered from 0 in order of appearance */
	u32 pid; /* 0 if unknown */
	bool write;
	bool timed; /* false if the format has no time that is of use */
};

struct trace;

/* Neither fails: what is wrong comes out of trace_next(). @path is "-" for standard input. */
struct trace *trace_open(const char *path, const struct trace_options *options);
struct trace *trace_open_memory(const void *data, size_t bytes,
				const struct trace_options *options);
void trace_close(struct trace *trace);

/* False at the end, or after an error. A trace without a request is an error. */
bool trace_next(struct trace *trace, struct trace_request *request);

/* "file:line: cause", or NULL if all is well. */
const char *trace_error(const struct trace *trace);

/* trace_next() for commands: shows a progress bar, and dies of an error. */
bool trace_read(struct trace *trace, struct trace_request *request);

/* What has been read so far. */
const struct trace_summary *trace_summary(const struct trace *trace);

#endif
