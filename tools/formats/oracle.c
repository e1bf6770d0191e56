// SPDX-License-Identifier: GPL-2.0-only
#include "tools/formats/oracle.h"

#define PAGE_BYTES 4096

/*
 * A limit on ->next_access. No trace has this many records, and any eight bytes of text make a
 * larger number, so text is never taken for this format.
 */
#define MAX_RECORDS BIT_ULL(35)

/* A merged trace is a little out of order. Other binary data jumps back much further. */
#define MAX_DISORDER_SECONDS (24 * 3600)

/* Larger ids are hashes, as the largest volumes have 256 TiB. */
#define MAX_ADDRESS BIT_ULL(48)

/* If all ids are below this, they do not count the bytes of a disk. */
#define MIN_DISK_BYTES (1 << 20)

/* Hashed ids are spread over 2^39 pages, among which objects hardly ever overlap. */
#define SPREAD_BITS 39
#define GOLDEN_RATIO 0x9e3779b97f4a7c15ULL

static const struct column oracle_columns[] = {
	{ "id", COLUMN_OFFSET, SECTOR_BYTES, UNIT_BLOCKS },
	{ "size", COLUMN_LENGTH, 1, UNIT_FIXED },
	{},
};

const struct format oracle_format = { "oracleGeneral", .columns = oracle_columns };

static u64 little_endian(const u8 *bytes, size_t count)
{
	u64 value = 0;

	while (count--)
		value = value << 8 | bytes[count];
	return value;
}

#define value_of(field) little_endian(field, sizeof(field))

bool oracle_fits(const void *head, size_t bytes)
{
	const struct oracle_record *record = head, *end = record + bytes / sizeof(*record);
	bool has_size = false;
	u64 seconds = 0;

	for (; record < end; record++) {
		u64 next = value_of(record->next_access);

		/* Converters differ in how they say "never". */
		if (next >= MAX_RECORDS && next != U64_MAX && next != U64_MAX >> 1)
			return false;
		if (value_of(record->seconds) + MAX_DISORDER_SECONDS < seconds)
			return false;
		seconds = value_of(record->seconds);
		has_size |= !!value_of(record->bytes);
	}
	return has_size;
}

/* The unit of the ids in bytes, or 0 if the ids are not disk addresses. */
static u32 guess_unit(const struct oracle_record *first, size_t count)
{
	const struct oracle_record *record;
	u64 id_bits = 0;
	bool one_size = true;
	u32 bytes;

	for (record = first; record < first + count; record++) {
		id_bits |= value_of(record->id);
		one_size &= value_of(record->bytes) == value_of(first->bytes);
	}
	if (id_bits >= MAX_ADDRESS)
		return 0;
	if (!count || (id_bits >= MIN_DISK_BYTES && !(id_bits % SECTOR_BYTES)))
		return 1;

	/* Requests that were cut into blocks have one size, and ids in steps of one block. */
	bytes = value_of(first->bytes) < SECTOR_BYTES ? PAGE_BYTES : value_of(first->bytes);
	if (one_size && !(bytes & (bytes - 1)) && id_bits % (bytes / SECTOR_BYTES))
		return bytes;
	return SECTOR_BYTES;
}

void oracle_init(struct parser *parser, const struct trace_options *options, const void *head,
		 size_t bytes)
{
	u32 unit = guess_unit(head, bytes / sizeof(struct oracle_record));

	parser_init(parser, &oracle_format, options);
	parser->hashed_ids = !unit;
	if (!unit || !options->block_bytes)
		parser->offset_unit = unit ?: PAGE_BYTES;
}

void oracle_parse(struct parser *parser, const struct oracle_record *record, struct row *row)
{
	row_start(row);
	row->kind = ROW_READ;
	row->length = value_of(record->bytes);
	row->offset = value_of(record->id);
	if (parser->hashed_ids)
		row->offset = row->offset * GOLDEN_RATIO >> (64 - SPREAD_BITS);
}
