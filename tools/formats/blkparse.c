// SPDX-License-Identifier: GPL-2.0-only
/*
 * The default output of blkparse:
 *
 *   8,16  3  5  0.000026421  3645  D  R 4938888 + 256 [java]
 */
#include "tools/formats/formats.h"

enum {
	DEVICE,
	CPU,
	SEQUENCE,
	TIME,
	PID,
	ACTION,
	RWBS,
	SECTOR,
	PLUS,
	SECTORS,
};

/* Indexed by enum stage. */
static const char letters[] = "CIDQ";

static const char *const summary_words[] = {
	"Allocation", "CPU", "Completion", "Dispatch", "Events", "IO",
	"Input",      "PC",  "Read",	   "Skips:",   "Total",	 "Throughput",
};

static bool is_summary(const struct row *row)
{
	const char *last = row->field[min_t(u32, row->fields, ROW_MAX_FIELDS) - 1];
	size_t i;

	for (i = 0; i < ARRAY_SIZE(summary_words); i++)
		if (!strncmp(row->field[0], summary_words[i], strlen(summary_words[i])))
			return true;

	/* With --per-program-stats, a section starts with "name (pid)". */
	return row->fields > 1 && strchr(last, ')');
}

/* A flush names no sectors, and a SCSI command has its bytes in brackets instead. */
static bool has_no_extent(const struct row *row)
{
	unsigned int i;

	for (i = SECTOR; i <= PLUS && i < row->fields; i++)
		if (strchr("[(", row->field[i][0]))
			return true;
	return false;
}

static bool read_request(struct row *row)
{
	row->device = row->field[DEVICE];
	if (!row_rwbs(row, RWBS))
		return false;
	if (has_no_extent(row))
		row->kind = ROW_OTHER;
	if (row->kind == ROW_OTHER)
		return true;
	if (row->fields <= SECTORS || strcmp(row->field[PLUS], "+"))
		return row_fail(row, "expected 'sector + count' after the operation");

	return row_number(row, SECTOR, "sector", &row->offset) &&
	       row_number(row, SECTORS, "count", &row->length);
}

static bool parse_event(struct parser *parser, struct row *row)
{
	const char *stage;

	if (row->comment)
		return true;
	if (!row_is_device_number(row->field[DEVICE]))
		return is_summary(row) || row_reject(row, DEVICE, "device", "is not major,minor");
	if (row->fields <= RWBS)
		return row_fail(row, "expected at least %u fields, found %u", RWBS + 1,
				row->fields);

	row->understood = 1;
	if (!row_time(row, TIME, NSEC_PER_SEC) || !row_number(row, PID, "process", &row->pid))
		return false;

	stage = strchr(letters, row->field[ACTION][0]);
	if (!stage || row->field[ACTION][1])
		return true;
	return stages_select(&parser->stages, stage - letters, row, read_request(row));
}

const struct format blkparse_format = {
	.name = "blkparse",
	.parse = parse_event,
	.columns = sector_columns,
	.own_units = true,
};
