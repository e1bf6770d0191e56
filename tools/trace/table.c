// SPDX-License-Identifier: GPL-2.0-only
/* The formats that are plain tables: a request a line, in fixed columns. */
#include <ctype.h>
#include <strings.h>

#include "tools/trace/format.h"

enum role {
	OFFSET,
	LENGTH,
	BLOCK, /* the offset of a read of one unit */
	OPERATION, /* R, W, Read or Write */
	WRITE_BIT, /* 0 or 1 */
	READ_FLAG, /* hexadecimal, with bit 0 set for a read */
	HOST,
	DEVICE,
	SECONDS,
	FILETIME, /* in units of 100 ns */
	DISKSIM_TIME,
	UNUSED_NUMBER,
	UNUSED,
};

struct column {
	const char *name; /* NULL after the last */
	enum role role;
};

static enum row_kind operation_named(const char *text)
{
	int first = tolower((unsigned char)text[0]);

	if (first == 'r' && (!text[1] || !strcasecmp(text, "read")))
		return ROW_READ;
	if (first == 'w' && (!text[1] || !strcasecmp(text, "write")))
		return ROW_WRITE;
	return ROW_NOTHING;
}

static bool read_flag(struct row *row, unsigned int i, const char *name)
{
	const char *text = row->field[i];
	char *end;

	row->kind = strtoull(text, &end, 16) & 1 ? ROW_READ : ROW_WRITE;
	if (*end || !isxdigit((unsigned char)*text))
		return row_reject(row, i, name, "is not a hexadecimal number");
	return true;
}

static bool read_column(struct row *row, unsigned int i, const struct column *column)
{
	const char *text = row->field[i];
	u64 unused;

	switch (column->role) {
	case OFFSET:
		return row_number(row, i, column->name, &row->offset);
	case LENGTH:
		return row_number(row, i, column->name, &row->length);
	case BLOCK:
		row->length = 1;
		return row_number(row, i, column->name, &row->offset);
	case OPERATION:
		row->kind = operation_named(text);
		return row->kind || row_reject(row, i, column->name, "is not R or W");
	case WRITE_BIT:
		row->kind = *text == '1' ? ROW_WRITE : ROW_READ;
		return !strcmp(text, "0") || !strcmp(text, "1") ||
		       row_reject(row, i, column->name, "is not 0 or 1");
	case READ_FLAG:
		return read_flag(row, i, column->name);
	case HOST:
		row->host = text;
		return true;
	case DEVICE:
		row->device = text;
		return row_number(row, i, column->name, &unused);
	case SECONDS:
		return row_time(row, i, NSEC_PER_SEC);
	case FILETIME:
		return row_time(row, i, 100);
	case DISKSIM_TIME:
		/* DiskSim has fractional milliseconds, and SSDsim after it whole nanoseconds. */
		return row_time(row, i, strchr(text, '.') ? NSEC_PER_MSEC : 1);
	case UNUSED_NUMBER:
		return row_number(row, i, column->name, &unused);
	case UNUSED:
		break;
	}
	return true;
}

static unsigned int count_columns(const struct column *columns)
{
	unsigned int count = 0;

	while (columns[count].name)
		count++;
	return count;
}

/* A title or a row of names. Anything with a number or an operation may be a damaged request. */
static bool is_heading(const struct row *row)
{
	unsigned int i;

	for (i = 0; i < row->fields && i < ROW_MAX_FIELDS; i++) {
		const char *text = row->field[i];

		if (isdigit((unsigned char)text[strspn(text, "+-.")]) || operation_named(text))
			return false;
	}
	return true;
}

/* The column that has @name, or -1. */
static int find_column(const struct column *columns, const char *name)
{
	int i;

	for (i = 0; columns[i].name; i++)
		if (!strcasecmp(columns[i].name, name))
			return i;
	return -1;
}

