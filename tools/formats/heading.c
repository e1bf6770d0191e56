// SPDX-License-Identifier: GPL-2.0-only
#include "tools/formats/heading.h"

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
	const struct columns *columns = &parser->columns;
	bool mostly_known = 2 * columns_count(names, COLUMN_UNKNOWN) < names->count;
	bool has_extent = columns_find(names, COLUMN_OFFSET) && columns_find(names, COLUMN_LENGTH);
	bool as_wide = !columns->count || columns->count == names->count;

	/* A remark such as "offset and length" must not take the place of a real heading. */
	if (row->comment && columns->count && !parser->format->columns && columns_problem(names))
		return false;
	if (row->comment)
		return has_extent && mostly_known && as_wide;
	if (has_extent && (mostly_known || row->delimiter))
		return true;

	/*
	 * A row that does not name both offset and length may be a damaged request. It is a heading
	 * only if it comes before all requests, or repeats an earlier heading.
	 */
	if (row_has_operation(row))
		return false;
	if (parser->survey.requests)
		return as_wide && (!columns_find(names, COLUMN_UNKNOWN) ||
				   column_is_called(columns->at, row->field[0]));
	return (as_wide || !parser->format->columns) &&
	       (mostly_known || row->delimiter || columns_find(names, COLUMN_OPERATION));
}

/* How well the heading's @name suits a format's @column, where both have the same role. */
static enum fit fit_of_meaning(const struct parser *parser, const struct column *name,
			       const struct column *column)
{
	u32 code = name->flags & CELL_CODED;

	if (name->role == COLUMN_OPERATION && code != (column->flags & CELL_CODED))
		return code ? FIT_NONE : FIT_VAGUE;
	if (name->role < COLUMN_OFFSET || name->unit == column->unit)
		return FIT_EXACT;

	/* "block" has no unit, and "offset" only an assumed one. */
	if (!name->unit)
		return column->unit > 1 ? FIT_EXACT : FIT_VAGUE;
	return !name->flags || parser->options->format ? FIT_VAGUE : FIT_NONE;
}

/*
 * The same where their roles differ. Only the columns that make up the request can rule a format
 * out.
 */
static enum fit fit_of_role(const struct column *name, const struct column *column)
{
	if (column->role < COLUMN_DEVICE || name->role == COLUMN_HOST)
		return FIT_VAGUE;

	/* A column of R and W is recognizable whatever its heading says. */
	if (column->role == COLUMN_OPERATION && !(column->flags & CELL_CODED))
		return FIT_VAGUE;
	return name->role > COLUMN_PROGRAM ? FIT_NONE : FIT_VAGUE;
}

static bool has_own_name(const struct columns *columns, const struct row *row, unsigned int i)
{
	return i < row->fields && column_is_called(&columns->at[i], row->field[i]);
}

static enum fit fit_of_heading(const struct parser *parser, const struct row *row,
			       struct columns *names)
{
	const struct columns *columns = &parser->columns;
	enum fit fit = FIT_EXACT;
	bool published = true;
	unsigned int i;

	if (names->count != columns->count)
		return parser->survey.requests ? FIT_NONE : FIT_VAGUE;
	if (parser->block_bytes && !parser->format->own_units)
		columns_set_block_size(names, parser->block_bytes);

	for (i = 0; i < columns->count; i++) {
		const struct column *name = &names->at[i], *column = &columns->at[i];

		published &= has_own_name(columns, row, i);
		if (name->role == column->role)
			fit = max(fit, fit_of_meaning(parser, name, column));
		else if (!has_own_name(columns, row, i))
			fit = max(fit, fit_of_role(name, column));
	}

	/* A heading with the format's published names confirms its units, without stating them. */
	return published && fit == FIT_VAGUE ? FIT_EXACT : fit;
}

/* A format's times are in whatever unit its heading says. */
static void take_time_unit(struct columns *columns, const struct columns *names)
{
	unsigned int i;

	for (i = 0; i < columns->count && names->count == columns->count; i++)
		if (columns->at[i].role == COLUMN_TIME && columns->at[i].unit &&
		    names->at[i].role == COLUMN_TIME && names->at[i].unit)
			columns->at[i] = names->at[i];
}

static void adopt(struct parser *parser, const struct row *row, const struct columns *names)
{
	parser->columns = *names;
	parser_set_units(parser);
	parser->unclear = columns_problem(&parser->columns);

	/* A program's name may hold a comma. */
	parser->delimited = row->delimiter || row->comment || !columns_find(names, COLUMN_PROGRAM);
}

/*
 * Applies a heading. @names come from @row, which is the heading itself or, with @units, the row of
 * units under it.
 */
static bool follow(struct parser *parser, struct row *row, struct columns *names, bool units)
{
	enum fit fit;

	parser->in_body = false;
	if (parser->options->columns)
		return true;
	if (!parser->format->columns) {
		adopt(parser, row, names);
		return true;
	}

	fit = fit_of_heading(parser, row, names);
	if (fit == FIT_NONE) {
		if (!parser->survey.requests)
			parser->fit = fit;
		return row_fail(row,
				"the heading names other columns or units than the format has");
	}
	if (parser->fit != FIT_NONE && !(units && parser->fit))
		parser->fit = fit;
	take_time_unit(&parser->columns, names);
	return true;
}

bool heading_parse(struct parser *parser, struct row *row)
{
	struct columns names;
	bool units;

	if (row_count_numbers(row) || row->fields > ROW_MAX_FIELDS)
		return row->comment;

	names = parser->columns;
	units = !parser->in_body && columns_take_units(&names, row);
	if (!units) {
		gather_names(row);
		columns_from_heading(&names, row);
		if (!is_heading(parser, row, &names))
			return row->comment;
	}

	row->kind = ROW_NOTHING;
	row->understood = 0;
	return follow(parser, row, &names, units);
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
