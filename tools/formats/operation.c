// SPDX-License-Identifier: GPL-2.0-only
#include "tools/formats/operation.h"

#include <ctype.h>
#include <strings.h>

/*
 * No disk has had this command since SCSI-2. So "40" is more likely READ(10), 0x28, written in
 * decimal.
 */
#define SCSI_CHANGE_DEFINITION 0x40
#define SCSI_MAX_OPCODE 0xff

static bool read_number(const char *text, int base, u64 *value)
{
	char *end;

	*value = strtoull(text, &end, base);
	return isxdigit((unsigned char)*text) && end > text && (!*end || !strcmp(end, ".0"));
}

static enum row_kind kind_of_opcode(u64 opcode)
{
	switch (opcode) {
	case 0x08: /* READ(6), (10), (12) and (16) */
	case 0x28:
	case 0xa8:
	case 0x88:
		return ROW_READ;
	case 0x0a: /* WRITE(6), (10), (12) and (16) */
	case 0x2a:
	case 0xaa:
	case 0x8a:
	case 0x2e: /* WRITE AND VERIFY(10), (12) and (16) */
	case 0xae:
	case 0x8e:
		return ROW_WRITE;
	default:
		return ROW_OTHER;
	}
}

static bool read_opcode(struct row *row, unsigned int i, const struct column *column)
{
	u64 opcode;

	if (!read_number(row->field[i], column->flags & CELL_DECIMAL ? 10 : 16, &opcode) ||
	    opcode > SCSI_MAX_OPCODE || opcode == SCSI_CHANGE_DEFINITION)
		return row_reject(
			row, i, column->name,
			column->flags & CELL_DECIMAL ?
				"is not a SCSI opcode in decimal" :
				"is not a SCSI opcode in hexadecimal; --columns also has scsi_decimal");

	row->kind = kind_of_opcode(opcode);
	return true;
}

static bool read_flag(struct row *row, unsigned int i, const struct column *column)
{
	u64 bits;
	bool is_number = read_number(row->field[i], 16, &bits);

	if (column->flags & CELL_MORE_BITS && !is_number)
		return row_reject(row, i, column->name, "is not a hexadecimal number");
	if (!(column->flags & CELL_MORE_BITS) && (!is_number || bits > 1))
		return row_reject(row, i, column->name,
				  "is not 0 or 1; --columns also has op, scsi and read_bit");

	row->kind = (bits & 1) == !!(column->flags & CELL_READ_BIT) ? ROW_READ : ROW_WRITE;
	return true;
}

/*
 * For a column that does not say what it holds. A number counts as a SCSI opcode only if it is that
 * of a read or a write.
 */
static enum row_kind kind_of_any(const char *text)
{
	static const char *const others[] = { "discard", "flush", "sync", "trim", "unmap" };
	u64 opcode;
	size_t i;

	for (i = 0; i < ARRAY_SIZE(others); i++)
		if (!strcasecmp(text, others[i]))
			return ROW_OTHER;

	if (*text && text[1] && read_number(text, 16, &opcode) &&
	    kind_of_opcode(opcode) != ROW_OTHER)
		return kind_of_opcode(opcode);
	return row_kind_of_rwbs(text);
}

bool operation_read(struct row *row, unsigned int i, const struct column *column)
{
	const char *text = row->field[i];

	if (column->flags & CELL_SCSI)
		return read_opcode(row, i, column);
	if (column->flags & CELL_CODED)
		return read_flag(row, i, column);

	row->kind = row_kind_of_word(text);
	if (!row->kind && column->flags & CELL_BLANK && !*text)
		row->kind = ROW_OTHER;
	if (!row->kind && column->flags & CELL_RWBS)
		row->kind = kind_of_any(text);
	if (row->kind)
		return true;

	return row_reject(
		row, i, column->name,
		column->flags & CELL_RWBS && isdigit((unsigned char)*text) ?
			"is a number: with --columns, name it write or read, for what 1 means, or scsi" :
			"is not R or W");
}
