// SPDX-License-Identifier: GPL-2.0-only
#include "policies/ghosts.h"

static struct mlc_ghost *ways_of(const struct mlc_ghosts *ghosts, u64 hash)
{
	return ghosts->sets[((hash >> 32) * ghosts->nr_sets) >> 32].way;
}

static u16 tag_of(u64 hash)
{
	return max_t(u16, hash, 1);
}

void mlc_ghosts_add(struct mlc_ghosts *ghosts, u64 key, struct mlc_ghost ghost)
{
	u64 hash = mlc_hash(key);
	struct mlc_ghost *way = ways_of(ghosts, hash);
	unsigned int i;

	/* The older ghosts move along, into the first empty way or over the oldest. */
	for (i = 0; i < MLC_GHOST_WAYS - 1 && way[i].tag; i++)
		;
	memmove(way + 1, way, i * sizeof(*way));
	ghost.tag = tag_of(hash);
	way[0] = ghost;
}

bool mlc_ghosts_take(struct mlc_ghosts *ghosts, u64 key, struct mlc_ghost *ghost)
{
	u64 hash = mlc_hash(key);
	struct mlc_ghost *way = ways_of(ghosts, hash);
	unsigned int i;

	for (i = 0; i < MLC_GHOST_WAYS; i++) {
		if (way[i].tag == tag_of(hash)) {
			*ghost = way[i];
			way[i].tag = 0;
			return true;
		}
	}
	return false;
}
