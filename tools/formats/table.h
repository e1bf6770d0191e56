/* SPDX-License-Identifier: GPL-2.0-only */
/* Traces that are tables, with one request on each line, perhaps under a title and a heading. */
#ifndef MLC_TOOLS_FORMATS_TABLE_H
#define MLC_TOOLS_FORMATS_TABLE_H

#include "tools/formats/parser.h"

/* The ->parse of such a format. One without ->columns takes them from the heading. */
bool table_parse(struct parser *parser, struct row *row);

#endif
