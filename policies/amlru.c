// SPDX-License-Identifier: GPL-2.0-only
/*
 * Adaptive multi-level LRU. docs/algorithms.md gives the reasons and the figures.
 *
 *   miss -> Transitional -- used --> Protected <-- used --+
 *                |                       |                |
 *                v                       +-- unused --> Probationary
 *             ghosts <------------------------------------+
 *
 * window:  Transitional, where a new line has a short time to be used again.
 * body:    Protected and Probationary, which only a reused line can displace.
 * ghost:   what is remembered of a line evicted from either side.
 * tick:    1/64 of the capacity. Time is counted in insertions, so every rule
 *          scales with the cache and holds for a partition as for the whole.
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

/* Hits this close to the last use are part of it. Shorter than the least window. */
#define BURST_TICKS 3

/* Each use buys one more round of Protected. */
#define MAX_USES 5

/* A side would have kept a ghost this recent, had it been a little larger. */
#define NEAR_TICKS 8

/* A return after this long may be a long loop's, and has to beat the victim by far. */
#define LONG_AWAY_TICKS (2 * TICKS_PER_CAPACITY)

/* How far one ghost moves the border between the sides. */
#define STEP_LINES 2

/* Far ghosts count once 1/4 of the capacity in a row have come from the window. */
#define PATIENCE_SHIFT 2

/* The window's share of the capacity, in fixed point. */
#define SHARE_SHIFT 30
#define WHOLE_SHARE (1U << SHARE_SHIFT)
#define MIN_SHARE (WHOLE_SHARE / 16)
#define MAX_SHARE (WHOLE_SHARE - MIN_SHARE)

/* Probationary is kept at 1/32 of the body, so that a victim is usually at hand. */
#define PROBATIONARY_SHIFT 5

/* The most lines that one search for a victim moves. */
#define SEARCH_STEPS 16

#define GHOST_BYTES_PER_LINE 14

struct amlru {
	struct mlc_policy policy;
	u32 share;
	u32 streak; /* returns from the window since the last from the body */
	u32 inserted; /* towards the next tick of ->now */
	u32 evicted[SIDES]; /* towards the next tick of ->turn */
	u16 turn[SIDES]; /* ticks' worth of lines that each side has evicted */

	/* Every hit reads this, so it lies apart from what every miss writes. */
	u16 now ____cacheline_aligned_in_smp;
};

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

/* Stamps wrap after 1,024 capacities, when a line passes for young for a while. */
static u16 idle_ticks(const struct amlru *amlru, u32 slot)
{
	return amlru->now - READ_ONCE(mlc_rank_of(&amlru->policy, slot)->stamp);
}

/* A race with another hook can gain or lose the line one use, and no more. */
static void amlru_touch(const struct mlc_policy *policy, struct mlc_line *line)
{
	u16 now = READ_ONCE(container_of(policy, const struct amlru, policy)->now);
	u16 idle = now - READ_ONCE(line->rank.stamp);
	u8 uses;

	if (idle < BURST_TICKS)
		return;

	WRITE_ONCE(line->rank.stamp, now);
	uses = READ_ONCE(line->rank.uses);
	if (uses < MAX_USES)
		WRITE_ONCE(line->rank.uses, uses + 1);
}

static void amlru_hit(struct mlc_policy *policy, u32 slot)
{
	amlru_touch(policy, mlc_line_at(policy->lines, slot));
}

/* False if the line has no use to spend. Another policy may have left any number. */
static bool spend_use(struct mlc_rank *rank)
{
	u8 uses = READ_ONCE(rank->uses);

	if (uses)
		WRITE_ONCE(rank->uses, min_t(u8, uses, MAX_USES) - 1);
	return uses;
}

/* Gives a line that was used a new round of Protected. */
static bool protect_if_used(struct mlc_policy *policy, u32 slot)
{
	if (!spend_use(mlc_rank_of(policy, slot)))
		return false;

	mlc_chain_move(policy, slot, PROTECTED);
	return true;
}

static void pass_on_oldest(struct mlc_policy *policy, unsigned int level)
{
	u32 slot = policy->level[level].oldest;

	if (!protect_if_used(policy, slot))
		mlc_chain_move(policy, slot, PROBATIONARY);
}

/* The line that the body would give up, which stays in it. MLC_NO_SLOT if it is empty. */
static u32 body_victim(struct mlc_policy *policy)
{
	const struct mlc_list *protected = &policy->level[PROTECTED];
	const struct mlc_list *probationary = &policy->level[PROBATIONARY];
	u32 reserve = body_count(policy) >> PROBATIONARY_SHIFT;
	unsigned int steps;

	for (steps = 0; steps < SEARCH_STEPS; steps++) {
		if (protected->count && probationary->count <= reserve)
			pass_on_oldest(policy, PROTECTED);
		else if (!probationary->count || !protect_if_used(policy, probationary->oldest))
			break;
	}
	return probationary->count ? probationary->oldest : protected->oldest;
}