/* Columns go by position, so names in another order would be misread. */
static bool check_names(const struct column *columns, struct row *row)
{
	int i;

	if (row->fields != count_columns(columns))
		return true;

	for (i = 0; columns[i].name; i++) {
		int place = find_column(columns, row->field[i]);

		if (place >= 0 && place != i)
			return row_fail(row, "the %s is in column %d, but belongs in column %d",
					columns[place].name, i + 1, place + 1);
	}
	return true;
}

static bool read_row(const struct column *columns, struct row *row)
{
	unsigned int i, count = count_columns(columns);

	if (row->fields != count)
		return row_fail(row, "expected %u field%s, found %u", count, count == 1 ? "" : "s",
				row->fields);

	row->kind = ROW_READ;
	for (i = 0; i < count; i++, row->understood++)
		if (!read_column(row, i, &columns[i]))
			return false;
	return true;
}

static bool parse_row(struct parser *parser, struct row *row)
{
	const struct column *columns = parser->format->columns;

	if (read_row(columns, row))
		return true;

	/* Files that were joined repeat their row of names. */
	if (!is_heading(row) || (parser->started && find_column(columns, row->field[0])))
		return false;

	row->kind = ROW_NOTHING;
	row->understood = 0;
	return check_names(columns, row);
}

/* The traces of the LIRS paper mark their phases with a star. */
static bool parse_block(struct parser *parser, struct row *row)
{
	return (row->fields == 1 && !strcmp(row->field[0], "*")) || parse_row(parser, row);
}

const struct format plain_format = {
	.name = "plain",
	.unit_bytes = 1,
	.delimited = true,
	.parse = parse_row,
	.columns =
		(const struct column[]){
			{ "operation", OPERATION },
			{ "offset", OFFSET },
			{ "length", LENGTH },
			{},
		},
};

const struct format msr_format = {
	.name = "msr",
	.unit_bytes = 1,
	.delimited = true,
	.parse = parse_row,
	.columns =
		(const struct column[]){
			{ "timestamp", FILETIME },
			{ "hostname", HOST },
			{ "disk", DEVICE },
			{ "type", OPERATION },
			{ "offset", OFFSET },
			{ "size", LENGTH },
			{ "response", UNUSED },
			{},
		},
};

const struct format systor_format = {
	.name = "systor",
	.unit_bytes = 1,
	.delimited = true,
	.parse = parse_row,
	.columns =
		(const struct column[]){
			{ "timestamp", SECONDS },
			{ "response", UNUSED },
			{ "IOType", OPERATION },
			{ "LUN", DEVICE },
			{ "offset", OFFSET },
			{ "size", LENGTH },
			{},
		},
};

/* Its times are whole seconds, which say nothing of the pace of a stream. */
const struct format tencent_format = {
	.name = "tencent",
	.unit_bytes = 512,
	.delimited = true,
	.parse = parse_row,
	.columns =
		(const struct column[]){
			{ "timestamp", UNUSED_NUMBER },
			{ "offset", OFFSET },
			{ "size", LENGTH },
			{ "IOType", WRITE_BIT },
			{ "volume", DEVICE },
			{},
		},
};

const struct format disksim_format = {
	.name = "disksim",
	.unit_bytes = 512,
	.parse = parse_row,
	.columns =
		(const struct column[]){
			{ "time", DISKSIM_TIME },
			{ "device", DEVICE },
			{ "sector", OFFSET },
			{ "size", LENGTH },
			{ "flags", READ_FLAG },
			{},
		},
};

const struct format arc_format = {
	.name = "arc",
	.unit_bytes = 512,
	.parse = parse_row,
	.columns =
		(const struct column[]){
			{ "sector", OFFSET },
			{ "size", LENGTH },
			{ "third field", UNUSED_NUMBER },
			{ "request", UNUSED_NUMBER },
			{},
		},
};

const struct format blocks_format = {
	.name = "blocks",
	.unit_bytes = 4096,
	.parse = parse_block,
	.columns =
		(const struct column[]){
			{ "block", BLOCK },
			{},
		},
};
