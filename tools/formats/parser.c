// SPDX-License-Identifier: GPL-2.0-only
#include "tools/formats/parser.h"

#include <ctype.h>
#include <stdio.h>

/* The slower checks of the survey look at so many requests only. */
#define SAMPLED_REQUESTS 1024

const struct column sector_columns[] = {
	{ "sector", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "count", COLUMN_LENGTH, SECTOR_BYTES, UNIT_BLOCKS },
	{},
};

void parser_set_units(struct parser *parser)
{
	struct columns *columns = &parser->columns;
	const struct column *offset = columns_find(columns, COLUMN_OFFSET);
	const struct column *length = columns_find(columns, COLUMN_LENGTH) ?: offset;
	u32 block_bytes = parser->block_bytes;

	parser->problem = NULL;
	if (!offset)
		return;

	if (block_bytes && parser->format->own_units)
		parser->block_size_is_idle = block_bytes != offset->unit;
	else if (block_bytes)
		parser->block_size_is_idle = !columns_set_block_size(columns, block_bytes);

	if (!offset->unit || !length->unit)
		parser->problem = "this trace counts in blocks: give their size with --block-size";
	parser->offset_unit = offset->unit;
	parser->length_unit = length->unit;
}

static void copy_columns(struct parser *parser)
{
	const struct column *column;

	parser->columns.count = 0;
	for (column = parser->format->columns; column && column->name; column++)
		parser->columns.at[parser->columns.count++] = *column;
}

void parser_init(struct parser *parser, const struct format *format,
		 const struct trace_options *options)
{
	*parser = (struct parser){ format, options, .delimited = format->delimited };
	parser->block_bytes = options->block_bytes;
	if (options->columns)
		parser->columns = *options->columns;
	else
		copy_columns(parser);
	parser_set_units(parser);
}

void parser_drop_block_size(struct parser *parser)
{
	parser->block_bytes = 0;
	parser->block_size_is_idle = true;
	copy_columns(parser);
	parser_set_units(parser);
}

/* As ftrace, iosnoop, biosnoop and "mlcache record" say it. */
static bool tells_of_loss(struct parser *parser, const char *line)
{
	u64 events;

	if (!strchr("CWP#", *line) || (sscanf(line, "CPU:%*u [LOST %llu", &events) != 1 &&
				       sscanf(line, "WARNING: CPU:%*u [LOST %llu", &events) != 1 &&
				       sscanf(line, "Possibly lost %llu", &events) != 1 &&
				       sscanf(line, "# Events lost: %llu", &events) != 1))
		return false;

	parser->lost += events;
	return true;
}

/* What tracing tools and the terminal print when a recording starts or ends. */
static bool is_chatter(const struct row *row)
{
	static const char *const words[] = { "Tracing", "Ending", "Attaching", "Detaching...",
					     "^C" };
	size_t i, length = strcspn(row->field[0], " ");

	for (i = 0; i < ARRAY_SIZE(words); i++)
		if (length == strlen(words[i]) && !strncmp(row->field[0], words[i], length))
			return true;
	return false;
}

/*
 * Whether @row, which is not a valid request, is a title or other prose that can be ignored. A
 * damaged request must be reported instead.
 */
static bool is_prose(const struct parser *parser, const struct row *row)
{
	unsigned int numbers = row_count_numbers(row);

	if (row_has_operation(row) || 2 * numbers > row->fields)
		return false;
	if (is_chatter(row))
		return true;
	return !parser->started &&
	       (!numbers || (!row->understood && !isdigit((unsigned char)*row->field[0])));
}

static void check_mark(struct survey *survey, const struct format *format, const struct row *row)
{
	unsigned int i = 0;
	u64 value, last = survey->last_mark;

	while (strcmp(format->columns[i].name, format->mark.column))
		i++;
	value = strtoull(row->field[i], NULL, 10);
	survey->last_mark = value;
	if (format->mark.steps)
		value = survey->requests > 1 ? value - last : format->mark.least;
	survey->off_mark |= value < format->mark.least || value > format->mark.most;
}

static void survey(struct parser *parser, const struct row *row)
{
	struct survey *survey = &parser->survey;

	if (survey->requests++ < SAMPLED_REQUESTS) {
		if (parser->format->mark.column)
			check_mark(survey, parser->format, row);
		if (!parser->format->columns && !columns_find(&parser->columns, COLUMN_OPERATION))
			survey->unread_operations += row_has_operation(row);
	}
	survey->odd_offsets += !!(row->offset % SECTOR_BYTES);
	survey->odd_lengths += !!(row->length % SECTOR_BYTES);
}

bool parser_parse(struct parser *parser, char *line, struct row *row)
{
	if (tells_of_loss(parser, line)) {
		parser->ignored++;
		*line = '\0';
	}

	row_split(row, line, parser->delimited, parser->columns.count);
	if (!row->fields && !row->comment)
		return true;

	if (row->fields && !parser->format->parse(parser, row)) {
		if (parser->fit == FIT_NONE || !is_prose(parser, row))
			return false;
		row->kind = ROW_NOTHING;
		row->understood = 0;
	}

	parser->started |= row->kind != ROW_NOTHING || row->understood;
	parser->in_body |= row->kind != ROW_NOTHING;
	parser->ignored += row->kind == ROW_NOTHING;
	if ((row->kind == ROW_READ || row->kind == ROW_WRITE) && row->length)
		survey(parser, row);
	return true;
}

bool parser_overlooks_operations(const struct parser *parser)
{
	const struct survey *survey = &parser->survey;

	return survey->unread_operations > min_t(u64, survey->requests, SAMPLED_REQUESTS) / 2;
}

static bool seem_blocks(const struct parser *parser, u32 unit, u64 odd)
{
	return !parser->format->own_units && unit == 1 && odd > parser->survey.requests / 2;
}

bool parser_offsets_seem_blocks(const struct parser *parser)
{
	return seem_blocks(parser, parser->offset_unit, parser->survey.odd_offsets);
}

bool parser_lengths_seem_blocks(const struct parser *parser)
{
	return seem_blocks(parser, parser->length_unit, parser->survey.odd_lengths);
}

bool parser_blocks_seem_bytes(const struct parser *parser)
{
	const struct survey *survey = &parser->survey;

	if (parser->format->own_units || parser->length_unit == 1 || !survey->requests)
		return false;
	if (columns_find(&parser->columns, COLUMN_LENGTH))
		return !survey->odd_lengths;
	return !survey->odd_offsets && survey->requests > 1;
}
