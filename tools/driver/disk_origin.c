// SPDX-License-Identifier: GPL-2.0-only
#include "tools/driver/disk_origin.h"

#include <err.h>

#define FIRST_ROOM 64

struct disk_transfer {
	struct disk_request request;
	struct mlc_origin_io read;
	u32 *pending;
	u32 room; /* of ->claimed */
	bool claimed[]; /* for each line, as far as there is room */
};

static struct disk_transfer *with_room(struct disk_transfer *transfer, u32 room)
{
	transfer = realloc(transfer, sizeof(*transfer) + room * sizeof(*transfer->claimed));
	if (!transfer)
		errx(EXIT_FAILURE, "out of memory");
	transfer->room = room;
	return transfer;
}

static struct disk_transfer *new_transfer(u64 key, u32 room, u32 *pending)
{
	struct disk_transfer *transfer = with_room(NULL, room);

	transfer->request = (struct disk_request){};
	transfer->read = (struct mlc_origin_io){ .key = key };
	transfer->pending = pending;
	if (pending)
		++*pending;
	return transfer;
}

static void submit(struct disk_origin *origin, struct disk_transfer *transfer, u64 sector,
		   u32 sectors)
{
	struct disk_request *request = &transfer->request;

	request->sector = sector & ~origin->ignored_bits;
	request->sectors = sectors;
	transfer->read.sent_ns = origin->now_ns;
	if (!request->write) {
		origin->reads++;
		origin->read_lines += transfer->read.lines;
	}

	if (origin->cache && request->write)
		mlc_origin_write_begin(origin->cache, origin->now_ns);
	else if (origin->cache)
		mlc_origin_read_begin(origin->cache);
	disk_submit(&origin->disk, request, origin->now_ns);
}

void disk_origin_send(struct disk_origin *origin)
{
	struct disk_transfer *open = origin->open;

	origin->open = NULL;
	if (open)
		submit(origin, open, open->read.key * MLC_LINE_SECTORS,
		       open->read.lines * MLC_LINE_SECTORS);
}

void disk_origin_add(struct disk_origin *origin, u64 key, bool claimed, u32 *pending)
{
	struct disk_transfer *open = origin->open;

	if (!open || open->read.key + open->read.lines != key) {
		disk_origin_send(origin);
		open = new_transfer(key, FIRST_ROOM, pending);
	} else if (open->read.lines == open->room) {
		open = with_room(open, 2 * open->room);
	}

	open->claimed[open->read.lines++] = claimed;
	open->read.ahead += !pending;
	origin->open = open;
}

void disk_origin_pass(struct disk_origin *origin, u64 sector, u32 sectors, bool write, u32 *pending)
{
	u64 key = sector / MLC_LINE_SECTORS;
	struct disk_transfer *transfer = new_transfer(key, 0, pending);

	transfer->read.lines = DIV_ROUND_UP(sector + sectors, MLC_LINE_SECTORS) - key;
	transfer->request.write = write;
	submit(origin, transfer, sector, sectors);
}

u32 *disk_origin_complete(struct disk_origin *origin)
{
	struct disk_transfer *transfer = container_of(disk_complete(&origin->disk),
						      struct disk_transfer, request);
	u32 line, *pending = transfer->pending;

	origin->now_ns = transfer->request.ends_ns;
	if (origin->cache && transfer->request.write)
		mlc_origin_write_end(origin->cache, &transfer->read, origin->now_ns);
	else if (origin->cache)
		mlc_origin_read_end(origin->cache, &transfer->read, origin->now_ns);

	for (line = 0; line < min(transfer->read.lines, transfer->room); line++)
		if (transfer->claimed[line])
			mlc_fill_done(origin->cache, transfer->read.key + line, true, NULL);
	free(transfer);
	return pending;
}
