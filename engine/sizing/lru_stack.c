// SPDX-License-Identifier: GPL-2.0-only
#include "engine/sizing/lru_stack.h"

static u32 reach_of(u32 name)
{
	return name & (BIT(MLC_SAMPLE_REACH_BITS) - 1);
}

/* The link that leads to @name, or the one that ends its bucket. */
static u16 *link_to(struct mlc_lru_stack *stack, u32 name)
{
	u16 *link = &stack->buckets[(name >> MLC_SAMPLE_REACH_BITS) % MLC_LRU_STACK_BUCKETS];

	while (*link && stack->samples[*link].name != name)
		link = &stack->samples[*link].next;
	return link;
}

static u16 new_sample(struct mlc_lru_stack *stack, u32 name)
{
	u16 id = stack->free;

	if (id)
		stack->free = stack->samples[id].next;
	else
		id = ++stack->ever_used;
	stack->samples[id] = (struct mlc_sample){ .name = name };
	return id;
}

static void free_sample(struct mlc_lru_stack *stack, u16 id)
{
	struct mlc_sample *sample = &stack->samples[id];

	*link_to(stack, sample->name) = sample->next;
	sample->next = stack->free;
	stack->free = id;
}

static void take_next_seat(struct mlc_lru_stack *stack, struct mlc_tier *tier, u16 id)
{
	u32 seat = tier->next_seat++;

	tier->taken[seat / 64] |= BIT_ULL(seat % 64);
	tier->seated[seat] = id;
	stack->samples[id].seat = seat;
}

static void close_gaps(struct mlc_lru_stack *stack, struct mlc_tier *tier)
{
	u32 word;

	tier->next_seat = 0;
	for (word = 0; word < ARRAY_SIZE(tier->taken); word++) {
		u64 taken = tier->taken[word];

		tier->taken[word] = 0;
		for (; taken; taken &= taken - 1)
			take_next_seat(stack, tier, tier->seated[word * 64 + __ffs64(taken)]);
	}
}

static void enter(struct mlc_lru_stack *stack, struct mlc_tier *tier, u16 id)
{
	if (tier->next_seat == MLC_TIER_SEATS)
		close_gaps(stack, tier);
	take_next_seat(stack, tier, id);
	tier->count++;
}

static void leave(struct mlc_tier *tier, u32 seat)
{
	tier->taken[seat / 64] &= ~BIT_ULL(seat % 64);
	tier->count--;
}

static u16 pop_oldest(struct mlc_tier *tier)
{
	u32 word = 0, seat;

	while (!tier->taken[word])
		word++;
	seat = word * 64 + __ffs64(tier->taken[word]);
	leave(tier, seat);
	return tier->seated[seat];
}

static u32 seated_from(const struct mlc_tier *tier, u32 seat)
{
	u32 word = seat / 64;
	u32 count = hweight64(tier->taken[word] >> (seat % 64));

	while (++word * 64 < tier->next_seat)
		count += hweight64(tier->taken[word]);
	return count;
}

/*
 * Puts a sample on top of the stack. A full tier passes its oldest sample to the next, or drops it
 * half of the time, so this visits two tiers on average.
 */
static void push(struct mlc_lru_stack *stack, u16 id)
{
	u32 index = 0;

	do {
		struct mlc_tier *tier = &stack->tiers[index];

		stack->samples[id].tier = index;
		enter(stack, tier, id);
		if (tier->count <= MLC_TIER_SAMPLES)
			return;
		id = pop_oldest(tier);
	} while (index++ < reach_of(stack->samples[id].name));
	free_sample(stack, id);
}

struct mlc_depth mlc_lru_stack_touch(struct mlc_lru_stack *stack, u32 name)
{
	struct mlc_depth depth = { reach_of(name), MLC_TIER_SAMPLES };
	u16 *link = link_to(stack, name);

	if (*link) {
		const struct mlc_sample *sample = &stack->samples[*link];
		struct mlc_tier *tier = &stack->tiers[sample->tier];

		leave(tier, sample->seat);
		depth = (struct mlc_depth){ sample->tier, seated_from(tier, sample->seat) };
	} else {
		*link = new_sample(stack, name);
	}
	push(stack, *link);
	return depth;
}
