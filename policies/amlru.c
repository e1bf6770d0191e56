// SPDX-License-Identifier: GPL-2.0-only
/*
 * Adaptive multi-level LRU. docs/algorithms.md has an overview and the figures.
 *
 *   miss -> Transitional -- used --> Protected <-- used soon --+
 *                |                       |                     |
 *                v                       +--- displaced --> Probationary
 *             ghosts <-----------------------------------------+
 *
 * window:  Transitional, where a new line has a short time to be used again.
 * body:    Protected and Probationary. Only a line that was reused can displace
 *          a line of the body.
 * ghost:   a record of an evicted line: when it was last used, and whether it
 *          was in the window or in the body.
 * tick:    the time in which new lines fill 1/64 of the capacity. Since time is
 *          counted in misses, every rule scales with the size of the cache.
 * reach:   the longest gap between two uses of a line at which the line's whole
 *          working set can still fit in the cache.
 * hot:     a line that was reused within the reach.
 *
 * Protected holds the hot lines, and gives one up only to make room for another
 * hot line. The lines of a loop that cannot fit are reused too, but beyond the
 * reach. They stay in Probationary, and so take only the room that no hot line
 * wants, even while the reader of the hot lines pauses.
 *
 * A hit only marks its line. The line moves when it is the oldest of its level.
 */
#include "policies/chain.h"
#include "policies/registry.h"

enum {
	PROTECTED,
	TRANSITIONAL,
	PROBATIONARY
};
enum side {
	WINDOW,
	BODY,
	SIDES
};

#define TICKS_PER_CAPACITY 64

/*
 * Hits this soon after a use are a burst, such as a scan in requests of one
 * sector makes, and are no further use. Even the smallest window lasts longer.
 */
#define BURST_TICKS 3

/* Each use lets a line go round its level once more. It can save up this many. */
#define MAX_USES 4

/* A line is hot from this heat on. Each hit in a burst adds one. */
#define HOT 2

/*
 * A scan cannot hit a line this often, so such a burst does count as a use. Long
 * bursts are the only sign of reuse while nothing misses and the clock stands still.
 */
#define STEADY MLC_LINE_SECTORS

/* More lines in steady use than this, with no unused line between them, are a hot set. */
#define STEADY_RUN 4

/* A side would have kept a ghost this recent, had the side been a little larger. */
#define NEAR_TICKS 8

/* A line that returns after this long may be part of a long loop, and must win by this factor. */
#define LONG_AWAY_TICKS (2 * TICKS_PER_CAPACITY)
#define LONG_AWAY_FACTOR 6

/* Hot lines that have been idle for this many passes of a loop are taken to be dead. */
#define PAUSE_PASSES 32

/* See enter_body(). */
#define MAX_CREDIT 4

/* How far one ghost moves the border between the sides. */
#define STEP_LINES 2

/* Far ghosts count once 1/4 of the capacity in a row have come from the window. */
#define PATIENCE_SHIFT 2

/* The window's share of the capacity, in fixed point. */
#define SHARE_SHIFT 30
#define WHOLE_SHARE (1U << SHARE_SHIFT)
#define MIN_SHARE (WHOLE_SHARE / 16)
#define MAX_SHARE (WHOLE_SHARE - MIN_SHARE)

/* Probationary is refilled to 1/64 of the body, so that a victim is usually at hand. */
#define PROBATIONARY_SHIFT 6

/* The most lines that one search of a level moves. */
#define SEARCH_STEPS 16

#define GHOST_BYTES_PER_LINE 14

struct amlru {
	struct mlc_policy policy;
	u32 share;
	u32 streak; /* returns from the window since the last from the body */
	u32 steady; /* lines in steady use that have left the window since it last evicted one */
	u32 inserted; /* towards the next tick of ->now */
	u32 evicted[SIDES]; /* towards the next tick of ->turn */
	u16 turn[SIDES]; /* ticks' worth of lines that each side has evicted */
	bool crowded; /* a hot line has entered the full body, so Protected may have to give way */
	u8 credit; /* see enter_body() */

	/* Every hit reads these, so they lie apart from what every miss writes. */
	u16 now ____cacheline_aligned_in_smp;
	u16 reach; /* in ticks */
};

