// SPDX-License-Identifier: GPL-2.0-only
#include "tools/formats/parser.h"

#include <stdio.h>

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
	u32 block_bytes = parser->options->block_bytes;

	parser->problem = NULL;
	if (!offset)
		return;

	if (block_bytes && !columns_set_block_size(columns, block_bytes))
		parser->problem = "--block-size does not apply: this trace's units are fixed";
	else if (parser->format->kernel_sectors && offset->unit != SECTOR_BYTES)
		parser->problem =
			"--block-size does not apply: the kernel counts sectors of 512 bytes on every disk";
	else if (!offset->unit || !length->unit)
		parser->problem = "this trace counts in blocks: give their size with --block-size";
	parser->offset_unit = offset->unit;
	parser->length_unit = length->unit;
}

void parser_init(struct parser *parser, const struct format *format,
		 const struct trace_options *options)
{
	const struct column *column;

	*parser = (struct parser){ format, options, .delimited = format->delimited };
	if (options->columns)
		parser->columns = *options->columns;
	else
		for (column = format->columns; column && column->name; column++)
			parser->columns.at[parser->columns.count++] = *column;
	parser_set_units(parser);
}

/* As ftrace, biosnoop and "mlcache record" say it. */
static bool tells_of_loss(struct parser *parser, const char *line)
{
	u64 events;

	if (!strchr("CP#", *line) || (sscanf(line, "CPU:%*u [LOST %llu", &events) != 1 &&
				      sscanf(line, "Possibly lost %llu", &events) != 1 &&
				      sscanf(line, "# Events lost: %llu", &events) != 1))
		return false;

	parser->lost += events;
	return true;
}

bool parser_parse(struct parser *parser, char *line, struct row *row)
{
	if (tells_of_loss(parser, line))
		*line = '\0';

	row_split(row, line, parser->delimited, parser->columns.count);
	if (row->fields && !parser->format->parse(parser, row))
		return false;

	if (row->kind != ROW_NOTHING)
		parser->started = true;
	return true;
}

bool parser_takes_stage(struct parser *parser, enum stage stage)
{
	parser->stage = max(parser->stage, stage);
	return stage == parser->stage;
}
