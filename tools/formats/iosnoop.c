// SPDX-License-Identifier: GPL-2.0-only
/*
 * The output of perf-tools' iosnoop. Its options -s and -t each put a time in front.
 *
 *   COMM   PID   TYPE DEV   BLOCK    BYTES  LATms
 *   java   3645  RA   8,16  4938888  4096    0.31
 *
 * A program's name can hold anything, so the fields are counted from the end.
 */
#include "tools/formats/formats.h"

enum {
	PID,
	RWBS,
	DEVICE,
	SECTOR,
	BYTES,
	LATENCY,
	FIELDS,
};

static bool is_heading(const struct row *row)
{
	return row->fields <= ROW_MAX_FIELDS && !strcmp(row->field[row->fields - 1], "LATms");
}

static bool is_time(const char *text)
{
	const char *point = strchr(text, '.');

	return point && text + strspn(text, "0123456789") == point &&
	       row_is_whole_number(point + 1);
}

static bool parse_request(struct parser *parser, struct row *row)
{
	unsigned int first = row->fields - FIELDS;

	if (row->comment || is_heading(row))
		return true;
	if (row->fields < FIELDS || row->fields > ROW_MAX_FIELDS ||
	    !row_is_device_number(row->field[first + DEVICE]))
		return row_fail(row, "expected COMM PID TYPE DEV BLOCK BYTES LATms");

	row->understood = 1;
	row->device = row->field[first + DEVICE];
	if (first > 1 && is_time(row->field[0]) && !row_time(row, 0, NSEC_PER_SEC))
		return false;

	/* For a program with a space in its name, iosnoop prints a word here. */
	row->pid = strtoull(row->field[first + PID], NULL, 10);
	if (!row_rwbs(row, first + RWBS))
		return false;
	if (row->kind == ROW_OTHER)
		return true;
	return row_number(row, first + BYTES, "size", &row->length) &&
	       (!row->length || row_number(row, first + SECTOR, "block", &row->offset));
}

static const struct column iosnoop_columns[] = {
	{ "block", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "bytes", COLUMN_LENGTH, 1, UNIT_FIXED },
	{},
};

const struct format iosnoop_format = {
	.name = "iosnoop",
	.parse = parse_request,
	.columns = iosnoop_columns,
	.own_units = true,
};
