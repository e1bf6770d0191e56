/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding a trace's format: each tries the first lines, and the best fit wins. */
#ifndef MLC_TOOLS_TRACE_DETECT_H
#define MLC_TOOLS_TRACE_DETECT_H

#include "tools/formats/parser.h"
#include "tools/trace/text_file.h"

/* Ended by NULL. */
const char *const *trace_format_names(void);

/* Whether the trace is in the one binary format. It needs source_peek(). */
bool detect_oracle(const struct source *source, const struct trace_options *options);

/* For text. Readies @parser for @file. Returns NULL, or a message to free about file->number. */
char *detect_format(struct parser *parser, struct text_file *file,
		    const struct trace_options *options);

#endif
