/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How a disk is dealt out. Chunk i of the disk belongs to share i % count, and
 * the last chunk may be short. A stripe is one whole chunk of every share; what
 * follows the last stripe is the tail.
 */
#ifndef MLC_TOOLS_DEVICE_SHARD_H
#define MLC_TOOLS_DEVICE_SHARD_H

#include <sys/types.h>

#include "base/env.h"

#define MAX_SHARES 4096
#define DEFAULT_CHUNK_SECTORS 128

struct share {
	unsigned int index, count;
	u64 chunk_sectors;
};

/* Reads "k/n". */
bool share_parse(const char *text, struct share *share);

/* The length of @share on a disk of @disk_sectors. */
u64 share_sectors(const struct share *share, u64 disk_sectors);

/* Whether these are different shares of one layout, and so never overlap. */
bool share_is_sibling(const struct share *a, const struct share *b);

/* The share that @device presents. False if it is not a cache. */
bool share_of_cache(dev_t device, struct share *share);

/* The same for a device of the client. False if it does not say. */
bool share_of_import(dev_t device, struct share *share);

#endif
