/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Ghosts: short records of evicted lines, in a set-associative table whose sets
 * forget their oldest. A ghost has a tag in place of the key, so up to one
 * unknown line in 6,500 is mistaken for another.
 *
 * Neighbours that came and went together share a ghost, so that a scan, which
 * evicts many lines and brings none back, is slow to push out all the others.
 */
#ifndef MLC_POLICIES_GHOSTS_H
#define MLC_POLICIES_GHOSTS_H

#include "base/env.h"

#define MLC_GHOST_WAYS 10
#define MLC_GHOST_LINES 4
#define MLC_TURN_BITS 11

struct mlc_ghost {
	u16 tag; /* of an aligned group of lines */
	u16 lines : MLC_GHOST_LINES; /* a bit for each; none in an empty way */

	/* These are the policy's to define. Lines share a ghost only if they have the same. */
	u16 turn : MLC_TURN_BITS;
	u16 side : 1;
	u16 stamp;
};

/* The newest ghost comes first. */
struct mlc_ghost_set {
	struct mlc_ghost way[MLC_GHOST_WAYS];
	u32 padding; /* to 64 bytes, so that a look-up reads one line of the CPU's cache */
};

struct mlc_ghosts {
	struct mlc_ghost_set *sets;
	u32 nr_sets;
};

/* Allocates about @bytes of sets, which the owner frees with mlc_free(). May sleep. */
int mlc_ghosts_init(struct mlc_ghosts *ghosts, u64 bytes);

void mlc_ghosts_add(struct mlc_ghosts *ghosts, u64 key, struct mlc_ghost ghost);

/* Copies the ghost of @key to @ghost, and forgets that line. False if there is none. */
bool mlc_ghosts_take(struct mlc_ghosts *ghosts, u64 key, struct mlc_ghost *ghost);

#endif
