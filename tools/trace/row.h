/* SPDX-License-Identifier: GPL-2.0-only */
/* One line of a trace: its fields, and what a format makes of them. */
#ifndef MLC_TOOLS_TRACE_ROW_H
#define MLC_TOOLS_TRACE_ROW_H

#include "base/env.h"
#include "tools/error.h"

#define ROW_MAX_FIELDS 12

enum row_kind {
	ROW_NOTHING, /* the line belongs to the format, but is no request */
	ROW_READ,
	ROW_WRITE,
	ROW_OTHER, /* a request that moves no data */
};

struct row {
	/* Only the first ROW_MAX_FIELDS are kept, but all are counted. */
	const char *field[ROW_MAX_FIELDS];
	unsigned int fields;

	enum row_kind kind;
	const char *host, *device; /* together they name the device; either may be "" */
	u64 offset, length; /* in the format's unit */
	u64 time_ns; /* from any origin, and modulo 2^64 */
	u64 pid;
	bool timed;

	unsigned int understood; /* fields that were in order before an error */
	char error[200];
};

/*
 * Starts a row by cutting @line into fields, at white space or, if it is
 * @delimited and has any, at semicolons, commas or tabs. A blank line and
 * a comment have no fields.
 */
void row_split(struct row *row, char *line, bool delimited);

/* Sets ->error, and returns false. */
__printf(2, 3) bool row_fail(struct row *row, const char *format, ...);

/* The same for field @i, which is called @name: "the offset 'x' @problem". */
bool row_reject(struct row *row, unsigned int i, const char *name, const char *problem);

/* These read field @i, and return false with ->error set if they cannot. */
bool row_number(struct row *row, unsigned int i, const char *name, u64 *value);
bool row_time(struct row *row, unsigned int i, u64 unit_ns);

#endif
