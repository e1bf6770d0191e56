// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/budget.h"

#include "kernel/memory/compact.h"
#include "kernel/memory/machine.h"
#include "kernel/memory/reclaim.h"
#include "kernel/memory/refaults.h"

#define ROUND_PERIOD (HZ / 10)
#define ACTIVE_PERIOD (10 * HZ)
#define REFAULT_PERIOD HZ

/*
 * For each page that is swapped out, the caches give up this many. Reclaim stops as
 * soon as memory is free, so the swap that is our fault stays a small part of what we held.
 */
#define LINES_PER_SWAPPED_LINE 64

/*
 * A kernel may swap out idle pages to make room for a stream, with or without us. So while
 * nothing refaults, swapping leaves the caches this part of what they and the page cache have.
 */
#define KEPT_DIVISOR 3

static struct workqueue_struct *budget_wq __ro_after_init;
static void (*before_round)(void) __ro_after_init;
static struct delayed_work next_round;
static struct work_struct swap_work;
static unsigned long last_round, last_refault; /* in jiffies */
static atomic_t swapped_lines;
static bool may_give_way; /* some cache holds more than its floor, or may soon */

/* Guards what follows, each member's account, and changes to the list of members. */
static DEFINE_MUTEX(budget_lock);
static struct mlc_budget budget;
static struct mlc_machine machine;

bool mlc_member_is_active(const struct mlc_member *member)
{
	return jiffies - READ_ONCE(member->used_at) < ACTIVE_PERIOD;
}

static bool is_refaulting(void)
{
	return jiffies - READ_ONCE(last_refault) < REFAULT_PERIOD;
}

static void observe(struct mlc_member *member)
{
	struct mlc_account *account = &member->account;
	struct mlc_cache *cache = member->cache;
	struct mlc_usage usage;

	/* What the last round asked for, and the cache has not given up by itself. */
	mlc_reclaim_excess(member);

	mlc_cache_usage(cache, &usage);
	account->hits = mlc_counter_sum(cache, MLC_READ_HITS) -
			mlc_counter_sum(cache, MLC_PREFETCH_BUFFER_HITS);
	account->copies_dropped = mlc_counter_sum(cache, MLC_COPIES_DROPPED);
	account->above = min_t(u64, mlc_lines_above(&usage), U32_MAX);
	account->prices = mlc_packer_prices(member->packer);
	account->size = READ_ONCE(cache->size);
	account->min_size = min(READ_ONCE(member->min_lines), account->size);
	account->held = mlc_lines_held(&usage);
	account->needed = usage.needed;
	account->active = mlc_member_is_active(member);
	account->ceiling = READ_ONCE(cache->ceiling);
	member->observed_ceiling = account->ceiling;
}

static void apply(struct mlc_member *member)
{
	const struct mlc_account *account = &member->account;
	struct mlc_cache *cache = member->cache;
	u32 ceiling = READ_ONCE(member->hibernating) ? 0 : account->ceiling;
	u32 present = READ_ONCE(cache->ceiling);

	WRITE_ONCE(member->floor, account->floor);
	WRITE_ONCE(member->packer->reach,
		   min_t(u64, (u64)account->held + machine.headroom, account->size));
	mlc_cache_set_max_notes(cache, mlc_ram_lines());
	nodes_clear(member->barren);
	if (machine.headroom)
		WRITE_ONCE(member->squeezed, false);

	/* Reclaim may have lowered the ceiling during this round. */
	if (present < member->observed_ceiling)
		ceiling = min(ceiling, present);
	if (ceiling == present)
		return;

	/*
	 * Nothing is evicted until the next round. Meanwhile, the lines that go up to the
	 * page cache free their memory, and those need not be read from the origin again.
	 */
	mlc_cache_set_ceiling(cache, ceiling);
	if (!ceiling)
		mlc_reclaim_excess(member);
	else if (ceiling < account->held)
		mlc_budget_wake();
}

