/* SPDX-License-Identifier: GPL-2.0-only */
/* The rows of a table that give the names and the units of its columns. */
#ifndef MLC_TOOLS_FORMATS_HEADING_H
#define MLC_TOOLS_FORMATS_HEADING_H

#include "tools/formats/parser.h"

/*
 * Tries to read @row, which is a comment or has failed as a request, as a heading. Returns false if
 * it is neither a comment nor a heading, and then leaves its ->error as it is. Also returns false
 * for a heading that contradicts the format.
 */
bool heading_parse(struct parser *parser, struct row *row);

/* Whether the last heading tells how to read @row. If not, sets its ->error. */
bool heading_is_usable(const struct parser *parser, struct row *row);

#endif
