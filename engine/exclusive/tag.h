/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Tags: the 32-bit names by which an evicted page finds its note.
 *
 * Two pages with one tag are tried against each other's digests and lost. A
 * plain hash would give such a pair to one 112 MiB file in eleven, so a file's
 * lines go through a permutation instead, and the file only chooses which.
 */
#ifndef MLC_ENGINE_EXCLUSIVE_TAG_H
#define MLC_ENGINE_EXCLUSIVE_TAG_H

#include "base/env.h"

/* The tag of line number @line of @file, which is any number that tells files apart. */
static inline u32 mlc_tag(u64 file, u64 line)
{
	u64 key = mlc_hash(file + (line >> 32));
	u32 tag = ((u32)line + (u32)key) * ((u32)(key >> 32) | 1);

	/* Each step can be undone. They stir the high bits into the low, which pick the chain. */
	tag ^= tag >> 16;
	tag *= 0x9e3779b1;
	tag ^= tag >> 16;

	/* Zero means no tag, so one line in 2^32 does share another's. */
	return tag ?: 1;
}

#endif
