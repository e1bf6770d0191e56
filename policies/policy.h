/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A replacement policy orders the clean lines of one bank of the cache.
 * It decides, and never does I/O or frees a line.
 *
 * Unless its comment says otherwise, a hook runs under the bank's lock
 * with interrupts off: it may not sleep or allocate, and does bounded work.
 */
#ifndef MLC_POLICIES_POLICY_H
#define MLC_POLICIES_POLICY_H

#include "base/line.h"
#include "policies/ghosts.h"

#define MLC_LEVELS 4

enum mlc_enter {
	MLC_ENTER_NEW, /* a miss; the line's rank is zeroed */
	MLC_ENTER_HIGH, /* the same, but a hint says that the line is valuable */
	MLC_ENTER_LOW, /* the same, but it comes up from a lower tier */
	MLC_ENTER_AGAIN, /* it was taken out with remove(), and has the rank it had then */
	MLC_ENTER_DEMOTED, /* the same, and it has been in the page cache meanwhile */
};

static inline bool mlc_keeps_rank(enum mlc_enter how)
{
	return how >= MLC_ENTER_AGAIN;
}

struct mlc_policy_type;

/* The first member of every policy's state. */
struct mlc_policy {
	const struct mlc_policy_type *type;
	const struct mlc_table *lines;
	size_t bytes; /* of the state, without the ghosts */
	struct mlc_ghosts ghosts; /* the engine may exchange them for empty ones of any size */

	/*
	 * The lines that the policy should plan for. The engine changes it at
	 * any time, to any value, and asks for victims as it needs them: the
	 * policy may hold more lines than this, or fewer.
	 */
	u32 capacity ____cacheline_aligned_in_smp;

	/* A line is on level[rank.level]. Level 0 is the best protected. */
	struct mlc_list level[MLC_LEVELS];
};

struct mlc_policy_type {
	const char *name;
	const char *level_names[MLC_LEVELS]; /* NULL for a level that is not used */

	u32 ghost_bytes; /* for each line of capacity; 0 if the policy keeps no ghosts */

	/* Its state, in one mlc_alloc() whose size is in ->bytes. NULL if memory is short. */
	struct mlc_policy *(*create)(void);

	void (*insert)(struct mlc_policy *policy, u32 slot, enum mlc_enter how);

	/* Optional: the cache has turned a new line away. Only with this hook may it do so. */
	void (*pass_over)(struct mlc_policy *policy);

	/* The line was read or written. */
	void (*hit)(struct mlc_policy *policy, u32 slot);

	/*
	 * Optional: hit() without the lock, at the same time as any other hook,
	 * even one that takes @line out. It may write only the line's stamp and
	 * uses, and should leave them alone when it can. Whatever it touches is
	 * accessed with READ_ONCE() and WRITE_ONCE() everywhere.
	 */
	void (*touch)(const struct mlc_policy *policy, struct mlc_line *line);

	/* Optional: whether the line has been hit since this was last asked of it. */
	bool (*test_and_clear_used)(struct mlc_policy *policy, u32 slot);

	/* Takes out a line for a reason other than replacement, and leaves its rank. */
	void (*remove)(struct mlc_policy *policy, u32 slot);

	/* Takes out the line to replace. MLC_NO_SLOT only if the policy holds none. */
	u32 (*evict)(struct mlc_policy *policy);
};

/* Both may sleep. */
struct mlc_policy *mlc_policy_create(const struct mlc_policy_type *type,
				     const struct mlc_table *lines, u32 capacity);
void mlc_policy_destroy(struct mlc_policy *policy);

/* All that the policy has allocated. */
static inline size_t mlc_policy_bytes(const struct mlc_policy *policy)
{
	return policy->bytes + (size_t)policy->ghosts.nr_sets * sizeof(struct mlc_ghost_set);
}

#endif
