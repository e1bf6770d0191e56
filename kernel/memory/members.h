/* SPDX-License-Identifier: GPL-2.0-only */
/* The list of the caches that hold memory. Reclaim may walk it at any time, and never waits to. */
#ifndef MLC_KERNEL_MEMORY_MEMBERS_H
#define MLC_KERNEL_MEMORY_MEMBERS_H

#include <linux/rculist.h>
#include <linux/srcu.h>

#include "engine/cache.h"
#include "engine/pack.h"

struct mlc_member {
	/* Fixed while it is on the list. */
	struct list_head list;
	struct mlc_cache *cache;
	struct mlc_packer *packer;
	void (*write_out)(struct mlc_member *member); /* starts making dirty lines clean */
	struct delayed_work *state_work; /* see mlc_state_may_change() */

	/* Anybody may change these, with WRITE_ONCE(). */
	u32 min_lines;
	u32 floor; /* see struct mlc_account */
	unsigned long used_at; /* when it last needed its origin, in jiffies */
	bool squeezed; /* reclaim has taken memory, and there has been none to spare since */
	bool hibernating; /* it is to hold nothing */
	nodemask_t barren; /* nodes on which reclaim's last search found nothing */

	/* The budget's. */
	struct mlc_account account;
	u32 observed_ceiling; /* at the start of this round */
};

extern struct list_head mlc_members;
extern struct srcu_struct mlc_members_srcu;

/* Needs srcu_read_lock() on mlc_members_srcu, or the budget's lock. */
#define mlc_for_each_member(member) list_for_each_entry_rcu(member, &mlc_members, list, true)

/* The caller serialises these two. */
void mlc_members_add(struct mlc_member *member);
void mlc_members_remove(struct mlc_member *member);

u32 mlc_member_held(const struct mlc_member *member);

#endif
