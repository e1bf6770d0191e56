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

#define DIGITS "0123456789"

/* Indexed by enum stage. */
static const char stages[] = "CIDQ";

static const char *const summary_words[] = {
	"Allocation", "CPU", "Completion", "Dispatch", "Events", "IO",
	"Input",      "PC",  "Read",	   "Skips:",   "Total",	 "Throughput",
};

static bool is_device(const char *text)
{
	size_t major = strspn(text, DIGITS);
	size_t minor = text[major] == ',' ? strspn(text + major + 1, DIGITS) : 0;

	return major && minor && !text[major + 1 + minor];
}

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
	row->kind = row_kind_of_rwbs(row->field[RWBS]);
	row->device = row->field[DEVICE];
	if (!row->kind)
		return row_reject(row, RWBS, "operation", "is not the block layer's");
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
	if (!is_device(row->field[DEVICE]))
		return is_summary(row) || row_reject(row, DEVICE, "device", "is not major,minor");
	if (row->fields <= RWBS)
		return row_fail(row, "expected at least %u fields, found %u", RWBS + 1,
				row->fields);

	row->understood = 1;
	if (!row_time(row, TIME, NSEC_PER_SEC) || !row_number(row, PID, "process", &row->pid))
		return false;

	stage = strchr(stages, row->field[ACTION][0]);
	if (!stage || row->field[ACTION][1] || !parser_takes_stage(parser, stage - stages))
		return true;
	return read_request(row);
}

const struct format blkparse_format = {
	.name = "blkparse",
	.parse = parse_event,
	.columns = sector_columns,
	.kernel_sectors = true,
};
