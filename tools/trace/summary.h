/* SPDX-License-Identifier: GPL-2.0-only */
/* What has been read of a trace. */
#ifndef MLC_TOOLS_TRACE_SUMMARY_H
#define MLC_TOOLS_TRACE_SUMMARY_H

#include "base/env.h"

struct trace_summary {
	const char *name; /* for messages */
	const char *format;
	u64 reads, writes;
	u64 skipped; /* flushes, discards and requests of no length */
	u64 ignored_lines; /* neither blank nor a request; set at the end */
	u32 devices;
};

#endif
