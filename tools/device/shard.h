/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How a disk is dealt out. Chunk i of the disk belongs to shard i % count, and
 * the last chunk may be short. A stripe is one whole chunk of every shard; what
 * follows the last stripe is the tail.
 */
#ifndef MLC_TOOLS_DEVICE_SHARD_H
#define MLC_TOOLS_DEVICE_SHARD_H

#include <sys/types.h>

#include "base/env.h"

#define MAX_SHARDS 4096
#define DEFAULT_CHUNK_SECTORS 128

struct shard {
	unsigned int index, count;
	u64 chunk_sectors;
};

/* Reads "k/n". */
bool shard_parse(const char *text, struct shard *shard);

/* The length of @shard on a disk of @disk_sectors. */
u64 shard_sectors(const struct shard *shard, u64 disk_sectors);

/* Whether these are different shards of one layout, and so never overlap. */
bool shard_is_sibling(const struct shard *a, const struct shard *b);

/* The shard that @device presents. False if it is not a cache. */
bool shard_of_cache(dev_t device, struct shard *shard);

/* The same for a device that the client has imported. False if the export does not say. */
bool shard_of_import(dev_t device, struct shard *shard);

#endif
