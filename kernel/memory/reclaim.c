// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reclaim asks every shrinker for memory whenever it runs, and it runs all the
 * time while a file streams through the page cache. Whether the page cache or a
 * cache of ours should give way is for the budget to say. So the shrinker answers
 * only when memory is short: when little is left, where it asks, that is free or
 * could be freed.
 */
#include "kernel/memory/reclaim.h"

#include <linux/oom.h>

#include "engine/dirty.h"
#include "kernel/common/state.h"
#include "kernel/compat/compat.h"
#include "kernel/compat/mm.h"
#include "kernel/memory/buffers.h"
#include "kernel/memory/machine.h"

#define SHRINK_BATCH_LINES 1024

/* The OOM killer waits this long for dirty lines, and after a wait in vain not again so soon. */
#define OOM_WAIT (HZ / 10)
#define OOM_WAIT_INTERVAL (5 * HZ)

/* How deep a request for memory cuts. */
enum depth {
	ABOVE_FLOORS,
	EVERYTHING,
};

static struct mlc_shrinker shrinker;
static void (*wake_budget)(void) __ro_after_init;

static void note_freed(struct mlc_member *member, u32 wanted, u32 freed)
{
	mlc_count(member->cache, MLC_RECLAIMED_BYTES, (u64)freed << MLC_LINE_SHIFT);
	if (freed < wanted && mlc_dirty_lines(member->cache))
		member->write_out(member);
}

static void note_squeezed(struct mlc_member *member)
{
	WRITE_ONCE(member->squeezed, true);
	mlc_state_may_change(member->state_work);
}

static void lower_ceiling(struct mlc_member *member, u32 lines)
{
	if (lines < READ_ONCE(member->cache->ceiling))
		mlc_cache_set_ceiling(member->cache, lines);
}

static u32 trim(struct mlc_member *member, u32 excess)
{
	u32 freed = mlc_cache_trim(member->cache);

	note_freed(member, excess, freed);
	return freed;
}

void mlc_reclaim_excess(struct mlc_member *member)
{
	u32 held = mlc_member_held(member), ceiling = READ_ONCE(member->cache->ceiling);

	if (held > ceiling)
		trim(member, held - ceiling);
}

static u32 takeable(const struct mlc_member *member, u32 held, enum depth depth)
{
	return depth == EVERYTHING ? held : held - min(held, READ_ONCE(member->floor));
}

/* These two need the list of members to be held. */
static u64 total_takeable(enum depth depth)
{
	struct mlc_member *member;
	u64 lines = 0;

	mlc_for_each_member(member)
		lines += takeable(member, mlc_member_held(member), depth);
	return lines;
}

/* Each cache gives in proportion to what it has. Returns the lines that were freed. */
static u32 take(u32 lines, enum depth depth, bool is_short)
{
	u64 total = total_takeable(depth);
	struct mlc_member *member;
	u32 freed = 0;

	if (!total)
		return 0;

	mlc_for_each_member(member) {
		u32 held = mlc_member_held(member), most = takeable(member, held, depth);
		u32 part = min_t(u64, DIV64_U64_ROUND_UP((u64)lines * most, total), most);

		if (!part)
			continue;
		if (is_short)
			note_squeezed(member);
		lower_ceiling(member, held - part);
		freed += trim(member, part);
	}
	return freed;
}

static u32 take_for_shortage(u32 lines)
{
	u32 freed = take(lines, ABOVE_FLOORS, true);

	return freed < lines ? freed + take(lines - freed, EVERYTHING, true) : freed;
}

void mlc_reclaim_above_floors(u32 lines)
{
	int index = srcu_read_lock(&mlc_members_srcu);

	take(lines, ABOVE_FLOORS, false);
	srcu_read_unlock(&mlc_members_srcu, index);
}

static bool is_in_scope(const void *data, const void *context)
{
	const struct page *page = virt_to_page(data);
	const struct mlc_scope *scope = context;

	return page_to_nid(page) == scope->nid && page_zonenum(page) <= scope->highest;
}

/* Frees about @lines whose memory is in @scope, whatever they are worth. */
static u32 take_from_scope(u32 lines, const struct mlc_scope *scope)
{
	struct mlc_member *member;
	u32 total = 0;

	mlc_for_each_member(member) {
		u32 held, freed;

		if (total >= lines || node_isset(scope->nid, member->barren))
			continue;

		held = mlc_member_held(member);
		freed = mlc_cache_free_where(member->cache, lines - total, is_in_scope, scope);
		if (freed) {
			lower_ceiling(member, held - min(held, freed));
			note_squeezed(member);
		} else {
			node_set(scope->nid, member->barren);
		}
		/* A round forgets what is barren, by when the dirty lines may be clean. */
		if (!freed && mlc_dirty_lines(member->cache))
			wake_budget();
		note_freed(member, lines - total, freed);
		total += freed;
	}
	return total;
}

