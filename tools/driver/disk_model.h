/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * When a slow disk would finish each request. mlcache stall, the unit tests and the
 * guest's dm-slowdisk share this, and bring their own clock and lock. Nothing is merged.
 */
#ifndef MLC_TOOLS_DRIVER_DISK_MODEL_H
#define MLC_TOOLS_DRIVER_DISK_MODEL_H

#include "base/env.h"

struct disk_request {
	u64 sector;
	u32 sectors;
	bool write;

	/* The model sets these. */
	u64 came_ns, ends_ns;
	struct disk_request *next;
};

struct disk_spec {
	u64 sectors;
	u32 mb_per_s;

	/*
	 * A hard disk serves one request at a time, from a one-way elevator. A seek
	 * takes settle_us + stroke_us * sqrt(distance / size).
	 */
	bool arm;
	u32 settle_us, stroke_us;

	/*
	 * A cloud volume starts at most ->iops requests a second. They share its bandwidth, and
	 * each ends ->latency_us after its transfer.
	 */
	u32 iops, latency_us;
};

/* The caller zeroes it and sets ->spec. */
struct disk_model {
	struct disk_spec spec;
	struct disk_request *first, *last; /* oldest first; not the one under the arm */
	struct disk_request *under_arm;
	u64 head; /* the sector at which the last request ended */
	u64 start_ns, link_ns; /* a volume's next start, and when its link is free */
};

void disk_submit(struct disk_model *disk, struct disk_request *request, u64 now_ns);

/* The request that ends next, or NULL. No later request can end before it. */
static inline struct disk_request *disk_next(const struct disk_model *disk)
{
	return disk->spec.arm ? disk->under_arm : disk->first;
}

/* Removes and returns disk_next(), whose time has come. */
struct disk_request *disk_complete(struct disk_model *disk);

#endif
