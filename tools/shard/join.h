/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The client's side of a disk that several nodes cache. Each call returns 0, or
 * complains and returns -1.
 */
#ifndef MLC_TOOLS_SHARD_JOIN_H
#define MLC_TOOLS_SHARD_JOIN_H

#include "tools/device/disk.h"

struct join {
	struct disk *shards; /* in order */
	unsigned int count;
	u64 chunk_sectors; /* 0 for what the shards say, or else the default */
};

/* Refuses what cannot be all the shards of one disk in order, and settles the chunk size. */
int join_check(struct join *join);

void join_print(const struct join *join);

/* With @failover, I/O to a shard that has failed waits for join_switch(). */
int join_create(const char *name, const struct join *join, bool failover);

/* Takes shard @index from @device from now on. With NULL, holds I/O back until the next call. */
int join_switch(const char *name, unsigned int index, const char *device);

bool join_exists(const char *name);
int join_remove(const char *name);

#endif
