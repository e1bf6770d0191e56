// SPDX-License-Identifier: GPL-2.0-only
#include "tools/formats/row.h"

#include <ctype.h>
#include <stdarg.h>
#include <stdio.h>
#include <strings.h>

#include "tools/text.h"

#define QUOTED_BYTES 40
#define DIGITS "0123456789"

static bool is_space(char c)
{
	return c == ' ' || c == '\t';
}

static bool is_digit(char c)
{
	return c >= '0' && c <= '9';
}

static void add_field(struct row *row, const char *field)
{
	if (row->fields < ROW_MAX_FIELDS)
		row->field[row->fields] = field;
	row->fields++;
}

static void split_at_spaces(struct row *row, char *line)
{
	for (;;) {
		while (is_space(*line))
			line++;
		if (!*line)
			return;

		add_field(row, line);
		while (*line && !is_space(*line))
			line++;
		if (*line)
			*line++ = '\0';
	}
}

static char *unwrap(char *field)
{
	char *end = strchr(field, '\0');

	while (is_space(*field) || *field == '"')
		field++;
	while (end > field && (is_space(end[-1]) || end[-1] == '"'))
		end--;
	*end = '\0';
	return field;
}

/* Takes the next field off *@line. Between quotes, a @delimiter is text. */
static char *cut_field(char **line, char delimiter)
{
	char *field = *line, *end = field;

	if (*field == '"')
		for (end++; *end && (*end != '"' || end[1] == '"'); end += 1 + (*end == '"'))
			;
	*line = strchr(*end ? end : field, delimiter);
	if (*line)
		*(*line)++ = '\0';
	return unwrap(field);
}

/* A spreadsheet pads its rows with empty fields, which are left off. */
static void split_at(struct row *row, char *line, char delimiter)
{
	unsigned int filled = 0;

	while (line) {
		const char *field = cut_field(&line, delimiter);

		add_field(row, field);
		if (*field)
			filled = row->fields;
	}
	row->fields = filled;
}

/* In a line that also has spaces, tabs may be mere padding and not delimiters. */
static bool tabs_delimit(const char *line, unsigned int expected)
{
	unsigned int fields = 1;

	if (!strchr(line, ' '))
		return true;
	if (strstr(line, "\t\t"))
		return false;

	for (; *line; line++)
		fields += *line == '\t' && line[strspn(line, " \t")];
	return expected ? fields == expected : fields > 1;
}

/* If spaces cut a line into the @expected fields, a comma is part of a field, as in "8,16". */
static bool commas_delimit(const char *line, unsigned int expected)
{
	unsigned int words = 0, fields = 1;
	const char *c;

	if (!strpbrk(line, " \t") || line[strcspn(line, ", \t")] == ',')
		return true;

	for (c = line; *c; c++) {
		fields += *c == ',';
		words += !is_space(*c) && (c == line || is_space(c[-1]));
	}
	return words != expected || fields >= expected;
}

static char find_delimiter(const char *line, unsigned int expected)
{
	if (!strpbrk(line, ";,\t"))
		return 0;

	/* In a line with semicolons, a comma is a decimal separator. */
	if (strchr(line, ';'))
		return ';';
	if (strchr(line, ',') && commas_delimit(line, expected))
		return ',';
	return tabs_delimit(line, expected) ? '\t' : 0;
}

/* A row that starts with a spreadsheet's #N/A or #REF! is a damaged request, not a comment. */
static bool is_comment(const char *line)
{
	size_t word;

	if (*line++ != '#')
		return false;

	word = strspn(line, "ABCDEFGHIJKLMNOPQRSTUVWXYZ/0");
	return strncmp(line, "N/A", 3) && !(word && (line[word] == '!' || line[word] == '?'));
}

void row_start(struct row *row)
{
	row->fields = 0;
	row->kind = ROW_NOTHING;
	row->host = "";
	row->device = "";
	row->pid = 0;
	row->timed = false;
	row->understood = 0;
}

void row_split(struct row *row, char *line, bool delimited, unsigned int expected)
{
	row_start(row);
	while (is_space(*line))
		line++;
	row->comment = is_comment(line);
	if (row->comment)
		line += strspn(line, "# \t");

	row->delimiter = delimited ? find_delimiter(line, expected) : 0;
	if (row->delimiter)
		split_at(row, line, row->delimiter);
	else
		split_at_spaces(row, line);
}

void row_join(struct row *row, unsigned int i, unsigned int more)
{
	unsigned int last = i + more;

	while (last-- > i)
		*strchr(row->field[last], '\0') = ' ';
	row->fields -= more;
	memmove(&row->field[i + 1], &row->field[i + 1 + more],
		(row->fields - i - 1) * sizeof(*row->field));
}

