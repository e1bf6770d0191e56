/* SPDX-License-Identifier: GPL-2.0-only */
/* Signs that a trace, although it could be read, does not mean what it was taken for. */
#ifndef MLC_TOOLS_TRACE_WARNINGS_H
#define MLC_TOOLS_TRACE_WARNINGS_H

#include "tools/formats/parser.h"
#include "tools/trace/summary.h"

/* Call it at the end of the trace. Each warning says what to do about it. */
void warn_of_doubts(const struct parser *parser, const struct trace_summary *summary);

#endif