/*
 * The line that the window gives up, or MLC_NO_SLOT if it is the body's turn. A
 * body within its limit is spared even when the window is short: otherwise
 * evictions in a batch would let a scan wear it away.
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
		if (!protect_if_used(policy, slot))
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
		if (policy->level[TRANSITIONAL].count <= window_limit(amlru) ||
		    body_count(policy) >= body_limit(amlru))
			break;
		pass_on_oldest(policy, TRANSITIONAL);
	}
}

static void grow(struct amlru *amlru, enum side side)
{
	u32 step = WHOLE_SHARE / capacity_of(amlru) * STEP_LINES;

	if (side == WINDOW)
		amlru->share += min(step, MAX_SHARE - amlru->share);
	else
		amlru->share -= min(step, amlru->share - MIN_SHARE);
}

/*
 * While a new working set moves into the body, nothing enters the window. Room
 * that it won then would lie unused until a scan took it from that very set.
 *
 * The window's own count would not tell: prefetched and dirty lines are part of
 * the capacity, and it is short by those even when the body has made way.
 */
static bool window_is_filled(const struct amlru *amlru)
{
	u32 slack = capacity_of(amlru) / (WHOLE_SHARE / MIN_SHARE);

	return body_count(&amlru->policy) < body_limit(amlru) + slack;
}

/*
 * A near ghost is a hit that a little more room would have won, so the share
 * settles where both sides gain equally from their last lines.
 *
 * That is blind to reuse well beyond the window's end. So a far ghost counts too
 * if the body's room would have held it and the body has long raised no claim.
 *
 * The window grows at the cost of the body's victim, so a line that was not
 * @admitted in place of that victim is no argument for it.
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
 * Whether a missed line has earned a place in the body: it came back in less
 * time than the line that it would displace has been idle. The lines of a loop
 * never do that to each other, so the part of a loop that fits stays.
 */
static bool admit(struct amlru *amlru, u64 key)
{
	struct mlc_ghost ghost;
	bool admitted;
	u32 victim, away;

	if (!mlc_ghosts_take(&amlru->policy.ghosts, key, &ghost))
		return false;

	away = (u16)(amlru->now - ghost.stamp);
	away = away > LONG_AWAY_TICKS ? 6 * away : away + away / 8;
	victim = body_victim(&amlru->policy);

	/* Either time can be a tick out, and a near tie goes to the line that is cached. */
	admitted = !victim || away + 1 < idle_ticks(amlru, victim);
	adapt(amlru, &ghost, admitted);
	return admitted;
}

static unsigned int entry_level(struct amlru *amlru, struct mlc_line *line, enum mlc_enter how)
{
	if (how == MLC_ENTER_AGAIN) {
		if (spend_use(&line->rank))
			return PROTECTED;
		return min_t(unsigned int, line->rank.level, PROBATIONARY);
	}
	if (admit(amlru, line->entry.key) || how == MLC_ENTER_HIGH)
		return PROTECTED;
	return TRANSITIONAL;
}

static void amlru_insert(struct mlc_policy *policy, u32 slot, enum mlc_enter how)
{
	struct mlc_line *line = mlc_line_at(policy->lines, slot);
	struct amlru *amlru = to_amlru(policy);

	if (completes_tick(amlru, &amlru->inserted))
		WRITE_ONCE(amlru->now, amlru->now + 1);

	/* A line that returns was in use elsewhere, so its time away is not idleness. */
	WRITE_ONCE(line->rank.stamp, amlru->now);
	mlc_chain_add(policy, slot, entry_level(amlru, line, how));
	spill_window(amlru);
}

static void remember(struct amlru *amlru, const struct mlc_line *line)
{
	enum side side = line->rank.level == TRANSITIONAL ? WINDOW : BODY;
	struct mlc_ghost ghost = { .stamp = READ_ONCE(line->rank.stamp), .side = side };

	amlru->turn[side] += completes_tick(amlru, &amlru->evicted[side]);
	ghost.turn = amlru->turn[side];
	mlc_ghosts_add(&amlru->policy.ghosts, line->entry.key, ghost);
}

static u32 amlru_evict(struct mlc_policy *policy)
{
	struct amlru *amlru = to_amlru(policy);
	u32 slot = window_victim(amlru) ?: body_victim(policy);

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
	return &amlru->policy;
}

const struct mlc_policy_type mlc_amlru_policy = {
	.name = "amlru",
	.level_names = { "protected", "transitional", "probationary" },
	.ghost_bytes = GHOST_BYTES_PER_LINE,
	.create = amlru_create,
	.insert = amlru_insert,
	.hit = amlru_hit,
	.touch = amlru_touch,
	.remove = mlc_chain_remove,
	.evict = amlru_evict,
};
