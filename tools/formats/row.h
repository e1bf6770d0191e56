/* SPDX-License-Identifier: GPL-2.0-only */
/* One line of a trace: its fields, and what a format makes of them. */
#ifndef MLC_TOOLS_FORMATS_ROW_H
#define MLC_TOOLS_FORMATS_ROW_H

#include "base/env.h"
#include "tools/error.h"

#define ROW_MAX_FIELDS 64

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
	char delimiter; /* 0 if it was cut at white space */
	bool comment; /* the fields are those after its # */

	enum row_kind kind;
	const char *host, *device; /* together they name the device; either may be "" */
	u64 offset, length; /* in the format's unit */
	u64 time_ns; /* from any starting point, and modulo 2^64 */
	u64 pid;
	bool timed;

	unsigned int understood; /* fields that were in order before an error */
	char error[200];
};

/* Makes @row one without fields, which is no request. */
void row_start(struct row *row);

/*
 * Starts a row by cutting @line into fields, at white space or, if it is
 * @delimited and has any, at semicolons, commas or tabs. A blank line has no
 * fields. @expected is how many it should have, or 0 if that is not known.
 */
void row_split(struct row *row, char *line, bool delimited, unsigned int expected);

/* Joins field @i and the @more after it, which were cut at white space. All were kept. */
void row_join(struct row *row, unsigned int i, unsigned int more);

/*
 * The first reads R, W, Read or Write, and the second the block layer's letters, such as WS. Both
 * return ROW_NOTHING for other text.
 */
enum row_kind row_kind_of_word(const char *text);
enum row_kind row_kind_of_rwbs(const char *text);

/* Whether a field is R, W, Read or Write, and how many start as a number does. */
bool row_has_operation(const struct row *row);
unsigned int row_count_numbers(const struct row *row);

/* Whether @text is such as "8,16", and whether it is digits alone. */
bool row_is_device_number(const char *text);
bool row_is_whole_number(const char *text);

/* Sets ->error, and returns false. */
__printf(2, 3) bool row_fail(struct row *row, const char *format, ...);

/* The same for field @i, which is called @name: "the offset 'x' @problem". */
bool row_reject(struct row *row, unsigned int i, const char *name, const char *problem);

/* These read field @i, and return false with ->error set if they cannot. */
bool row_number(struct row *row, unsigned int i, const char *name, u64 *value);
bool row_time(struct row *row, unsigned int i, u64 unit_ns);
bool row_rwbs(struct row *row, unsigned int i); /* sets ->kind */

#endif
