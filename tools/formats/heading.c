// SPDX-License-Identifier: GPL-2.0-only
#include "tools/formats/heading.h"

#include <ctype.h>

static bool has_number(const struct row *row)
{
	unsigned int i;

	for (i = 0; i < row->fields && i < ROW_MAX_FIELDS; i++)
		if (isdigit((unsigned char)row->field[i][strspn(row->field[i], "+-.")]))
			return true;
	return false;
}

static bool has_operation(const struct row *row)
{
	unsigned int i;

	for (i = 0; i < row->fields && i < ROW_MAX_FIELDS; i++)
		if (row_kind_of_word(row->field[i]))
			return true;
	return false;
}

/* Between spaces, "size (KiB)" is one name. A comment may start with a label such as "Fields:". */
static void gather_names(struct row *row)
{
	const char *colon = strrchr(row->field[0], ':');
	unsigned int i;

	if (row->comment && colon && colon[1] == ' ') {
		row->field[0] = colon + 2;
	} else if (row->comment && colon && !colon[1] && row->fields > 1) {
		row_join(row, 0, 1);
		row->field[0] = colon + 1;
	}

	for (i = 1; !row->delimiter && i < row->fields; i++)
		if (strchr("([", row->field[i][0]))
			row_join(row, --i, 1);
}

/* Tells a row of names from a title or a remark. */
static bool is_heading(const struct parser *parser, const struct row *row,
		       const struct columns *names)
{
	bool mostly_known = 2 * columns_count(names, COLUMN_UNKNOWN) < names->count;
	bool has_extent = columns_find(names, COLUMN_OFFSET) && columns_find(names, COLUMN_LENGTH);
	bool as_wide = !parser->columns.count || parser->columns.count == names->count;

	if (row->comment)
		return has_extent && mostly_known && as_wide;
	if (has_extent && (mostly_known || row->delimiter))
		return true;

	/* Anything less may be a damaged request, unless it is the first or names every column. */
	if (has_operation(row))
		return false;
	if (parser->started)
		return as_wide && (!columns_find(names, COLUMN_UNKNOWN) ||
				   columns_are_named_by(&parser->columns, row));
	return (as_wide || !parser->format->columns) &&
	       (mostly_known || row->delimiter || columns_find(names, COLUMN_OPERATION));
}

/* If we are @sure of the format, a name need only not contradict its column. */
static bool name_fits(const struct column *name, const struct column *column, bool sure)
{
	const u32 bits = CELL_WRITE_BIT | CELL_READ_BIT;

	if (name->role != column->role)
		return sure && (name->role == COLUMN_UNKNOWN ||
				max(name->role, column->role) < COLUMN_OPERATION);

	if (name->role == COLUMN_OPERATION)
		return (name->flags & bits) == (column->flags & bits) ||
		       (sure && !(name->flags & bits));
	if (name->role < COLUMN_OFFSET)
		return name->role != COLUMN_TIME || !name->unit || name->unit == column->unit;
	if (!name->unit)
		return column->unit > 1;
	return name->unit == column->unit || (sure && !name->flags);
}

static bool fits_format(const struct parser *parser, const struct row *row, struct columns *names)
{
	const struct columns *columns = &parser->columns;
	bool sure = parser->options->format || columns_are_named_by(columns, row);
	unsigned int i;

	if (names->count != columns->count)
		return false;
	if (parser->options->block_bytes)
		columns_set_block_size(names, parser->options->block_bytes);

	for (i = 0; i < columns->count; i++)
		if (!name_fits(&names->at[i], &columns->at[i], sure))
			return false;
	return true;
}

static void adopt(struct parser *parser, const struct row *row, const struct columns *names)
{
	parser->columns = *names;
	parser_set_units(parser);
	parser->unclear = columns_problem(&parser->columns);

	/* A program's name may hold a comma. */
	parser->delimited = row->delimiter || row->comment || !columns_find(names, COLUMN_PROGRAM);
}

bool heading_parse(struct parser *parser, struct row *row)
{
	struct columns names;

	if (has_number(row) || row->fields > ROW_MAX_FIELDS)
		return row->comment;

	row->kind = ROW_NOTHING;
	gather_names(row);
	columns_from_heading(&names, row);
	if (!is_heading(parser, row, &names)) {
		if (!row->comment && (parser->started || has_operation(row)))
			return false;
		row->understood = 0;
		return true;
	}

	row->understood = 0;
	if (parser->options->columns)
		return true;
	if (!parser->format->columns) {
		adopt(parser, row, &names);
	} else if (!fits_format(parser, row, &names)) {
		parser->misfit = !parser->started;
		return row_fail(row,
				"the heading names other columns or units than the format has");
	}
	return true;
}

bool heading_is_usable(const struct parser *parser, struct row *row)
{
	if (!parser->unclear)
		return true;

	row->understood = row->fields == parser->columns.count ||
			  columns_find(&parser->columns, COLUMN_PROGRAM);
	return row_fail(row, "in the heading, %s: name the columns with --columns",
			parser->unclear);
}
