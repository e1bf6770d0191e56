// SPDX-License-Identifier: GPL-2.0-only
/* The columns of the tables that are published. docs/reference/simulator.md says whose they are. */
#include "tools/formats/formats.h"

#include "tools/formats/table.h"

/* The traces of the LIRS paper mark their phases with a star. */
static bool parse_block(struct parser *parser, struct row *row)
{
	return (row->fields == 1 && !strcmp(row->field[0], "*")) || table_parse(parser, row);
}

const struct format table_format = {
	.name = "table",
	.delimited = true,
	.parse = table_parse,
};

static const struct column plain_columns[] = {
	{ "operation", COLUMN_OPERATION, 0, 0 },
	{ "offset", COLUMN_OFFSET, 1, 0 },
	{ "length", COLUMN_LENGTH, 1, 0 },
	{},
};

const struct format plain_format = { "plain", table_parse, plain_columns, .delimited = true };

static const struct column msr_columns[] = {
	{ "timestamp", COLUMN_TIME, 100, 0 },	    { "hostname", COLUMN_HOST, 0, 0 },
	{ "disk", COLUMN_DEVICE, 0, CELL_NUMBER },  { "type", COLUMN_OPERATION, 0, 0 },
	{ "offset", COLUMN_OFFSET, 1, UNIT_FIXED }, { "size", COLUMN_LENGTH, 1, UNIT_FIXED },
	{ "response", COLUMN_UNUSED, 0, 0 },	    {},
};

const struct format msr_format = { "msr", table_parse, msr_columns, .delimited = true };

static const struct column systor_columns[] = {
	{ "timestamp", COLUMN_TIME, NSEC_PER_SEC, 0 },
	{ "response", COLUMN_UNUSED, 0, 0 },
	{ "IOType", COLUMN_OPERATION, 0, CELL_BLANK },
	{ "LUN", COLUMN_DEVICE, 0, CELL_NUMBER },
	{ "offset", COLUMN_OFFSET, 1, UNIT_FIXED },
	{ "size", COLUMN_LENGTH, 1, UNIT_FIXED },
	{},
};

const struct format systor_format = { "systor", table_parse, systor_columns, .delimited = true };

/* Its times are whole seconds, which say nothing of the pace of a stream. */
static const struct column tencent_columns[] = {
	{ "timestamp", COLUMN_TIME, 0, CELL_NUMBER },
	{ "offset", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "size", COLUMN_LENGTH, SECTOR_BYTES, UNIT_BLOCKS },
	{ "IOType", COLUMN_OPERATION, 0, CELL_WRITE_BIT },
	{ "volume", COLUMN_DEVICE, 0, CELL_NUMBER },
	{},
};

const struct format tencent_format = { "tencent", table_parse, tencent_columns, .delimited = true };

static const struct column alibaba_columns[] = {
	{ "device", COLUMN_DEVICE, 0, CELL_NUMBER },
	{ "opcode", COLUMN_OPERATION, 0, 0 },
	{ "offset", COLUMN_OFFSET, 1, UNIT_FIXED },
	{ "length", COLUMN_LENGTH, 1, UNIT_FIXED },
	{ "timestamp", COLUMN_TIME, NSEC_PER_USEC, CELL_NUMBER },
	{},
};

const struct format alibaba_format = { "alibaba", table_parse, alibaba_columns, .delimited = true };

static const struct column spc_columns[] = {
	{ "ASU", COLUMN_DEVICE, 0, CELL_NUMBER },
	{ "LBA", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "size", COLUMN_LENGTH, 1, 0 },
	{ "opcode", COLUMN_OPERATION, 0, 0 },
	{ "timestamp", COLUMN_TIME, NSEC_PER_SEC, 0 },
	{},
};

const struct format spc_format = { "spc", table_parse, spc_columns, .delimited = true };

static const struct column disksim_columns[] = {
	{ "time", COLUMN_TIME, NSEC_PER_MSEC, UNIT_MS_OR_NS },
	{ "device", COLUMN_DEVICE, 0, CELL_NUMBER },
	{ "sector", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "size", COLUMN_LENGTH, SECTOR_BYTES, UNIT_BLOCKS },
	{ "flags", COLUMN_OPERATION, 0, CELL_READ_BIT },
	{},
};

const struct format disksim_format = { "disksim", table_parse, disksim_columns,
				       .delimited = false };

static const struct column biosnoop_columns[] = {
	{ "time", COLUMN_TIME, NSEC_PER_SEC, 0 },
	{ "comm", COLUMN_PROGRAM, 0, 0 },
	{ "PID", COLUMN_PID, 0, 0 },
	{ "disk", COLUMN_DEVICE, 0, 0 },
	{ "type", COLUMN_OPERATION, 0, CELL_RWBS },
	{ "sector", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "bytes", COLUMN_LENGTH, 1, 0 },
	{ "latency", COLUMN_UNUSED, 0, 0 },
	{},
};

const struct format biosnoop_format = { "biosnoop", table_parse, biosnoop_columns,
					.kernel_sectors = true };

static const struct column arc_columns[] = {
	{ "sector", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "size", COLUMN_LENGTH, SECTOR_BYTES, UNIT_BLOCKS },
	{ "third field", COLUMN_UNUSED, 0, CELL_NUMBER },
	{ "request", COLUMN_UNUSED, 0, CELL_NUMBER },
	{},
};

const struct format arc_format = { "arc", table_parse, arc_columns, .delimited = false };

static const struct column blocks_columns[] = {
	{ "block", COLUMN_OFFSET, 4096, UNIT_BLOCKS },
	{},
};

const struct format blocks_format = { "blocks", parse_block, blocks_columns, .delimited = false };