static void set_ceilings(void)
{
	struct mlc_account *first = NULL, **link = &first;
	struct mlc_member *member;
	bool holding = false;
	u64 held = 0;

	lockdep_assert_held(&budget_lock);

	WRITE_ONCE(last_round, jiffies);
	mlc_for_each_member(member) {
		observe(member);
		held += member->account.held;
		*link = &member->account;
		link = &member->account.next;
	}
	*link = NULL;
	mlc_compact_check(held);

	mlc_machine_observe(&machine);
	mlc_refaults_observe(&machine);
	machine.refaulting = is_refaulting();
	machine.now_ns = ktime_get_ns();
	mlc_budget_plan(&budget, first, &machine);
	machine.swapped = false;

	mlc_for_each_member(member) {
		apply(member);
		holding |= member->account.held > member->account.floor || member->account.active;
		cond_resched();
	}
	WRITE_ONCE(may_give_way, holding);
}

void mlc_budget_update(void)
{
	mutex_lock(&budget_lock);
	set_ceilings();
	mutex_unlock(&budget_lock);
}

static unsigned long until_next_round(void)
{
	return ROUND_PERIOD - min_t(unsigned long, jiffies - READ_ONCE(last_round), ROUND_PERIOD);
}

void mlc_budget_refresh(void)
{
	if (!until_next_round())
		mlc_budget_update();
}

static void run_round(struct work_struct *work)
{
	WRITE_ONCE(last_round, jiffies);
	before_round();
	mlc_budget_update();
}

void mlc_budget_wake(void)
{
	if (!delayed_work_pending(&next_round))
		queue_delayed_work(budget_wq, &next_round, until_next_round());
}

void mlc_budget_refaulted(void)
{
	WRITE_ONCE(last_refault, jiffies);
	if (READ_ONCE(may_give_way))
		mlc_budget_wake();
}

/* The most that the caches give up to end the swapping. */
static u64 lines_at_stake(void)
{
	struct mlc_member *member;
	u64 held = 0;

	mlc_for_each_member(member)
		held += mlc_member_held(member);
	if (is_refaulting())
		return held;
	return held - min(held, div_u64(held + mlc_page_cache_lines(), KEPT_DIVISOR));
}

/* This cannot wait for a round: the machine swaps out megabytes in that time. */
static void answer_swap(struct work_struct *work)
{
	u64 lines = (u32)atomic_xchg(&swapped_lines, 0);

	mutex_lock(&budget_lock);
	machine.swapped = true;
	lines = min(lines * LINES_PER_SWAPPED_LINE, lines_at_stake());
	mlc_reclaim_above_floors(min_t(u64, lines, U32_MAX));
	mutex_unlock(&budget_lock);
	mlc_budget_wake();
}

void mlc_budget_swapped(u32 lines)
{
	if (!READ_ONCE(may_give_way))
		return;

	atomic_add(lines, &swapped_lines);
	if (!work_pending(&swap_work))
		queue_work(budget_wq, &swap_work);
}

void mlc_budget_join(struct mlc_member *member)
{
	member->account = (struct mlc_account){ .returns = &member->cache->returns };
	member->used_at = jiffies - ACTIVE_PERIOD;

	mutex_lock(&budget_lock);
	mlc_members_add(member);
	set_ceilings();
	mutex_unlock(&budget_lock);
}

void mlc_budget_leave(struct mlc_member *member)
{
	mutex_lock(&budget_lock);
	mlc_compact_pause(true);
	mlc_members_remove(member);
	mlc_compact_pause(false);
	mutex_unlock(&budget_lock);
}

int __init mlc_budget_init(void (*divide_pools)(void))
{
	int err;

	before_round = divide_pools;
	INIT_DELAYED_WORK(&next_round, run_round);
	INIT_WORK(&swap_work, answer_swap);
	budget_wq = alloc_workqueue("mlcache-budget", WQ_UNBOUND | WQ_HIGHPRI | WQ_MEM_RECLAIM, 0);
	if (!budget_wq)
		return -ENOMEM;

	err = mlc_reclaim_init(mlc_budget_wake);
	if (err)
		destroy_workqueue(budget_wq);
	return err;
}

void mlc_budget_exit(void)
{
	mlc_reclaim_exit();
	cancel_work_sync(&swap_work);
	cancel_delayed_work_sync(&next_round);
	destroy_workqueue(budget_wq);
	mlc_compact_flush();
}
