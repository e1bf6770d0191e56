/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading a trace in one format, a line of text at a time. Limits are left to the caller. */
#ifndef MLC_TOOLS_FORMATS_PARSER_H
#define MLC_TOOLS_FORMATS_PARSER_H

#include "tools/formats/columns.h"

/* What the user says of a trace. All zeroes leaves it to detection. */
struct trace_options {
	const char *format;
	const struct columns *columns;
	u32 block_bytes;
};

/*
 * The block layer traces a request once at each stage, so only one kind of event
 * is taken: the best that has been seen. A device-mapper target sees the last.
 */
enum stage {
	STAGE_COMPLETE,
	STAGE_INSERT,
	STAGE_ISSUE,
	STAGE_QUEUE,
};

struct parser;

struct format {
	const char *name;

	/* Fills in @row, which has at least one field. False with its ->error set. */
	bool (*parse)(struct parser *parser, struct row *row);

	/* Ended by one without a name. Where it is no table, they only give the units. */
	const struct column *columns;

	bool delimited; /* see row_split() */
	bool kernel_sectors; /* it counts as the block layer does, whatever the disk's own unit */
};

struct parser {
	const struct format *format;
	const struct trace_options *options;
	struct columns columns;
	bool delimited;

	/* Set with the columns. A row without a length is one unit of offset long. */
	u32 offset_unit, length_unit;
	const char *problem; /* why they cannot be used, or NULL */
	const char *unclear; /* what the last heading leaves open, or NULL */

	bool started; /* a request has been seen */
	bool misfit; /* a heading rules this format out */
	enum stage stage;
	unsigned int version; /* fio: from its header, or 0 */
	u64 lost; /* events that the trace says it lacks */
};

void parser_init(struct parser *parser, const struct format *format,
		 const struct trace_options *options);

/* Applies --block-size to ->columns, which have changed, and works out what follows from them. */
void parser_set_units(struct parser *parser);

/* Cuts up @line, and fills in @row. False with its ->error set. */
bool parser_parse(struct parser *parser, char *line, struct row *row);

/* Whether an event of @stage counts as a request. */
bool parser_takes_stage(struct parser *parser, enum stage stage);

/* The ->columns of a format that counts in sectors and is no table. */
extern const struct column sector_columns[];

#endif