enum row_kind row_kind_of_word(const char *text)
{
	int first = tolower((unsigned char)text[0]);

	if (first == 'r' && (!text[1] || !strcasecmp(text, "read")))
		return ROW_READ;
	if (first == 'w' && (!text[1] || !strcasecmp(text, "write")))
		return ROW_WRITE;
	return ROW_NOTHING;
}

bool row_has_operation(const struct row *row)
{
	unsigned int i;

	for (i = 0; i < row->fields && i < ROW_MAX_FIELDS; i++)
		if (row_kind_of_word(row->field[i]))
			return true;
	return false;
}

unsigned int row_count_numbers(const struct row *row)
{
	unsigned int i, count = 0;

	for (i = 0; i < row->fields && i < ROW_MAX_FIELDS; i++)
		count += is_digit(row->field[i][strspn(row->field[i], "+-.")]);
	return count;
}

/*
 * Reads the block layer's letters: an optional F for a flush, the operation, and then its flags. WZ
 * writes zeroes.
 */
enum row_kind row_kind_of_rwbs(const char *text)
{
	text += text[0] == 'F' && text[1] && strchr("RWDN", text[1]);
	if (!*text || !strchr("RWDFN", *text) || text[1 + strspn(text + 1, "ABEFMPSUZ")])
		return ROW_NOTHING;
	if (*text == 'R')
		return ROW_READ;
	return *text == 'W' && text[1] != 'Z' ? ROW_WRITE : ROW_OTHER;
}

/* Kernels keep adding letters, so unknown ones are let through. */
bool row_rwbs(struct row *row, unsigned int i)
{
	const char *text = row->field[i];

	row->kind = row_kind_of_rwbs(text);
	if (row->kind)
		return true;
	if (text[strspn(text, "ABCDEFGHIJKLMNOPQRSTUVWXYZ")])
		return row_reject(row, i, "operation", "is not the block layer's");

	text += *text == 'F';
	row->kind = *text == 'R' ? ROW_READ : *text == 'W' ? ROW_WRITE : ROW_OTHER;
	return true;
}

bool row_is_device_number(const char *text)
{
	size_t major = strspn(text, DIGITS);
	size_t minor = text[major] == ',' ? strspn(text + major + 1, DIGITS) : 0;

	return major && minor && !text[major + 1 + minor];
}

bool row_is_whole_number(const char *text)
{
	return *text && !text[strspn(text, DIGITS)];
}

bool row_fail(struct row *row, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(row->error, sizeof(row->error), format, args);
	va_end(args);
	return false;
}

bool row_reject(struct row *row, unsigned int i, const char *name, const char *problem)
{
	char *text = text_printable(row->field[i], QUOTED_BYTES);

	row_fail(row, "the %s '%s' %s", name, text, problem);
	free(text);
	return false;
}

bool row_number(struct row *row, unsigned int i, const char *name, u64 *value)
{
	const char *text = row->field[i];
	u64 number = 0;

	if (text[0] == '-' && is_digit(text[1]))
		return row_reject(row, i, name, "is negative");

	for (; is_digit(*text); text++) {
		if (number >= U64_MAX / 10)
			return row_reject(row, i, name, "is too large");
		number = number * 10 + (*text - '0');
	}

	/*
	 * pandas and the like write the whole number 8 as 8.0. But 8.000 is refused, since its
	 * point may separate thousands.
	 */
	if ((*text && strcmp(text, ".0")) || text == row->field[i])
		return row_reject(row, i, name, "is not a whole number");

	*value = number;
	return true;
}

/* Returns the end of the number, or its start if it is out of range. */
static const char *read_scientific(const char *text, u64 unit_ns, u64 *ns)
{
	long double value;
	char *end;

	value = strtold(text, &end) * unit_ns;
	if (!(value >= 0 && value < 0x1p64))
		return text;
	*ns = value;
	return end;
}

/* A double has too few digits for nanoseconds since 1970. */
bool row_time(struct row *row, unsigned int i, u64 unit_ns)
{
	const char *text = row->field[i];
	u64 ns = 0, whole_unit_ns = unit_ns;

	for (; is_digit(*text); text++)
		ns = ns * 10 + (*text - '0') * unit_ns;
	if (*text == '.' || *text == ',') {
		for (text++; is_digit(*text); text++) {
			unit_ns /= 10;
			ns += (*text - '0') * unit_ns;
		}
	}
	if (*text == 'e' || *text == 'E')
		text = read_scientific(row->field[i], whole_unit_ns, &ns);
	if (*text || !is_digit(*row->field[i]))
		return row_reject(row, i, "time", "is not a plain decimal number");

	row->time_ns = ns;
	row->timed = true;
	return true;
}
