/* SPDX-License-Identifier: GPL-2.0-only */
/* A host for the engine that keeps no data, but plays loads against a slow disk's clock. */
#ifndef MLC_TESTS_TIMED_RIG_H
#define MLC_TESTS_TIMED_RIG_H

#include "engine/cache.h"
#include "tests/vm/disks/load.h"
#include "tools/driver/disk_origin.h"

struct timed_rig {
	struct disk_origin origin; /* with the cache, if there is one, and the clock */
	u64 hiccup_ns; /* unless 0, when a volume's link is to stall for a moment */
	enum mlc_class class; /* of every read */
	u32 read_ahead_bytes; /* the page cache's, for buffered loads */
};

struct timed_result {
	u64 bytes, ns;
	u64 longest_ns; /* of its requests */
};

/* With a cache of @lines and default settings, unless that is 0. Writes go around it. */
struct timed_rig timed_rig_create(const struct disk_spec *spec, u32 lines);
void timed_rig_destroy(struct timed_rig *rig);

/* Plays @count loads side by side until the first is used up. Each gets a result. */
void timed_rig_play(struct timed_rig *rig, const struct load *loads, struct timed_result *results,
		    unsigned int count);

#endif
