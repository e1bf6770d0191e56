// SPDX-License-Identifier: GPL-2.0-only
#include "engine/prefetch/trail.h"

#define ENTRIES_PER_LINE 4
#define MAX_ENTRIES (1U << 22)

/* The log gets its memory once there has been a read to log for every so many lines. */
#define LINES_PER_PROOF 16

/* A trail is trusted for twice the reads that have followed it, up to this many. */
#define MAX_DEPTH 32U

/* Long reads are dear to guess wrongly, so each step of depth allows only this many lines. */
#define LINES_PER_STEP 8U

static struct mlc_logged *entry_at(const struct mlc_trails *trails, u32 position)
{
	return &trails->log[position & (trails->entries - 1)];
}

static bool is_logged(const struct mlc_trails *trails, u32 position)
{
	return trails->head - position - 1 < trails->entries;
}

static bool holds(const struct mlc_trails *trails, u32 position, u64 key)
{
	const struct mlc_logged *entry = entry_at(trails, position);

	return key - entry->key < entry->lines && is_logged(trails, position);
}

static u32 *bucket_of(const struct mlc_trails *trails, u64 key)
{
	return (u32 *)(trails->log + trails->entries) + (mlc_hash(key) & (trails->entries / 2 - 1));
}

u32 mlc_trails_due(const struct mlc_trails *trails, u32 lines)
{
	u32 fitting = min_t(u64, (u64)lines * ENTRIES_PER_LINE, MAX_ENTRIES);
	u32 entries = READ_ONCE(trails->entries);

	if (!lines || (!entries && READ_ONCE(trails->head) <= lines / LINES_PER_PROOF))
		return 0;

	/* All is lost when it is resized, so a small change keeps what there is. */
	if (entries > fitting / 3 && entries <= fitting + fitting / 2)
		return entries;
	return rounddown_pow_of_two(fitting);
}

void mlc_trails_resize(struct mlc_trails *trails, u32 entries)
{
	struct mlc_logged *old, *log = entries ? mlc_alloc(mlc_trails_bytes(entries)) : NULL;
	unsigned long flags;

	spin_lock_irqsave(&trails->lock, flags);
	old = trails->log;
	trails->log = log;
	WRITE_ONCE(trails->entries, log ? entries : 0);
	WRITE_ONCE(trails->head, 0);
	memset(trails->trail, 0, sizeof(trails->trail));
	spin_unlock_irqrestore(&trails->lock, flags);
	mlc_free(old);
}

/* The trail that a read of @key is on, moved on past it. It may be a new one, or NULL. */
static struct mlc_trail *find_trail(struct mlc_trails *trails, u64 key)
{
	u32 position = holds(trails, trails->likely, key) ? trails->likely :
							    *bucket_of(trails, key);
	struct mlc_trail *trail = &trails->trail[position / (8 * MAX_DEPTH) % MLC_TRAILS];
	s32 steps = position + 1 - trail->next;

	if (!holds(trails, position, key))
		return NULL;

	/* The read may be a little behind its trail, or beyond its guesses. */
	if (steps + MAX_DEPTH > trail->guessed + 2 * MAX_DEPTH || !trail->reads) {
		*trail = (struct mlc_trail){ .next = position + 1, .reads = 1 };
	} else if (steps > 0) {
		trail->next += steps;
		trail->guessed -= min_t(u32, trail->guessed, steps);
		trail->reads = min(trail->reads + 1, MAX_DEPTH / 2);
	}
	trails->likely = position + 1;
	return trail;
}

/* Guesses go in batches, so that neighbours make one request and a disk can sort the others. */
static void top_up(struct mlc_trails *trails, struct mlc_trail *trail, u32 depth, u32 most,
		   struct mlc_stretch *guesses)
{
	u32 ahead, lines = 0;

	for (ahead = 0; ahead < depth && is_logged(trails, trail->next + ahead); ahead++) {
		lines += entry_at(trails, trail->next + ahead)->lines;
		if (lines > most)
			break;
	}
	if (trail->guessed > ahead / 2)
		return;

	*guesses = (struct mlc_stretch){ trail->next + trail->guessed, trail->next + ahead };
	trail->guessed = ahead;
}

u32 mlc_trails_follow(struct mlc_trails *trails, u64 key, u32 lines, u32 most,
		      struct mlc_stretch *guesses)
{
	struct mlc_trail *trail;
	unsigned long flags;
	u32 depth = 0;

	*guesses = (struct mlc_stretch){};
	if (!spin_trylock_irqsave(&trails->lock, flags))
		return 0;

	if (trails->entries) {
		trail = find_trail(trails, key);
		if (trail) {
			depth = 2 * rounddown_pow_of_two(trail->reads);
			top_up(trails, trail, depth, min(most, depth * LINES_PER_STEP), guesses);
		}
		*entry_at(trails, trails->head) = (struct mlc_logged){ key, lines };
		*bucket_of(trails, key) = trails->head;
	}
	WRITE_ONCE(trails->head, trails->head + 1);
	spin_unlock_irqrestore(&trails->lock, flags);
	return depth * LINES_PER_STEP;
}

bool mlc_trails_take(struct mlc_trails *trails, struct mlc_stretch *stretch, u64 *key, u32 *lines)
{
	unsigned long flags;
	struct mlc_logged entry = {};

	if (stretch->from == stretch->to || !spin_trylock_irqsave(&trails->lock, flags))
		return false;

	if (is_logged(trails, stretch->from))
		entry = *entry_at(trails, stretch->from++);
	spin_unlock_irqrestore(&trails->lock, flags);

	*key = entry.key;
	*lines = entry.lines;
	return entry.lines;
}
