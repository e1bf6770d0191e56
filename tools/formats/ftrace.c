// SPDX-License-Identifier: GPL-2.0-only
/*
 * The block layer's tracepoints, as tracefs, trace-cmd report and perf script print them:
 *
 *   java-3645 [003] ..... 26.000421: block_rq_issue: 8,16 R 4096 () 4938888 + 8 [java]
 *   java  3645 [003] 26.000421: block:block_bio_queue: 8,16 R 4938888 + 8 [java]
 *
 * A program's name can hold anything, so the fields are counted from the event's name.
 */
#include <ctype.h>

#include "tools/formats/formats.h"

/* Positions of fields, counted from the event's name. Some events have more before the sector. */
enum {
	TIME = -1,
	DEVICE = 1,
	RWBS,
	SECTOR,
};

static const char *const event_names[] = {
	[STAGE_COMPLETE] = "block_rq_complete:",
	[STAGE_INSERT] = "block_rq_insert:",
	[STAGE_ISSUE] = "block_rq_issue:",
	[STAGE_QUEUE] = "block_bio_queue:",
};

static bool is_time(const char *text)
{
	size_t length = strspn(text, "0123456789.");

	return length && !strcmp(text + length, ":");
}

/* The stage of the event called @name, or -1. */
static int stage_of(const char *name)
{
	int stage = ARRAY_SIZE(event_names);

	if (!strncmp(name, "block:", strlen("block:")))
		name += strlen("block:");
	while (stage-- && strcmp(name, event_names[stage]))
		;
	return stage;
}

/*
 * The field with the event's name, or 0. A program's name cannot be mistaken for it, since the
 * names of the events that we read are longer than a program's can be.
 */
static unsigned int find_event(const struct row *row)
{
	unsigned int i, event = 0;

	for (i = 1; i < row->fields && i < ROW_MAX_FIELDS; i++) {
		if (is_time(row->field[i + TIME]))
			event = i;
		if (event == i && stage_of(row->field[i]) >= 0)
			break;
	}
	return event;
}

/* What the tools print around the events, stack traces included. */
static bool is_framing(const struct row *row)
{
	const char *first = row->field[0];

	return !strncmp(first, "cpus=", strlen("cpus=")) || !strcmp(first, "CPU") ||
	       !strcmp(first, "version") || !strcmp(first, "=>") ||
	       (row->fields >= 3 && strspn(first, "0123456789abcdef") == strlen(first) &&
		strchr(row->field[min_t(u32, row->fields, ROW_MAX_FIELDS) - 1], ')'));
}

/* The process id ends the field before "[cpu]", or before "(thread group) [cpu]". */
static u64 find_pid(const struct row *row, unsigned int time)
{
	const char *text, *end;
	unsigned int i = time;

	while (i && row->field[i][0] != '[')
		i--;
	i = i ?: time;
	if (i && strchr(row->field[i - 1], ')'))
		while (--i && row->field[i][0] != '(')
			;
	if (!i)
		return 0;

	text = row->field[i - 1];
	for (end = strchr(text, '\0'); end > text && isdigit((unsigned char)end[-1]); end--)
		;
	return strtoull(end, NULL, 10);
}

static bool read_request(struct row *row, unsigned int event)
{
	unsigned int plus, last = min_t(u32, row->fields, ROW_MAX_FIELDS) - 1;

	for (plus = event + SECTOR + 1; plus < last && strcmp(row->field[plus], "+"); plus++)
		;
	if (plus >= last)
		return row_fail(row, "expected a device, an operation and 'sector + count'");

	if (!row_rwbs(row, event + RWBS))
		return false;
	if (row->kind == ROW_OTHER)
		return true;

	row->device = row->field[event + DEVICE];
	row->pid = find_pid(row, event + TIME);
	*strchr(row->field[event + TIME], ':') = '\0';
	return row_time(row, event + TIME, NSEC_PER_SEC) &&
	       row_number(row, plus + 1, "count", &row->length) &&
	       (!row->length || row_number(row, plus - 1, "sector", &row->offset));
}

static bool parse_event(struct parser *parser, struct row *row)
{
	unsigned int event = find_event(row);
	int stage = stage_of(row->field[event]);

	if (row->comment)
		return true;
	if (!event)
		return is_framing(row) || row_fail(row, "expected a time and the name of an event");

	row->understood = 1;
	return stage < 0 || stages_select(&parser->stages, stage, row, read_request(row, event));
}

const struct format ftrace_format = {
	.name = "ftrace",
	.parse = parse_event,
	.columns = sector_columns,
	.own_units = true,
};
