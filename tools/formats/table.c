// SPDX-License-Identifier: GPL-2.0-only
#include "tools/formats/table.h"

#include "tools/formats/heading.h"
#include "tools/formats/operation.h"

static bool read_cell(struct row *row, unsigned int i, const struct column *column)
{
	const char *text = row->field[i];
	u64 unused;

	switch (column->role) {
	case COLUMN_OFFSET:
		return row_number(row, i, column->name, &row->offset);
	case COLUMN_LENGTH:
		return row_number(row, i, column->name, &row->length);
	case COLUMN_OPERATION:
		return operation_read(row, i, column);
	case COLUMN_TIME:
		if (column->flags & UNIT_MS_OR_NS)
			return row_time(row, i, strchr(text, '.') ? NSEC_PER_MSEC : 1);
		if (column->unit && !row_time(row, i, column->unit))
			return false;
		break;
	case COLUMN_PID:
		/* A tool may not know the process. */
		return !*text || strchr("?-", *text) || row_number(row, i, column->name, &row->pid);
	case COLUMN_HOST:
		row->host = text;
		break;
	case COLUMN_DEVICE:
		if (column->flags & CELL_NAME && row_is_whole_number(text))
			return row_reject(row, i, column->name, "is not the name of a disk");
		row->device = text;
		break;
	default:
		break;
	}
	return !(column->flags & CELL_NUMBER) || row_number(row, i, column->name, &unused);
}

static bool is_idle(const struct column *column)
{
	return column->role <= COLUMN_PROGRAM && !(column->flags & CELL_NUMBER);
}

/* How the kernel says that a request, such as a flush, has no place on the disk. */
static bool is_nowhere(const char *offset)
{
	return !strcmp(offset, "-1") || !strcmp(offset, "18446744073709551615");
}

/*
 * A row may lack unused cells at its end, if they were empty. In a row that is cut at spaces, a
 * program's name takes as many fields as the other columns leave.
 */
static bool has_right_length(const struct columns *columns, const struct row *row, bool fixed)
{
	unsigned int i;

	if (row->fields > ROW_MAX_FIELDS)
		return false;
	if (!row->delimiter)
		return row->fields + 1 >= columns->count && columns_find(columns, COLUMN_PROGRAM);

	for (i = row->fields; i < columns->count; i++)
		if (fixed || !is_idle(&columns->at[i]))
			return false;
	return row->fields < columns->count;
}

/*
 * If one of offset and length counts sectors and the other names no unit, the other is assumed to
 * count bytes. A value that is not a multiple of 512 makes that doubtful, and is an error.
 */
static bool check_assumed_unit(const struct parser *parser, struct row *row)
{
	bool offset = parser->offset_unit == 1;
	u64 bytes = offset ? row->offset : row->length;
	const struct column *column;

	if (parser->offset_unit == parser->length_unit || !(bytes % SECTOR_BYTES))
		return true;

	column = columns_find(&parser->columns, offset ? COLUMN_OFFSET : COLUMN_LENGTH);
	return column->flags || column->unit != 1 || row->kind == ROW_OTHER ||
	       row_fail(row, "the %s %llu may count sectors or bytes: give its unit with --columns",
			column->name, bytes);
}

static bool read_request(const struct parser *parser, struct row *row)
{
	const struct columns *columns = &parser->columns;
	int surplus = row->fields - columns->count;
	const struct column *column;
	bool nowhere = false;
	unsigned int i = 0;

	if (surplus && !has_right_length(columns, row, parser->format->columns))
		return row_fail(row, "expected %u field%s, found %u", columns->count,
				columns->count == 1 ? "" : "s", row->fields);

	row->kind = ROW_READ;
	row->length = 1;
	for (column = columns->at; i < row->fields; column++, i++, row->understood++) {
		if (column->role == COLUMN_PROGRAM && !row->delimiter) {
			i += surplus;
			surplus = 0;
		} else if (!read_cell(row, i, column)) {
			if (column->role != COLUMN_OFFSET || !is_nowhere(row->field[i]))
				return false;
			nowhere = true;
		}
	}
	if (nowhere)
		return !row->length || row->kind == ROW_OTHER;
	return check_assumed_unit(parser, row);
}

bool table_parse(struct parser *parser, struct row *row)
{
	if (!row->comment) {
		if (!parser->columns.count)
			row_fail(row, "no heading names the columns: name them with --columns");
		else if (heading_is_usable(parser, row) && read_request(parser, row))
			return true;
	}
	if (heading_parse(parser, row))
		return true;

	/* Under a clear heading, even a bad row is a sign of this format. */
	if (!parser->format->columns && parser->columns.count && !parser->unclear)
		row->understood += row->fields == parser->columns.count || parser->started;
	return false;
}
