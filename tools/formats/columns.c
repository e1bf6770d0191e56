// SPDX-License-Identifier: GPL-2.0-only
#include "tools/formats/columns.h"

#include <ctype.h>
#include <stdio.h>

#include "tools/size.h"

#define MAX_UNIT_BYTES (16 << 20)

/* A name as it is compared: "Size (KiB)", "size_kib" and "size:KiB" are all "sizekib". */
struct key {
	char text[40];
};

/* A name is one of the words, and then perhaps a unit. */
static const struct meaning {
	const char *words;
	struct column column;
} meanings[] = {
	{ "offset off address addr position pos start", { "offset", COLUMN_OFFSET, 1, 0 } },
	{ "byteoffset", { "offset", COLUMN_OFFSET, 1, UNIT_FIXED } },
	{ "sector sectoroffset lba slba lbn",
	  { "sector", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS } },
	{ "block blockoffset blk page", { "block", COLUMN_OFFSET, 0, UNIT_BLOCKS } },
	{ "length len size sz count blocksize", { "length", COLUMN_LENGTH, 1, 0 } },
	{ "bytes nbytes numbytes", { "length", COLUMN_LENGTH, 1, UNIT_FIXED } },
	{ "sectors nsectors numsectors nrsector nrsectors sectorcount",
	  { "length", COLUMN_LENGTH, SECTOR_BYTES, UNIT_BLOCKS } },
	{ "blocks nblocks numblocks numberofblocks blockcount bcount pages",
	  { "length", COLUMN_LENGTH, 0, UNIT_BLOCKS } },
	{ "op operation opcode optype type t rw rwbs readwrite dir direction action",
	  { "operation", COLUMN_OPERATION, 0, CELL_RWBS } },
	{ "write iswrite", { "write flag", COLUMN_OPERATION, 0, CELL_WRITE_BIT } },
	{ "read isread", { "read flag", COLUMN_OPERATION, 0, CELL_READ_BIT } },
	{ "readbit", { "flags", COLUMN_OPERATION, 0, CELL_READ_BIT | CELL_MORE_BITS } },
	{ "scsi", { "opcode", COLUMN_OPERATION, 0, CELL_SCSI } },
	{ "scsidecimal", { "opcode", COLUMN_OPERATION, 0, CELL_SCSI | CELL_DECIMAL } },
	{ "time timestamp ts", { "time", COLUMN_TIME, 0, 0 } },
	{ "seconds", { "time", COLUMN_TIME, NSEC_PER_SEC, UNIT_FIXED } },
	{ "device dev disk drive volume vol lun asu file", { "device", COLUMN_DEVICE, 0, 0 } },
	{ "host", { "host", COLUMN_HOST, 0, 0 } },
	{ "pid", { "process", COLUMN_PID, 0, 0 } },
	{ "comm command process program task", { "program", COLUMN_PROGRAM, 0, 0 } },
	{ "unused ignore skip id index request cpu lat latency que response responsetime duration",
	  { "unused", COLUMN_UNUSED, 0, 0 } },
};

/* Each is a thousand times the one before. */
static const char *const time_units[] = { "ns nsec nanoseconds", "us usec microseconds",
					  "ms msec milliseconds", "s sec secs seconds" };

static struct key key_of(const char *name)
{
	struct key key = {};
	size_t length = 0;

	for (; *name && length < sizeof(key.text) - 1; name++) {
		u8 c = *name;

		if (!strncmp(name, "µ", strlen("µ")))
			c = 'u';
		if (isascii(c) && isalnum(c))
			key.text[length++] = tolower(c);
	}
	return key;
}

/*
 * Finds the first of @words that @text starts with, and returns the rest of @text, or NULL.
 * Advances *@words past that word, so that another call finds the next match.
 */
static const char *after_word(const char *text, const char **words)
{
	while (**words) {
		const char *word = *words;
		size_t length = strcspn(word, " ");

		*words += length + !!word[length];
		if (!strncmp(text, word, length))
			return text + length;
	}
	return NULL;
}

static bool is_one_of(const char *text, const char *words)
{
	const char *rest;

	while ((rest = after_word(text, &words)))
		if (!*rest)
			return true;
	return false;
}

static bool read_time_unit(struct column *column, const char *text)
{
	size_t i;

	column->flags = UNIT_FIXED;
	for (i = 0, column->unit = 1; i < ARRAY_SIZE(time_units); i++, column->unit *= 1000)
		if (is_one_of(text, time_units[i]))
			return true;
	return false;
}

