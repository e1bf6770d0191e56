/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A log of the reads that needed the origin, in their order. When
 * reads repeat a stretch of it they are on a trail, and what lies further along
 * that is a guess. It holds addresses only, so no write can make it stale.
 *
 * Nobody who reads waits for its lock: such a read goes unlogged and unhelped.
 */
#ifndef MLC_ENGINE_PREFETCH_TRAIL_H
#define MLC_ENGINE_PREFETCH_TRAIL_H

#include "base/env.h"

#define MLC_TRAILS 64

/* A position counts the entries that have been logged, and wraps round. */
struct mlc_stretch {
	u32 from, to;
};

struct mlc_logged {
	u64 key : 56, lines : 8;
};

struct mlc_trail {
	u32 next; /* the position of the read that it expects */
	u32 guessed; /* entries from there on that have been handed out */
	u32 reads; /* that have followed it, up to a bound; 0 if it is unused */
};

struct mlc_trails {
	spinlock_t lock; /* guards the rest; never held together with another */
	u32 entries; /* a power of two, or 0 while it has no memory */
	u32 head; /* the position of the next entry. Without memory, it only counts. */
	u32 likely; /* the position after the last that a read repeated */
	struct mlc_logged *log; /* then the index: a position for each hash of a first line */
	struct mlc_trail trail[MLC_TRAILS]; /* indexed by the part of the log that each is in */
};

/* The entries that it should have in a cache of @lines. None until reads have shown a need. */
u32 mlc_trails_due(const struct mlc_trails *trails, u32 lines);

/* Forgets everything. Without the memory for @entries, it is left with none. May sleep. */
void mlc_trails_resize(struct mlc_trails *trails, u32 entries);

/* A trail is picked up again within a few reads, so the index has room for only half of them. */
static inline size_t mlc_trails_bytes(u32 entries)
{
	return entries * sizeof(struct mlc_logged) + entries / 2 * sizeof(u32);
}

/*
 * Logs a read of fewer than 256 @lines, and sets @guesses to the entries that are
 * due, up to @most lines ahead. Each is handed out once. Returns for how many lines
 * the read's trail is trusted, or 0 if it is on none.
 */
u32 mlc_trails_follow(struct mlc_trails *trails, u64 key, u32 lines, u32 most,
		      struct mlc_stretch *guesses);

/* Takes the first read off @stretch. False if there is none. */
bool mlc_trails_take(struct mlc_trails *trails, struct mlc_stretch *stretch, u64 *key, u32 *lines);

#endif
