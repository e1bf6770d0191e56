/* SPDX-License-Identifier: GPL-2.0-only */
/* A source as lines of UTF-8, whatever its byte-order mark and line endings. */
#ifndef MLC_TOOLS_TRACE_LINES_H
#define MLC_TOOLS_TRACE_LINES_H

#include <iconv.h>

#include "tools/trace/source.h"

/* The fuzzer makes it small, so that its inputs reach the edge of the window. */
#ifndef LINES_MAX_LENGTH
#define LINES_MAX_LENGTH 4096
#endif
#define LINES_WINDOW (16 * LINES_MAX_LENGTH)

struct lines {
	struct source *source;
	const char *error; /* NULL if all is well */
	u64 number; /* of the last line returned, or of the one in error */

	char text[LINES_WINDOW + 1];
	size_t next, end; /* what is unread of ->text */
	bool drained; /* nothing follows ->end */
	bool previewing;

	bool converting;
	iconv_t converter;
	char raw[LINES_WINDOW / 4]; /* waits for the converter */
	size_t raw_bytes;
};

/* @lines is zeroed. */
void lines_open(struct lines *lines, struct source *source);
void lines_close(struct lines *lines);

/* Copies the next line, without its ending, to @line. False at the end or after an error. */
bool lines_next(struct lines *lines, char line[LINES_MAX_LENGTH + 1]);

/*
 * Both go back to the first line, and are for use before any other has been
 * read. A preview ends with the first window, so that a pipe can be rewound.
 */
void lines_preview(struct lines *lines);
void lines_rewind(struct lines *lines);

#endif