static void drop_clean_lines(void)
{
	struct mlc_member *member;

	mlc_for_each_member(member)
		mlc_cache_drop_clean(member->cache);
}

/* Outside reclaim, a shrinker is called because the administrator has asked to drop caches. */
static bool is_dropping_caches(void)
{
	return !current->reclaim_state;
}

static struct mlc_scope scope_of(const struct shrink_control *control)
{
	return (struct mlc_scope){ control->nid, gfp_zone(control->gfp_mask) };
}

static bool can_relieve(const struct mlc_scope *scope)
{
	return mlc_node_may_have_lines(scope->nid) && mlc_scope_is_short(scope);
}

static unsigned long shrinker_count(struct shrinker *unused, struct shrink_control *control)
{
	struct mlc_scope scope = scope_of(control);
	unsigned long lines;
	int index;

	if (!is_dropping_caches() && !mlc_machine_is_short() && !can_relieve(&scope))
		return 0;

	index = srcu_read_lock(&mlc_members_srcu);
	lines = total_takeable(EVERYTHING);
	srcu_read_unlock(&mlc_members_srcu, index);

	/* The kernel asks for half of the count, and only if that is a whole batch. */
	return lines ? max_t(unsigned long, lines, 2 * SHRINK_BATCH_LINES) : 0;
}

static u32 relieve(u32 lines, const struct mlc_scope *scope)
{
	if (mlc_machine_is_short())
		return take_for_shortage(lines);
	if (!can_relieve(scope))
		return 0;
	if (num_node_state(N_MEMORY) == 1 && scope->highest >= ZONE_NORMAL)
		return take_for_shortage(lines);
	return take_from_scope(lines, scope);
}

static unsigned long shrinker_scan(struct shrinker *unused, struct shrink_control *control)
{
	int index = srcu_read_lock(&mlc_members_srcu);
	struct mlc_scope scope = scope_of(control);
	u32 freed = 0;

	if (is_dropping_caches())
		drop_clean_lines();
	else
		freed = relieve(control->nr_to_scan, &scope);
	srcu_read_unlock(&mlc_members_srcu, index);

	/* The slab allocator reports the pages that it frees by itself. */
	if (MLC_LINES_PER_PAGE == 1)
		mm_account_reclaimed_pages(freed);
	return freed ?: SHRINK_STOP;
}

/* False if there is nothing to wait for. The kernel makes one call of the notifier at a time. */
static bool wait_for_write_out(void)
{
	static unsigned long waited_in_vain_at = INITIAL_JIFFIES - OOM_WAIT_INTERVAL;
	u64 held = total_takeable(EVERYTHING);

	if (!held || jiffies - waited_in_vain_at < OOM_WAIT_INTERVAL)
		return false;

	schedule_timeout_uninterruptible(OOM_WAIT);
	if (total_takeable(EVERYTHING) >= held)
		waited_in_vain_at = jiffies;
	return true;
}

/* The last resort, for when the memory that looks available cannot be had. */
static int before_oom_kill(struct notifier_block *block, unsigned long unused, void *pages)
{
	int index = srcu_read_lock(&mlc_members_srcu);
	u64 wanted = max_t(u64, total_takeable(EVERYTHING) / 4, SHRINK_BATCH_LINES);
	u32 freed = take_for_shortage(min_t(u64, wanted, U32_MAX));

	/* Anybody may have freed memory during a wait, so the allocation must be tried again. */
	if (!freed && wait_for_write_out())
		freed = 1;
	*(unsigned long *)pages += DIV_ROUND_UP(freed, MLC_LINES_PER_PAGE);
	srcu_read_unlock(&mlc_members_srcu, index);
	return NOTIFY_OK;
}

static struct notifier_block oom_notifier = { .notifier_call = before_oom_kill };

int __init mlc_reclaim_init(void (*ask_for_round)(void))
{
	int err;

	wake_budget = ask_for_round;
	err = mlc_shrinker_register(&shrinker, shrinker_count, shrinker_scan, SHRINK_BATCH_LINES);
	if (!err)
		register_oom_notifier(&oom_notifier);
	return err;
}

void mlc_reclaim_exit(void)
{
	unregister_oom_notifier(&oom_notifier);
	mlc_shrinker_unregister(&shrinker);
}
