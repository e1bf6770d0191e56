/* SPDX-License-Identifier: GPL-2.0-only */
/* The formats of traces. Each makes sense of a line, and leaves limits to the caller. */
#ifndef MLC_TOOLS_TRACE_FORMAT_H
#define MLC_TOOLS_TRACE_FORMAT_H

#include "tools/trace/lines.h"
#include "tools/trace/row.h"

struct column;
struct parser;

struct format {
	const char *name;
	u32 unit_bytes; /* of offsets and lengths */
	bool delimited; /* see row_split() */

	/* Fills in @row, which has at least one field. False with its ->error set. */
	bool (*parse)(struct parser *parser, struct row *row);

	const struct column *columns; /* for formats that are plain tables */
};

struct parser {
	const struct format *format;
	unsigned int stage; /* blkparse: the best kind of event so far. It outlasts the preview. */
	unsigned int version; /* fio: from its header, or 0 */
	bool started; /* a request has been seen */
};

extern const struct format arc_format;
extern const struct format blkparse_format;
extern const struct format blocks_format;
extern const struct format disksim_format;
extern const struct format fio_format;
extern const struct format msr_format;
extern const struct format plain_format;
extern const struct format systor_format;
extern const struct format tencent_format;

/* Cuts up @line, and fills in @row. False with its ->error set. */
bool parser_parse(struct parser *parser, char *line, struct row *row);

/*
 * Readies @parser for @lines, in the format called @name or, if that is NULL,
 * the one that fits. Returns NULL, or a message to free about lines->number.
 */
char *parser_choose(struct parser *parser, struct lines *lines, const char *name);

#endif
