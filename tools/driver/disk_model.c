// SPDX-License-Identifier: GPL-2.0-only
#include "tools/driver/disk_model.h"

/* A request that has waited this long goes ahead of the elevator. */
#define READ_PATIENCE_NS (500ULL * NSEC_PER_MSEC)
#define WRITE_PATIENCE_NS (5ULL * NSEC_PER_SEC)

static u64 transfer_ns(const struct disk_spec *spec, u64 sectors)
{
	return div_u64(sectors * 512 * NSEC_PER_USEC, spec->mb_per_s);
}

static u32 square_root(u64 value)
{
	u32 root = 0, bit;

	for (bit = 1U << 16; bit; bit >>= 1)
		if ((u64)(root | bit) * (root | bit) <= value)
			root |= bit;
	return root;
}

static u64 seek_ns(const struct disk_spec *spec, u64 from, u64 to)
{
	u64 distance = from > to ? from - to : to - from;
	u32 scale = spec->sectors >> 35 ? 12 : 0; /* so that a huge disk does not overflow */
	u64 stroke = square_root(div64_u64(distance << (28 - scale), spec->sectors >> scale));
	u64 ns = (spec->settle_us + (spec->stroke_us * stroke >> 14)) * NSEC_PER_USEC;

	/* It is quicker to let a short gap pass under the head. */
	return to >= from ? min(ns, transfer_ns(spec, distance)) : ns;
}

/* Removes the request that follows @before, which is NULL for the first. */
static struct disk_request *dequeue(struct disk_model *disk, struct disk_request *before)
{
	struct disk_request **link = before ? &before->next : &disk->first;
	struct disk_request *request = *link;

	*link = request->next;
	if (disk->last == request)
		disk->last = before;
	return request;
}

static struct disk_request *elect(struct disk_model *disk, u64 now_ns)
{
	struct disk_request *request, *before = NULL, *before_nearest = NULL;
	u64 nearest = U64_MAX;

	for (request = disk->first; request; before = request, request = request->next) {
		/* What lies behind the head wraps round, and comes last. */
		u64 distance = request->sector - disk->head;

		if (request->came_ns + (request->write ? WRITE_PATIENCE_NS : READ_PATIENCE_NS) <=
		    now_ns)
			return dequeue(disk, before);
		if (distance < nearest) {
			nearest = distance;
			before_nearest = before;
		}
	}
	return dequeue(disk, before_nearest);
}

static void move_arm(struct disk_model *disk, u64 now_ns)
{
	struct disk_request *request = elect(disk, now_ns);

	request->ends_ns = max(now_ns, request->came_ns) +
			   seek_ns(&disk->spec, disk->head, request->sector) +
			   transfer_ns(&disk->spec, request->sectors);
	disk->head = request->sector + request->sectors;
	disk->under_arm = request;
}

void disk_submit(struct disk_model *disk, struct disk_request *request, u64 now_ns)
{
	const struct disk_spec *spec = &disk->spec;

	request->came_ns = now_ns;
	request->next = NULL;
	*(disk->last ? &disk->last->next : &disk->first) = request;
	disk->last = request;

	if (!spec->arm) {
		u64 start_ns = max(now_ns, disk->start_ns);

		disk->start_ns = start_ns + NSEC_PER_SEC / spec->iops;
		disk->link_ns = max(start_ns, disk->link_ns) + transfer_ns(spec, request->sectors);
		request->ends_ns = disk->link_ns + (u64)spec->latency_us * NSEC_PER_USEC;
	} else if (!disk->under_arm) {
		move_arm(disk, now_ns);
	}
}

struct disk_request *disk_complete(struct disk_model *disk)
{
	struct disk_request *request = disk->under_arm;

	if (!disk->spec.arm)
		return dequeue(disk, NULL);

	disk->under_arm = NULL;
	if (disk->first)
		move_arm(disk, request->ends_ns);
	return request;
}
