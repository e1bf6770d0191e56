// SPDX-License-Identifier: GPL-2.0-only
#include "policies/ghosts.h"

int mlc_ghosts_init(struct mlc_ghosts *ghosts, u64 bytes)
{
	ghosts->nr_sets = div_u64(bytes, sizeof(*ghosts->sets)) + 1;
	ghosts->sets = mlc_alloc((size_t)ghosts->nr_sets * sizeof(*ghosts->sets));
	return ghosts->sets ? 0 : -ENOMEM;
}

static struct mlc_ghost *ways_of(const struct mlc_ghosts *ghosts, u64 hash)
{
	return ghosts->sets[((hash >> 32) * ghosts->nr_sets) >> 32].way;
}

static bool can_share(const struct mlc_ghost *a, const struct mlc_ghost *b)
{
	return a->tag == b->tag && a->stamp == b->stamp && a->turn == b->turn && a->side == b->side;
}

void mlc_ghosts_add(struct mlc_ghosts *ghosts, u64 key, struct mlc_ghost ghost)
{
	u64 hash = mlc_hash(key / MLC_GHOST_LINES);
	struct mlc_ghost *way = ways_of(ghosts, hash);
	unsigned int i;

	ghost.tag = hash;
	ghost.lines = BIT(key % MLC_GHOST_LINES);
	if (can_share(way, &ghost)) {
		way->lines |= ghost.lines;
		return;
	}

	/* The older ghosts move along, into the first empty way or over the oldest. */
	for (i = 0; i < MLC_GHOST_WAYS - 1 && way[i].lines; i++)
		;
	memmove(way + 1, way, i * sizeof(*way));
	way[0] = ghost;
}

bool mlc_ghosts_take(struct mlc_ghosts *ghosts, u64 key, struct mlc_ghost *ghost)
{
	u64 hash = mlc_hash(key / MLC_GHOST_LINES);
	struct mlc_ghost *way = ways_of(ghosts, hash);
	u16 line = BIT(key % MLC_GHOST_LINES);
	unsigned int i;

	for (i = 0; i < MLC_GHOST_WAYS; i++) {
		if (way[i].tag == (u16)hash && way[i].lines & line) {
			*ghost = way[i];
			way[i].lines &= ~line;
			return true;
		}
	}
	return false;
}