/* What hits leave on a line. Both share rank.uses, in which another policy may have left anything. */
struct marks {
	u8 uses;
	u8 heat;
};

static struct marks marks_of(const struct mlc_rank *rank)
{
	u8 both = READ_ONCE(rank->uses);

	return (struct marks){ .uses = both & 0xf, .heat = both >> 4 };
}

static void set_marks(struct mlc_rank *rank, struct marks marks)
{
	WRITE_ONCE(rank->uses, marks.heat << 4 | min_t(u8, marks.uses, MAX_USES));
}

static struct amlru *to_amlru(struct mlc_policy *policy)
{
	return container_of(policy, struct amlru, policy);
}

static u32 capacity_of(const struct amlru *amlru)
{
	return max(amlru->policy.capacity, 1U);
}

static u32 window_limit(const struct amlru *amlru)
{
	return max_t(u32, ((u64)capacity_of(amlru) * amlru->share) >> SHARE_SHIFT, 1);
}

static u32 body_limit(const struct amlru *amlru)
{
	return capacity_of(amlru) - window_limit(amlru);
}

static u32 body_count(const struct mlc_policy *policy)
{
	return policy->level[PROTECTED].count + policy->level[PROBATIONARY].count;
}

static void grow(struct amlru *amlru, enum side side)
{
	u32 step = WHOLE_SHARE / capacity_of(amlru) * STEP_LINES;

	if (side == WINDOW)
		amlru->share += min(step, MAX_SHARE - amlru->share);
	else
		amlru->share -= min(step, amlru->share - MIN_SHARE);
}

/* Counts one line in @progress, and says whether that completes a tick. */
static bool completes_tick(const struct amlru *amlru, u32 *progress)
{
	*progress += TICKS_PER_CAPACITY;
	if (*progress < capacity_of(amlru))
		return false;

	/* The surplus is large if the capacity has fallen, and must not make time race. */
	*progress = min_t(u32, *progress - capacity_of(amlru), TICKS_PER_CAPACITY);
	return true;
}

/*
 * The part of a loop that is in Probationary hits, and hits take no time. So the
 * loop fits only if the part that misses fits in the rest of the cache. Probationary
 * may as well hold lines that nobody reads, so it takes at most half off the reach.
 */
static void tick(struct amlru *amlru)
{
	u64 lines = amlru->policy.level[PROBATIONARY].count;
	u64 ticks = div_u64(lines * TICKS_PER_CAPACITY, capacity_of(amlru));

	WRITE_ONCE(amlru->now, amlru->now + 1);
	WRITE_ONCE(amlru->reach, TICKS_PER_CAPACITY - min_t(u64, ticks, TICKS_PER_CAPACITY / 2));
}

/* Stamps wrap after 1,024 capacities. A line that is idle for so long seems young for a while. */
static u16 idle_ticks(const struct amlru *amlru, u32 slot)
{
	return amlru->now - READ_ONCE(mlc_rank_of(&amlru->policy, slot)->stamp);
}

/* A race with another hook can gain or lose the line the marks of one hit, and no more. */
static void amlru_touch(const struct mlc_policy *policy, struct mlc_line *line)
{
	const struct amlru *amlru = container_of(policy, const struct amlru, policy);
	u16 now = READ_ONCE(amlru->now), idle = now - READ_ONCE(line->rank.stamp);
	struct marks marks = marks_of(&line->rank);

	if (idle >= BURST_TICKS) {
		WRITE_ONCE(line->rank.stamp, now);
		marks.uses++;
		if (idle <= READ_ONCE(amlru->reach) && marks.heat < HOT)
			marks.heat = HOT;
	} else if (marks.heat < STEADY && READ_ONCE(line->rank.level) != PROTECTED) {
		marks.heat++;
	} else {
		return;
	}
	set_marks(&line->rank, marks);
}

static void amlru_hit(struct mlc_policy *policy, u32 slot)
{
	amlru_touch(policy, mlc_line_at(policy->lines, slot));
}

static bool amlru_test_and_clear_used(struct mlc_policy *policy, u32 slot)
{
	struct mlc_rank *rank = mlc_rank_of(policy, slot);
	struct marks marks = marks_of(rank);

	set_marks(rank, (struct marks){});
	return marks.uses || marks.heat;
}

