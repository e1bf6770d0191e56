// SPDX-License-Identifier: GPL-2.0-only
/*
 * fio's iolog: "file action [offset length]" in version 2, and the same after a
 * time in microseconds in version 3. A file is only a name here, never opened.
 */
#include "tools/formats/formats.h"

static const struct action {
	const char *name;
	enum row_kind kind;
} actions[] = {
	{ "read", ROW_READ },	   { "write", ROW_WRITE },
	{ "trim", ROW_OTHER },	   { "sync", ROW_OTHER },
	{ "datasync", ROW_OTHER }, { "wait", ROW_NOTHING },
	{ "add", ROW_NOTHING },	   { "open", ROW_NOTHING },
	{ "close", ROW_NOTHING },  { "sync_file_range", ROW_OTHER },
};

static const struct action *find_action(const char *name)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(actions); i++)
		if (!strcmp(actions[i].name, name))
			return &actions[i];
	return NULL;
}

static bool is_header(const struct row *row)
{
	return row->fields == 4 && !strcmp(row->field[0], "fio") &&
	       !strcmp(row->field[1], "version") && !strcmp(row->field[3], "iolog");
}

static bool read_header(struct parser *parser, struct row *row)
{
	const char *version = row->field[2];

	row->understood = 1;
	if (strcmp(version, "2") && strcmp(version, "3"))
		return row_reject(row, 2, "version", "is not 2 or 3");

	parser->version = *version - '0';
	return true;
}

/* A file's name may hold spaces, so the action is found from the end. 0 if there is none. */
static unsigned int place_of_action(const struct row *row)
{
	unsigned int i;

	for (i = row->fields - 1; i && row->fields <= ROW_MAX_FIELDS; i--)
		if (find_action(row->field[i]))
			return i;
	return 0;
}

static bool parse_entry(struct parser *parser, struct row *row)
{
	unsigned int file = parser->version == 3, place = place_of_action(row);
	const struct action *action;

	if (row->comment)
		return true;
	if (is_header(row))
		return read_header(parser, row);

	/* An excerpt has no header. */
	if (!parser->version)
		file = place > 1 && !row->field[0][strspn(row->field[0], "0123456789")];
	if (place > file + 1)
		row_join(row, file, place - file - 1);
	if (row->fields < file + 2)
		return row_fail(row, "expected a file and an action");
	if (file && !row_time(row, 0, NSEC_PER_USEC))
		return false;

	action = find_action(row->field[file + 1]);
	if (!action)
		return row_reject(row, file + 1, "action", "is not one of fio's");

	row->understood = 1;
	row->kind = action->kind;
	row->device = row->field[file];
	if (action->kind != ROW_READ && action->kind != ROW_WRITE)
		return true;
	if (row->fields != file + 4)
		return row_fail(row, "expected %u fields, found %u", file + 4, row->fields);
	return row_number(row, file + 2, "offset", &row->offset) &&
	       row_number(row, file + 3, "length", &row->length);
}

static const struct column byte_columns[] = {
	{ "offset", COLUMN_OFFSET, 1, UNIT_FIXED },
	{ "length", COLUMN_LENGTH, 1, UNIT_FIXED },
	{},
};

const struct format fio_format = {
	.name = "fio",
	.parse = parse_entry,
	.columns = byte_columns,
	.own_units = true,
};
