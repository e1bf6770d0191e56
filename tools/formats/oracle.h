/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * libCacheSim's oracleGeneral, which is binary. It was made for caches of objects, so a record
 * has an id and a size, but no operation, and nothing says how an id counts on a disk.
 */
#ifndef MLC_TOOLS_FORMATS_ORACLE_H
#define MLC_TOOLS_FORMATS_ORACLE_H

#include "tools/formats/parser.h"

/* Little-endian. */
struct oracle_record {
	u8 seconds[4];
	u8 id[8];
	u8 bytes[4];
	u8 next_access[8]; /* the number of the next record with this id */
};

/* It has no ->parse. */
extern const struct format oracle_format;

/* Whether a file that starts with @head is in this format. */
bool oracle_fits(const void *head, size_t bytes);

/* Readies @parser. Unless --block-size gives the unit of the ids, it is guessed from @head. */
void oracle_init(struct parser *parser, const struct trace_options *options, const void *head,
		 size_t bytes);

void oracle_parse(struct parser *parser, const struct oracle_record *record, struct row *row);

#endif