/* A line that has proved to be hot is about to enter the body. */
static void count_hot_line(struct amlru *amlru)
{
	amlru->credit = min(amlru->credit + 1, MAX_CREDIT);
	if (body_count(&amlru->policy) >= body_limit(amlru))
		amlru->crowded = true;
}

/* Spends a use that the line has, and returns the level where it goes round next. */
static unsigned int spend_use(struct amlru *amlru, struct mlc_rank *rank)
{
	struct marks marks = marks_of(rank);

	if (rank->level == TRANSITIONAL) {
		/*
		 * A window of any size would have kept a line in steady use. If the window
		 * holds a hot set like this, its room must go to the body before a scan comes.
		 */
		if (marks.heat >= STEADY && ++amlru->steady > STEADY_RUN)
			grow(amlru, BODY);
		count_hot_line(amlru);
		set_marks(rank, (struct marks){ .heat = HOT });
		return PROTECTED;
	}

	marks.uses -= !!marks.uses;
	marks.heat = min_t(u8, marks.heat, HOT);
	set_marks(rank, marks);
	return rank->level == PROTECTED || marks.heat == HOT ? PROTECTED : PROBATIONARY;
}

/* Gives a line that was used another round. False if it has no use to spend. */
static bool renew_if_used(struct amlru *amlru, u32 slot)
{
	struct mlc_rank *rank = mlc_rank_of(&amlru->policy, slot);
	struct marks marks = marks_of(rank);

	if (!marks.uses && marks.heat < STEADY)
		return false;

	mlc_chain_move(&amlru->policy, slot, spend_use(amlru, rank));
	return true;
}

/* The line that @level would give up, which stays where it is. MLC_NO_SLOT if there is none. */
static u32 oldest_unused(struct amlru *amlru, unsigned int level)
{
	const struct mlc_list *list = &amlru->policy.level[level];
	unsigned int steps;

	for (steps = 0; steps < SEARCH_STEPS && list->count; steps++)
		if (!renew_if_used(amlru, list->oldest))
			break;
	return list->oldest;
}

/* The line stays hot, so one more use takes it back to Protected. */
static void unprotect(struct amlru *amlru, u32 slot)
{
	set_marks(mlc_rank_of(&amlru->policy, slot), (struct marks){ .heat = HOT });
	mlc_chain_move(&amlru->policy, slot, PROBATIONARY);
}

static void refill_probationary(struct amlru *amlru)
{
	const struct mlc_list *protected = &amlru->policy.level[PROTECTED];
	const struct mlc_list *probationary = &amlru->policy.level[PROBATIONARY];
	u32 reserve = body_count(&amlru->policy) >> PROBATIONARY_SHIFT;
	unsigned int steps;

	for (steps = 0; steps < SEARCH_STEPS && protected->count; steps++) {
		if (renew_if_used(amlru, protected->oldest))
			continue;
		if (probationary->count > reserve)
			break;
		unprotect(amlru, protected->oldest);
	}
}

/* The line that the body gives up, or MLC_NO_SLOT if it is empty. */
static u32 body_victim(struct amlru *amlru)
{
	if (amlru->crowded)
		refill_probationary(amlru);
	amlru->crowded = false;
	return oldest_unused(amlru, PROBATIONARY) ?: oldest_unused(amlru, PROTECTED);
}

/*
 * The line that the window gives up, or MLC_NO_SLOT if it is the body's turn. A
 * body within its limit is spared even when the window is short: otherwise
 * evictions in a batch would let a scan wear the body away.
 */
static u32 window_victim(struct amlru *amlru)
{
	struct mlc_policy *policy = &amlru->policy;
	const struct mlc_list *window = &policy->level[TRANSITIONAL];
	unsigned int steps;

	for (steps = 0; steps < SEARCH_STEPS && window->count; steps++) {
		u32 slot = window->oldest;

		if (window->count < window_limit(amlru) && body_count(policy) > body_limit(amlru))
			break;
		if (!renew_if_used(amlru, slot))
			return slot;
	}
	return MLC_NO_SLOT;
}

