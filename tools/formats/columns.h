/* SPDX-License-Identifier: GPL-2.0-only */
/* What each column of a table holds, and how a heading or --columns says so. */
#ifndef MLC_TOOLS_FORMATS_COLUMNS_H
#define MLC_TOOLS_FORMATS_COLUMNS_H

#include "tools/formats/row.h"

#define SECTOR_BYTES 512

enum column_role {
	COLUMN_UNKNOWN, /* its name is not one that we know */
	COLUMN_UNUSED,
	COLUMN_PROGRAM, /* not used, but may hold any number of words */
	COLUMN_PID,
	COLUMN_TIME,
	COLUMN_HOST,
	COLUMN_DEVICE,
	COLUMN_OPERATION,
	COLUMN_OFFSET,
	COLUMN_LENGTH,
};

/* An offset or a length that has neither UNIT_FIXED nor UNIT_BLOCKS is assumed to count bytes. */
#define UNIT_FIXED BIT(0)
#define UNIT_BLOCKS BIT(1) /* --block-size says how large they are */
#define UNIT_MS_OR_NS BIT(2) /* a time in ms if it has a decimal point, otherwise in ns */
#define CELL_NUMBER BIT(3) /* a whole number, although its value is not used */

/* An operation is R, W, Read or Write, unless these say otherwise. */
#define CELL_RWBS BIT(4) /* or the block layer's letters, or a word such as Flush, or SCSI's 28 */
#define CELL_BLANK BIT(5) /* or nothing, for a request to skip */
#define CELL_WRITE_BIT BIT(6) /* 1 for a write, and 0 for a read */
#define CELL_READ_BIT BIT(7) /* 1 for a read, and 0 for a write */
#define CELL_MORE_BITS BIT(8) /* that bit is the lowest of a hexadecimal number */
#define CELL_SCSI BIT(9) /* any SCSI opcode, in hexadecimal */
#define CELL_DECIMAL BIT(10) /* that opcode is in decimal instead */

#define CELL_CODED (CELL_WRITE_BIT | CELL_READ_BIT | CELL_SCSI)

#define CELL_NAME BIT(11) /* a device, given by name and not as a number */
#define NAME_SAYS_TIME BIT(12) /* an unknown column whose name suggests a time */

struct column {
	const char *name;
	enum column_role role;
	u32 unit; /* in bytes or nanoseconds; 0 if unknown */
	u32 flags;
};

struct columns {
	struct column at[ROW_MAX_FIELDS];
	unsigned int count;
};

/* The first column with @role, or NULL. */
const struct column *columns_find(const struct columns *columns, enum column_role role);
unsigned int columns_count(const struct columns *columns, enum column_role role);

/* Whether there seem to be times, but in no unit that is known. */
bool columns_have_unusable_times(const struct columns *columns);

/* Takes the fields of @row as names. */
void columns_from_heading(struct columns *columns, const struct row *row);

/* Whether @name starts with the name that a format gives @column. */
bool column_is_called(const struct column *column, const char *name);

/*
 * A row under the heading may give the units, as in "ms,,sectors,bytes". If @row is such a row,
 * this gives @columns those units and returns true.
 */
bool columns_take_units(struct columns *columns, const struct row *row);

/* False if there is no column that it could apply to. */
bool columns_set_block_size(struct columns *columns, u32 bytes);

/* Why requests cannot be read from @columns, or NULL if they can. */
const char *columns_problem(const struct columns *columns);

/* Reads the @list of --columns. Returns NULL, or a message to free. */
char *columns_from_list(struct columns *columns, const char *list);

/* The value of --columns that would read the same requests, as text to free. */
char *columns_to_list(const struct columns *columns);

#endif
