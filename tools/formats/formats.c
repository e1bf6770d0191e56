// SPDX-License-Identifier: GPL-2.0-only
/*
 * The columns of the formats in which public traces come. docs/reference/simulator.md says who
 * publishes each.
 */
#include "tools/formats/formats.h"

#include "tools/formats/table.h"

/* In seconds since 1970, and in Windows's units of 100 ns since 1601. */
#define YEAR_2000 946684800ULL
#define YEAR_2100 4102444800ULL
#define FILETIME(seconds) (((seconds) + 11644473600ULL) * 10000000)

#define USUAL_DEVICES 255

/* The traces of the LIRS paper mark their phases with a star. */
static bool parse_block(struct parser *parser, struct row *row)
{
	row->understood = row->fields == 1 && !row->comment && !strcmp(row->field[0], "*");
	return row->understood || table_parse(parser, row);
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

const struct format msr_format = { "msr", table_parse, msr_columns, .delimited = true,
				   .mark = { "timestamp", FILETIME(YEAR_2000),
					     FILETIME(YEAR_2100) } };

static const struct column systor_columns[] = {
	{ "timestamp", COLUMN_TIME, NSEC_PER_SEC, 0 },
	{ "response", COLUMN_UNUSED, 0, 0 },
	{ "IOType", COLUMN_OPERATION, 0, CELL_BLANK },
	{ "LUN", COLUMN_DEVICE, 0, CELL_NUMBER },
	{ "offset", COLUMN_OFFSET, 1, UNIT_FIXED },
	{ "size", COLUMN_LENGTH, 1, UNIT_FIXED },
	{},
};

const struct format systor_format = { "systor", table_parse, systor_columns, .delimited = true,
				      .mark = { "timestamp", YEAR_2000, YEAR_2100 } };

/* Its times are whole seconds, which say nothing of the pace of a stream. */
static const struct column tencent_columns[] = {
	{ "timestamp", COLUMN_TIME, 0, CELL_NUMBER },
	{ "offset", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "size", COLUMN_LENGTH, SECTOR_BYTES, UNIT_BLOCKS },
	{ "IOType", COLUMN_OPERATION, 0, CELL_WRITE_BIT },
	{ "volume", COLUMN_DEVICE, 0, CELL_NUMBER },
	{},
};

const struct format tencent_format = { "tencent", table_parse, tencent_columns, .delimited = true,
				       .mark = { "timestamp", YEAR_2000, YEAR_2100 } };

static const struct column alibaba_columns[] = {
	{ "device", COLUMN_DEVICE, 0, CELL_NUMBER },
	{ "opcode", COLUMN_OPERATION, 0, 0 },
	{ "offset", COLUMN_OFFSET, 1, UNIT_FIXED },
	{ "length", COLUMN_LENGTH, 1, UNIT_FIXED },
	{ "timestamp", COLUMN_TIME, NSEC_PER_USEC, CELL_NUMBER },
	{},
};

const struct format alibaba_format = { "alibaba", table_parse, alibaba_columns, .delimited = true,
				       .mark = { "timestamp", YEAR_2000 * 1000000,
						 YEAR_2100 * 1000000 } };

static const struct column spc_columns[] = {
	{ "ASU", COLUMN_DEVICE, 0, CELL_NUMBER },
	{ "LBA", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "size", COLUMN_LENGTH, 1, 0 },
	{ "opcode", COLUMN_OPERATION, 0, 0 },
	{ "timestamp", COLUMN_TIME, NSEC_PER_SEC, 0 },
	{},
};

const struct format spc_format = { "spc", table_parse, spc_columns, .delimited = true,
				   .mark = { "ASU", 0, USUAL_DEVICES } };

static const struct column disksim_columns[] = {
	{ "time", COLUMN_TIME, NSEC_PER_MSEC, UNIT_MS_OR_NS },
	{ "device", COLUMN_DEVICE, 0, CELL_NUMBER },
	{ "sector", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "size", COLUMN_LENGTH, SECTOR_BYTES, UNIT_BLOCKS },
	{ "flags", COLUMN_OPERATION, 0, CELL_READ_BIT | CELL_MORE_BITS },
	{},
};

const struct format disksim_format = { "disksim", table_parse, disksim_columns,
				       .mark = { "device", 0, USUAL_DEVICES } };

/* Its times are whole seconds too. */
static const struct column cloudphysics_columns[] = {
	{ "version", COLUMN_UNUSED, 0, CELL_NUMBER },
	{ "time", COLUMN_TIME, 0, CELL_NUMBER },
	{ "op", COLUMN_OPERATION, 0, CELL_SCSI },
	{ "size", COLUMN_LENGTH, 1, UNIT_FIXED },
	{ "lbn", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{},
};

const struct format cloudphysics_format = { "cloudphysics", table_parse, cloudphysics_columns,
					    .delimited = true, .mark = { "version", 1, 2 } };

static const struct column fiu_columns[] = {
	{ "time", COLUMN_TIME, 1, 0 },
	{ "pid", COLUMN_PID, 0, 0 },
	{ "process", COLUMN_PROGRAM, 0, 0 },
	{ "lba", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "size", COLUMN_LENGTH, SECTOR_BYTES, UNIT_BLOCKS },
	{ "op", COLUMN_OPERATION, 0, 0 },
	{ "major", COLUMN_HOST, 0, CELL_NUMBER },
	{ "minor", COLUMN_DEVICE, 0, CELL_NUMBER },
	{ "MD5", COLUMN_UNUSED, 0, 0 },
	{},
};

/* A request may have no hash of its data, or one for each block. The columns expect one. */
static bool parse_fiu(struct parser *parser, struct row *row)
{
	unsigned int op = min_t(u32, row->fields, ROW_MAX_FIELDS - 3);

	while (--op && !row_kind_of_word(row->field[op]))
		;
	if (op && op + 3 <= row->fields && row_is_whole_number(row->field[op + 2])) {
		row->field[op + 3] = "";
		row->fields = op + 4;
	}
	return table_parse(parser, row);
}

const struct format fiu_format = { "fiu", parse_fiu, fiu_columns, .delimited = true };

static const struct column biosnoop_columns[] = {
	{ "time", COLUMN_TIME, NSEC_PER_SEC, 0 },
	{ "comm", COLUMN_PROGRAM, 0, 0 },
	{ "PID", COLUMN_PID, 0, 0 },
	{ "disk", COLUMN_DEVICE, 0, CELL_NAME },
	{ "type", COLUMN_OPERATION, 0, CELL_RWBS },
	{ "sector", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "bytes", COLUMN_LENGTH, 1, 0 },
	{ "latency", COLUMN_UNUSED, 0, 0 },
	{},
};

const struct format biosnoop_format = { "biosnoop", table_parse, biosnoop_columns,
					.own_units = true };

static const struct column arc_columns[] = {
	{ "sector", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "size", COLUMN_LENGTH, SECTOR_BYTES, UNIT_BLOCKS },
	{ "third field", COLUMN_UNUSED, 0, CELL_NUMBER },
	{ "request", COLUMN_UNUSED, 0, CELL_NUMBER },
	{},
};

const struct format arc_format = { "arc", table_parse, arc_columns,
				   .mark = { "request", 1, 1, true } };

static const struct column blocks_columns[] = {
	{ "block", COLUMN_OFFSET, 4096, UNIT_BLOCKS },
	{},
};

const struct format blocks_format = { "blocks", parse_block, blocks_columns, .delimited = false };