/* While the body has room, it takes what overflows from the window, used or not. */
static void spill_window(struct amlru *amlru)
{
	struct mlc_policy *policy = &amlru->policy;
	unsigned int steps;

	for (steps = 0; steps < MLC_SPILL_STEPS; steps++) {
		u32 slot = policy->level[TRANSITIONAL].oldest;
		bool hot;

		if (policy->level[TRANSITIONAL].count <= window_limit(amlru) ||
		    body_count(policy) >= body_limit(amlru))
			break;

		hot = marks_of(mlc_rank_of(policy, slot)).heat >= HOT;
		if (!renew_if_used(amlru, slot))
			mlc_chain_move(policy, slot, hot ? PROTECTED : PROBATIONARY);
	}
}

/*
 * Whether the body has made way for the window's present share. While a new working
 * set moves into the body, nothing enters the window. Room that the window won then
 * would lie unused until a scan took it from that very set.
 *
 * The window's own count would not tell: prefetched and dirty lines are part of
 * the capacity, and the window is short by those even when the body has made way.
 */
static bool window_is_filled(const struct amlru *amlru)
{
	u32 slack = capacity_of(amlru) / (WHOLE_SHARE / MIN_SHARE);

	return body_count(&amlru->policy) < body_limit(amlru) + slack;
}

/*
 * Moves the border between the window and the body. A near ghost is a hit that a
 * little more room would have won for its side. So the border settles where both
 * sides gain equally from their last lines.
 *
 * That rule cannot see reuse well beyond the window's end. So a far ghost of the
 * window counts too, if the body's room would have held the line and no ghost of
 * the body has returned for a long time.
 *
 * The window grows at the cost of the body's victim, so a line that was not
 * @admitted in place of that victim is no reason to grow it.
 */
static void adapt(struct amlru *amlru, const struct mlc_ghost *ghost, bool admitted)
{
	u32 distance = (amlru->turn[ghost->side] - ghost->turn) & (BIT(MLC_TURN_BITS) - 1);
	u32 body_ticks = TICKS_PER_CAPACITY - amlru->share / (WHOLE_SHARE / TICKS_PER_CAPACITY);
	u32 patience = capacity_of(amlru) >> PATIENCE_SHIFT;

	if (ghost->side == BODY) {
		if (distance < TICKS_PER_CAPACITY)
			amlru->streak = 0;
		if (distance < NEAR_TICKS)
			grow(amlru, BODY);
	} else if (admitted && distance < max_t(u32, body_ticks, NEAR_TICKS)) {
		if (amlru->streak < patience)
			amlru->streak++;
		if ((distance < NEAR_TICKS || amlru->streak >= patience) && window_is_filled(amlru))
			grow(amlru, WINDOW);
	}
}

/*
 * Whether a line that was @away for so many ticks came back in less time than
 * @victim has been idle. The lines of a loop never do that to each other, so the
 * part of a loop that is in the cache stays there.
 */
static bool beats(const struct amlru *amlru, u32 away, u32 victim)
{
	away = away > LONG_AWAY_TICKS ? LONG_AWAY_FACTOR * away : away + away / 16;

	/* Either time can be a tick out, and a near tie goes to the line that is cached. */
	return away + 1 < idle_ticks(amlru, victim);
}

/*
 * For a line that does not beat the victim in Probationary. If it beats the one in
 * Protected, that becomes the next victim, and this returns true.
 */
static bool displace_protected(struct amlru *amlru, u32 away, bool hot)
{
	struct mlc_policy *policy = &amlru->policy;
	u32 waiting = policy->level[PROBATIONARY].count, victim;

	/* A short Probationary holds what Protected gave up earlier, so its victim is the idler. */
	if (hot && waiting && waiting < capacity_of(amlru) / 16)
		return false;

	victim = oldest_unused(amlru, PROTECTED);
	if (!victim)
		return hot && !waiting;
	if (hot ? !beats(amlru, away, victim) : PAUSE_PASSES * away >= idle_ticks(amlru, victim))
		return false;

	unprotect(amlru, victim);
	mlc_chain_make_oldest(policy, victim);
	return true;
}

/*
 * The level for a line that missed, and was last used @away ticks before.
 *
 * Under random reads, lines of one working set return both within the reach and
 * beyond it. So each hot line that enters the body earns a credit, for which one
 * late line is protected too. A loop that cannot fit earns none.
 */
