// SPDX-License-Identifier: GPL-2.0-only
/* libFuzzer's way into the trace readers: any bytes give sound requests or a readable error. */
#include "tools/trace/trace.h"

#include "tools/text.h"
#include "tools/trace/detect.h"

/* A few compressed bytes can hold any number. */
#define MAX_REQUESTS 20000

static void check_error(const char *error)
{
	char *printable = text_printable(error, SIZE_MAX);

	assert(!strncmp(error, "memory:", strlen("memory:")));
	assert(!strcmp(error, printable));
	free(printable);
}

static void read_all(const u8 *data, size_t bytes, const char *format)
{
	struct trace *trace = trace_open_memory(data, bytes,
						&(struct trace_options){ .format = format });
	struct trace_request request;
	u64 count, time_ns = 0;

	for (count = 0; count < MAX_REQUESTS && trace_next(trace, &request); count++) {
		assert(request.length && request.length <= TRACE_MAX_LENGTH);
		assert(request.offset <= TRACE_MAX_END - request.length);
		assert(request.device < trace_summary(trace)->devices);
		assert(request.time_ns >= time_ns);
		time_ns = request.time_ns;
	}

	assert(count || trace_error(trace));
	if (trace_error(trace))
		check_error(trace_error(trace));
	trace_close(trace);
}

int LLVMFuzzerTestOneInput(const u8 *data, size_t bytes)
{
	const char *const *formats = trace_format_names();
	size_t count = 0;

	while (formats[count])
		count++;

	read_all(data, bytes, NULL);
	read_all(data, bytes, formats[bytes % count]);
	return 0;
}
