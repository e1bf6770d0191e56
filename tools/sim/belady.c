// SPDX-License-Identifier: GPL-2.0-only
/*
 * A cached line is known here only by the time of its next use. So the cache is
 * a set of times: an access hits if its own time is in the set, and the victim
 * is the set's latest.
 */
#include "tools/sim/belady.h"

#include "engine/cache.h"
#include "tools/error.h"

#define NEVER U32_MAX
#define FIRST_ROOM (1U << 16)

#define WORD_SHIFT 6
#define WORD_BITS (1U << WORD_SHIFT)
#define LAYERS DIV_ROUND_UP(32, WORD_SHIFT)

struct last_use {
	struct mlc_entry entry;
	u32 time;
};

struct belady {
	struct mlc_table last_uses;
	u32 *next_use; /* for each access */
	size_t room;
	u32 accesses;
};

/* A bitmap, under layers that each have a bit for every word below that is not zero. */
struct time_set {
	u64 *layer[LAYERS];
};

struct belady *belady_create(void)
{
	struct belady *belady = must(mlc_alloc(sizeof(*belady)));

	mlc_table_init(&belady->last_uses, sizeof(struct last_use), 0);
	return belady;
}

void belady_destroy(struct belady *belady)
{
	mlc_table_destroy(&belady->last_uses);
	free(belady->next_use);
	mlc_free(belady);
}

static void make_room(struct belady *belady)
{
	struct mlc_table *table = &belady->last_uses;

	if (belady->accesses == NEVER || table->count >= MLC_MAX_LINES)
		die("the trace is too long for belady, which takes %u accesses to %u lines", NEVER,
		    MLC_MAX_LINES);

	if (belady->accesses == belady->room) {
		belady->room += belady->room / 2 + FIRST_ROOM;
		belady->next_use = xreallocarray(belady->next_use, belady->room, sizeof(u32));
	}
	if (!mlc_table_room(table))
		mlc_table_attach(table,
				 must(mlc_table_prepare(table, table->count / 2 + FIRST_ROOM)));
}

void belady_record(struct belady *belady, u64 key)
{
	struct mlc_table *table = &belady->last_uses;
	u32 slot = mlc_table_find(table, key);
	struct last_use *last;

	make_room(belady);
	last = mlc_table_at(table, slot ?: mlc_table_add(table, key));
	if (slot)
		belady->next_use[last->time] = belady->accesses;
	last->time = belady->accesses;
	belady->next_use[belady->accesses++] = NEVER;
}

static bool set_has(const struct time_set *set, u32 time)
{
	return set->layer[0][time >> WORD_SHIFT] & BIT_ULL(time % WORD_BITS);
}

static void set_add(struct time_set *set, u32 time)
{
	unsigned int i;

	for (i = 0; i < LAYERS; i++, time >>= WORD_SHIFT)
		set->layer[i][time >> WORD_SHIFT] |= BIT_ULL(time % WORD_BITS);
}

static void set_remove_latest(struct time_set *set)
{
	unsigned int i;
	u32 time = 0;

	for (i = LAYERS; i--;)
		time = time << WORD_SHIFT | __fls(set->layer[i][time]);

	for (i = 0; i < LAYERS; i++, time >>= WORD_SHIFT) {
		set->layer[i][time >> WORD_SHIFT] &= ~BIT_ULL(time % WORD_BITS);
		if (set->layer[i][time >> WORD_SHIFT])
			break;
	}
}

void belady_replay(const struct belady *belady, u64 lines, struct replay_result *result)
{
	u64 idle = lines; /* places that are empty, or hold a line that is never used again */
	u32 now, words = belady->accesses;
	struct time_set set;
	unsigned int i;

	for (i = 0; i < LAYERS; i++) {
		words = words / WORD_BITS + 1;
		set.layer[i] = xcalloc(words, sizeof(u64));
	}

	/* Times that have passed stay in the set, where they are never the latest. */
	result->accesses = belady->accesses;
	for (now = 0; now < belady->accesses; now++) {
		if (!set_has(&set, now)) {
			result->misses++;
			if (idle)
				idle--;
			else
				set_remove_latest(&set);
		}
		if (belady->next_use[now] == NEVER)
			idle++;
		else
			set_add(&set, belady->next_use[now]);
	}

	for (i = 0; i < LAYERS; i++)
		free(set.layer[i]);
}