static unsigned int enter_body(struct amlru *amlru, u32 away)
{
	u32 victim = oldest_unused(amlru, PROBATIONARY);
	bool hot = away <= amlru->reach;

	if (!(victim && beats(amlru, away, victim)) && !displace_protected(amlru, away, hot))
		return TRANSITIONAL;

	if (hot)
		count_hot_line(amlru);
	else if (amlru->credit)
		amlru->credit--;
	else
		return PROBATIONARY;
	return PROTECTED;
}

/* A line that is turned away counts too. Otherwise a loop that cannot fit would seem to be hot. */
static void amlru_count_miss(struct mlc_policy *policy)
{
	struct amlru *amlru = to_amlru(policy);

	if (completes_tick(amlru, &amlru->inserted))
		tick(amlru);
}

static unsigned int level_after_miss(struct amlru *amlru, u64 key)
{
	struct mlc_ghost ghost;
	unsigned int level;

	amlru_count_miss(&amlru->policy);
	if (!mlc_ghosts_take(&amlru->policy.ghosts, key, &ghost))
		return TRANSITIONAL;

	level = enter_body(amlru, (u16)(amlru->now - ghost.stamp));
	adapt(amlru, &ghost, level != TRANSITIONAL);
	return level;
}

/* The level for a line that was taken out. Only the hits that it had here count as reuse. */
static unsigned int level_after_absence(struct amlru *amlru, struct mlc_rank *rank,
					enum mlc_enter how)
{
	struct marks marks = marks_of(rank);

	/* The page cache absorbs bursts, so any hit that gets through it makes the line hot. */
	if (how == MLC_ENTER_DEMOTED && marks.heat) {
		marks.heat = HOT;
		set_marks(rank, marks);
	}
	if (marks.uses || marks.heat >= HOT)
		return spend_use(amlru, rank);
	return min_t(unsigned int, rank->level, PROBATIONARY);
}

static void amlru_insert(struct mlc_policy *policy, u32 slot, enum mlc_enter how)
{
	struct mlc_line *line = mlc_line_at(policy->lines, slot);
	struct amlru *amlru = to_amlru(policy);
	unsigned int level = mlc_keeps_rank(how) ? level_after_absence(amlru, &line->rank, how) :
						   level_after_miss(amlru, line->entry.key);

	if (how == MLC_ENTER_HIGH && level != PROTECTED) {
		count_hot_line(amlru);
		level = PROTECTED;
	}

	/* A line that returns was in use elsewhere, so its time away is not idleness. */
	WRITE_ONCE(line->rank.stamp, amlru->now);
	mlc_chain_add(policy, slot, level);
	spill_window(amlru);
}

static void remember(struct amlru *amlru, const struct mlc_line *line)
{
	enum side side = line->rank.level == TRANSITIONAL ? WINDOW : BODY;
	struct mlc_ghost ghost = { .stamp = READ_ONCE(line->rank.stamp), .side = side };

	if (side == WINDOW)
		amlru->steady = 0;
	amlru->turn[side] += completes_tick(amlru, &amlru->evicted[side]);
	ghost.turn = amlru->turn[side];
	mlc_ghosts_add(&amlru->policy.ghosts, line->entry.key, ghost);
}

static u32 amlru_evict(struct mlc_policy *policy)
{
	struct amlru *amlru = to_amlru(policy);
	u32 slot = window_victim(amlru) ?: body_victim(amlru);

	if (slot) {
		remember(amlru, mlc_line_at(policy->lines, slot));
		mlc_chain_remove(policy, slot);
	}
	return slot;
}

static struct mlc_policy *amlru_create(void)
{
	struct amlru *amlru = mlc_alloc(sizeof(*amlru));

	if (!amlru)
		return NULL;

	amlru->policy.bytes = sizeof(*amlru);
	amlru->share = MIN_SHARE;
	amlru->reach = TICKS_PER_CAPACITY;
	return &amlru->policy;
}

const struct mlc_policy_type mlc_amlru_policy = {
	.name = "amlru",
	.level_names = { "protected", "transitional", "probationary" },
	.ghost_bytes = GHOST_BYTES_PER_LINE,
	.create = amlru_create,
	.insert = amlru_insert,
	.pass_over = amlru_count_miss,
	.hit = amlru_hit,
	.touch = amlru_touch,
	.test_and_clear_used = amlru_test_and_clear_used,
	.remove = mlc_chain_remove,
	.evict = amlru_evict,
};