static bool read_size_unit(struct column *column, const char *text)
{
	char size[sizeof(struct key) + 1];
	u64 bytes = 1;

	if (is_one_of(text, "sector sectors block blocks page pages")) {
		column->unit = *text == 's' ? SECTOR_BYTES : 0;
		column->flags = UNIT_BLOCKS;
		return true;
	}

	snprintf(size, sizeof(size), "%s%s", isdigit(*text) ? "" : "1", text);
	if (!is_one_of(text, "b byte bytes") &&
	    (parse_size(size, &bytes) || bytes < SECTOR_BYTES || bytes > MAX_UNIT_BYTES))
		return false;

	column->unit = bytes;
	column->flags = UNIT_FIXED;
	return true;
}

static bool read_suffix(struct column *column, const char *suffix)
{
	if (!*suffix || is_one_of(suffix, "id name no nr num number"))
		return true;

	suffix = after_word(suffix, &(const char *){ "in" }) ?: suffix;
	if (column->role == COLUMN_OFFSET || column->role == COLUMN_LENGTH)
		return *suffix && read_size_unit(column, suffix);
	return (column->role == COLUMN_TIME || column->role == COLUMN_UNUSED) &&
	       read_time_unit(column, suffix);
}

static bool look_up(struct column *column, const char *key)
{
	const struct meaning *meaning;

	for (meaning = meanings; meaning < meanings + ARRAY_SIZE(meanings); meaning++) {
		const char *suffix, *words = meaning->words;

		while ((suffix = after_word(key, &words))) {
			*column = meaning->column;
			if (read_suffix(column, suffix))
				return true;
		}
	}
	return false;
}

static struct column column_named(const char *name)
{
	const char *rest, *prefixes = "io request req starting start";
	struct key key = key_of(name);
	struct column column;

	if (!name[strspn(name, "-_")])
		return (struct column){ "unused", COLUMN_UNUSED, 0, 0 };
	if (look_up(&column, key.text))
		return column;
	while ((rest = after_word(key.text, &prefixes)))
		if (look_up(&column, rest))
			return column;
	return (struct column){ "unknown", COLUMN_UNKNOWN, 0,
				strstr(key.text, "time") ? NAME_SAYS_TIME : 0 };
}

const struct column *columns_find(const struct columns *columns, enum column_role role)
{
	unsigned int i;

	for (i = 0; i < columns->count; i++)
		if (columns->at[i].role == role)
			return &columns->at[i];
	return NULL;
}

unsigned int columns_count(const struct columns *columns, enum column_role role)
{
	unsigned int i, count = 0;

	for (i = 0; i < columns->count; i++)
		count += columns->at[i].role == role;
	return count;
}

bool columns_have_unusable_times(const struct columns *columns)
{
	const struct column *column;
	bool any = false;

	for (column = columns->at; column < columns->at + columns->count; column++) {
		if (column->role == COLUMN_TIME && column->unit)
			return false;
		any |= column->role == COLUMN_TIME || (column->flags & NAME_SAYS_TIME);
	}
	return any;
}

/* DiskSim's flags are mostly 0 and 1, so in its five columns they are often called "read". */
static void allow_disksim_flags(struct columns *columns)
{
	struct column *at = columns->at;

	if (columns->count == 5 && at[2].role == COLUMN_OFFSET && at[3].role == COLUMN_LENGTH &&
	    at[4].flags & CELL_READ_BIT)
		at[4].flags |= CELL_MORE_BITS;
}

void columns_from_heading(struct columns *columns, const struct row *row)
{
	unsigned int i;

	columns->count = min_t(u32, row->fields, ROW_MAX_FIELDS);
	for (i = 0; i < columns->count; i++)
		columns->at[i] = column_named(row->field[i]);
	allow_disksim_flags(columns);
}

bool column_is_called(const struct column *column, const char *name)
{
	struct key own = key_of(column->name);

	return !strncmp(key_of(name).text, own.text, strlen(own.text));
}

bool columns_take_units(struct columns *columns, const struct row *row)
{
	struct columns changed = *columns;
	bool any = false;
	unsigned int i;

	if (row->delimiter ? row->fields > columns->count : row->fields != columns->count)
		return false;

	for (i = 0; i < row->fields; i++) {
		struct column *column = &changed.at[i];
		struct key unit = key_of(row->field[i]);

		if (column->role == COLUMN_TIME && !read_time_unit(column, unit.text))
			*column = columns->at[i];
		if ((column->role != COLUMN_OFFSET && column->role != COLUMN_LENGTH) || !*unit.text)
			continue;
		if (!read_size_unit(column, unit.text))
			return false;
		any = true;
	}
	if (any)
		*columns = changed;
	return any;
}

