/* SPDX-License-Identifier: GPL-2.0-only */
/* A source as lines of UTF-8, whatever its byte-order mark and line endings. */
#ifndef MLC_TOOLS_TRACE_TEXT_FILE_H
#define MLC_TOOLS_TRACE_TEXT_FILE_H

#include <iconv.h>

#include "tools/trace/source.h"

/* The fuzzer makes it small, so that its inputs reach the edge of the window. */
#ifndef TEXT_MAX_LINE
#define TEXT_MAX_LINE 4096
#endif
#define TEXT_WINDOW (16 * TEXT_MAX_LINE)
#define TEXT_MAX_SKIP (64 << 20)

struct text_file {
	struct source *source;
	const char *error; /* NULL if all is well */
	u64 number; /* of the last line returned, or of the one in error */

	char text[TEXT_WINDOW + 1];
	size_t next, end; /* what is unread of ->text */
	bool drained; /* nothing follows ->end */
	bool previewing;

	bool converting;
	iconv_t converter;
	char raw[TEXT_WINDOW / 4]; /* waits for the converter */
	size_t raw_bytes;
};

/* @file is zeroed. */
void text_file_open(struct text_file *file, struct source *source);
void text_file_close(struct text_file *file);

/* Copies the next line, without its ending, to @line. False at the end or after an error. */
bool text_file_next(struct text_file *file, char line[TEXT_MAX_LINE + 1]);

/*
 * After an error, goes on behind the line at fault. False if the fault is not
 * that line's alone, or if the line does not end within TEXT_MAX_SKIP bytes.
 */
bool text_file_skip(struct text_file *file);

/*
 * Both go back to the first line. Use them only before the real reading starts. A preview ends with
 * the first buffer of text, so that even a pipe can be rewound.
 */
void text_file_preview(struct text_file *file);
void text_file_rewind(struct text_file *file);

#endif
