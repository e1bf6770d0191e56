/* SPDX-License-Identifier: GPL-2.0-only */
/* The ways in which a table says whether a request reads or writes. */
#ifndef MLC_TOOLS_FORMATS_OPERATION_H
#define MLC_TOOLS_FORMATS_OPERATION_H

#include "tools/formats/columns.h"

/* Sets the ->kind of @row from field @i. False, with its ->error set, if @column has no such value. */
bool operation_read(struct row *row, unsigned int i, const struct column *column);

#endif
