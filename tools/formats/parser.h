/* SPDX-License-Identifier: GPL-2.0-only */
/* Reading a trace in one format, a line of text at a time. Limits are left to the caller. */
#ifndef MLC_TOOLS_FORMATS_PARSER_H
#define MLC_TOOLS_FORMATS_PARSER_H

#include "tools/formats/columns.h"
#include "tools/formats/stages.h"

/* What the user says of a trace. All zeroes leaves it to detection. */
struct trace_options {
	const char *format;
	const struct columns *columns;
	u32 block_bytes;
	bool as_reads;
};

/* How well a heading suits a format's fixed columns, from the best to the worst. */
enum fit {
	FIT_NO_HEADING,
	FIT_EXACT,
	FIT_VAGUE, /* it neither confirms nor contradicts them */
	FIT_NONE,
};

/* What the reads and writes so far look like, to tell whether they are being read rightly. */
struct survey {
	u64 requests;
	u64 odd_offsets, odd_lengths; /* those that, as written, are not multiples of 512 */
	u64 unread_operations; /* rows with an R or a W, though no column is the operation */
	u64 last_mark;
	bool off_mark; /* a row was outside the bounds of the format's ->mark */
};

struct parser;

struct format {
	const char *name;

	/* Fills in @row, which has at least one field. False with its ->error set. */
	bool (*parse)(struct parser *parser, struct row *row);

	/*
	 * Ended by a column without a name. If the format is not a table, they only give its units.
	 */
	const struct column *columns;

	bool delimited; /* see row_split() */
	bool own_units; /* only one tool writes it, and in the same units for every disk */

	/*
	 * Many formats have the same number of numeric columns, and this tells them apart. In the
	 * published traces of this format, the named column stays within these bounds. If it does
	 * not in a file, the format is only a guess.
	 */
	struct {
		const char *column;
		u64 least, most;
		bool steps; /* the bounds are on its growth from one request to the next */
	} mark;
};

struct parser {
	const struct format *format;
	const struct trace_options *options;
	struct columns columns;
	bool delimited;
	u32 block_bytes; /* of --block-size, or 0 */

	/* Set with the columns. A row without a length is one unit of offset long. */
	u32 offset_unit, length_unit;
	const char *problem; /* why the columns cannot be used, or NULL */
	const char *unclear; /* what the last heading leaves open, or NULL */
	bool block_size_is_idle; /* --block-size does not apply to these columns */

	enum fit fit;
	bool started; /* a line of the format has been seen, so that no title can follow */
	bool in_body; /* a request has been seen since the last heading */
	struct stages stages;
	unsigned int version; /* fio: from its header, or 0 */
	bool hashed_ids; /* oracleGeneral: the ids are hashes, not addresses */

	struct survey survey;
	u64 ignored; /* lines that are neither blank nor a request */
	u64 lost; /* events that the trace says it lacks */
};

void parser_init(struct parser *parser, const struct format *format,
		 const struct trace_options *options);

/* Goes back to the format's own units. */
void parser_drop_block_size(struct parser *parser);

/* Applies --block-size to ->columns, which have changed, and works out what follows from them. */
void parser_set_units(struct parser *parser);

/* Cuts up @line, and fills in @row. False with its ->error set. */
bool parser_parse(struct parser *parser, char *line, struct row *row);

/* Whether most requests hold an R or a W, although no column is read as the operation. */
bool parser_overlooks_operations(const struct parser *parser);

/*
 * Whether most offsets, or most lengths, are read as bytes but are not multiples of 512. They then
 * probably count blocks.
 */
bool parser_offsets_seem_blocks(const struct parser *parser);
bool parser_lengths_seem_blocks(const struct parser *parser);

/* Whether all requests are read as blocks but are multiples of 512, and so probably count bytes. */
bool parser_blocks_seem_bytes(const struct parser *parser);

/* The ->columns of a format that counts in sectors and is no table. */
extern const struct column sector_columns[];

#endif