/* Sets the unit of the offset and the length, if theirs is of @kind. */
static bool set_unit(struct columns *columns, u32 kind, u32 bytes)
{
	struct column *column;
	bool any = false;

	for (column = columns->at; column < columns->at + columns->count; column++) {
		if ((column->role == COLUMN_OFFSET || column->role == COLUMN_LENGTH) &&
		    (column->flags & (UNIT_FIXED | UNIT_BLOCKS)) == kind) {
			column->unit = bytes;
			any = true;
		}
	}
	return any;
}

bool columns_set_block_size(struct columns *columns, u32 bytes)
{
	return set_unit(columns, UNIT_BLOCKS, bytes) || set_unit(columns, 0, bytes);
}

const char *columns_problem(const struct columns *columns)
{
	const struct column *offset = columns_find(columns, COLUMN_OFFSET);
	const struct column *length = columns_find(columns, COLUMN_LENGTH);
	bool unknown = columns_find(columns, COLUMN_UNKNOWN);

	if (!offset)
		return "no column is called offset, sector or lba";
	if (!length && (unknown || offset->unit == 1))
		return "no column is called length, size, bytes or sectors";
	if (!columns_find(columns, COLUMN_OPERATION) && unknown)
		return "no column is called op, type or rw";

	if (columns_count(columns, COLUMN_OFFSET) > 1)
		return "two columns could be the offset";
	if (columns_count(columns, COLUMN_LENGTH) > 1)
		return "two columns could be the length";
	if (columns_count(columns, COLUMN_OPERATION) > 1)
		return "two columns could be the operation";
	if (columns_count(columns, COLUMN_DEVICE) > 1 || columns_count(columns, COLUMN_HOST) > 1)
		return "two columns could be the device";
	return NULL;
}

char *columns_from_list(struct columns *columns, const char *list)
{
	char *copy = must(strdup(list)), *rest = copy, *name, *message = NULL;

	columns->count = 0;
	while (!message && (name = strsep(&rest, ","))) {
		struct column column = column_named(name);

		if (column.role == COLUMN_UNKNOWN)
			message = xasprintf("'%s' is no column or unit that is known", name);
		else if (column.role == COLUMN_TIME && !column.unit)
			message = must(strdup("the time needs a unit: time:s, ms, us or ns"));
		else if (columns->count == ROW_MAX_FIELDS)
			message = xasprintf("there are more than %d columns", ROW_MAX_FIELDS);
		else
			columns->at[columns->count++] = column;
	}
	free(copy);
	allow_disksim_flags(columns);

	if (!message && columns_problem(columns))
		message = must(strdup(columns_problem(columns)));
	return message;
}

static const char *operation_name(const struct column *column)
{
	if (column->flags & CELL_SCSI)
		return "scsi";
	if (column->flags & CELL_READ_BIT)
		return column->flags & CELL_MORE_BITS ? "read_bit" : "read";
	return column->flags & CELL_WRITE_BIT ? "write" : "op";
}

static void print_column(FILE *out, const struct column *column)
{
	static const char *const names[] = {
		[COLUMN_PROGRAM] = "program", [COLUMN_PID] = "pid",
		[COLUMN_HOST] = "host",	      [COLUMN_DEVICE] = "device",
		[COLUMN_OFFSET] = "offset",   [COLUMN_LENGTH] = "length",
	};
	size_t i;
	u64 ns;

	for (i = 0, ns = 1; i < ARRAY_SIZE(time_units); i++, ns *= 1000) {
		if (column->role == COLUMN_TIME && column->unit == ns) {
			fprintf(out, "time:%.*s", (int)strcspn(time_units[i], " "), time_units[i]);
			return;
		}
	}

	fputs(column->role == COLUMN_OPERATION ? operation_name(column) :
	      names[column->role]	       ?:
						 "-",
	      out);
	if (column->role >= COLUMN_OFFSET && column->unit == 1)
		fputs(":bytes", out);
	else if (column->role >= COLUMN_OFFSET && column->unit == SECTOR_BYTES)
		fputs(":sectors", out);
	else if (column->role >= COLUMN_OFFSET)
		fprintf(out, ":%uK", column->unit >> 10);
}

char *columns_to_list(const struct columns *columns)
{
	char *list;
	size_t i, length;
	FILE *out = must(open_memstream(&list, &length));

	for (i = 0; i < columns->count; i++) {
		fputs(i ? "," : "", out);
		print_column(out, &columns->at[i]);
	}
	fclose(out);
	return must(list);
}
