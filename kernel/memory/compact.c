// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/compact.h"

#include "engine/store/move.h"
#include "kernel/compat/compat.h"
#include "kernel/memory/buffers.h"
#include "kernel/memory/machine.h"

#define BLOCK_LINES (SZ_2M / MLC_LINE_BYTES)

/* Blocks are counted and chosen in this many groups, so that no table of them is needed. */
#define GROUPS 64

/* The worker's. */
static struct {
	u32 lines[GROUPS];
	DECLARE_BITMAP(chosen, GROUPS);
	void *set_aside; /* free pages of the chosen blocks, linked like mlc_move's */
	u64 holes_left; /* the most that the chosen blocks can still have */
} plan;

static atomic_long_t holes; /* that the worker has not seen to yet */
static bool paused;

/* While memory is short, free pages that were set aside would make the kernel swap. */
static bool must_stop(void)
{
	return READ_ONCE(paused) || mlc_machine_is_short();
}

static unsigned int group_of(const void *data)
{
	return page_to_pfn(virt_to_page(data)) / BLOCK_LINES % GROUPS;
}

static bool count_buffer(const void *data, const void *unused)
{
	plan.lines[group_of(data)]++;
	return false;
}

static bool is_chosen(const void *data, const void *unused)
{
	return test_bit(group_of(data), plan.chosen);
}

static void *push(void *list, void *line)
{
	*(void **)line = list;
	return line;
}

/*
 * A buffer to move a line to, or NULL. The allocator hands out holes first. Once
 * those are gone, its pages come from blocks that were wholly free, and any will do.
 */
static void *find_hole(void)
{
	void *line;

	while (!must_stop() && (line = mlc_alloc_free_line())) {
		if (!is_chosen(line, NULL) || !plan.holes_left) {
			plan.holes_left++;
			return push(NULL, line);
		}
		plan.holes_left--;
		plan.set_aside = push(plan.set_aside, line);
		cond_resched();
	}
	return NULL;
}

static void free_lines(void *list)
{
	while (list) {
		void *line = list;

		list = *(void **)line;
		mlc_free_line(line);
		cond_resched();
	}
}

/* Shows each buffer of each cache to @chosen, and moves those that it picks. */
static void visit_buffers(mlc_buffer_test_fn *chosen)
{
	struct mlc_member *member;

	mlc_for_each_member(member) {
		struct mlc_move move = { .chosen = chosen };

		do {
			move.buffers = move.buffers ?: find_hole();
		} while (move.buffers && !must_stop() && !mlc_move_buffers(member->cache, &move));
		free_lines(move.buffers);
	}
}

/* Chooses the emptiest groups, for as long as their lines fit in the holes of the rest. */
static void choose_groups(u64 nr_holes)
{
	u64 total = 0, moving = 0;
	unsigned int i, best;

	for (i = 0; i < GROUPS; i++)
		total += plan.lines[i];

	while (moving < mul_u64_u64_div_u64(total, nr_holes, total + nr_holes)) {
		best = GROUPS;
		for (i = 0; i < GROUPS; i++)
			if (plan.lines[i] && !test_bit(i, plan.chosen) &&
			    (best == GROUPS || plan.lines[i] < plan.lines[best]))
				best = i;

		moving += plan.lines[best];
		if (moving < total)
			__set_bit(best, plan.chosen);
	}
}

static void compact(struct work_struct *work)
{
	unsigned long nr_holes = atomic_long_xchg(&holes, 0);
	int index;

	if (!nr_holes)
		return;

	memset(&plan, 0, sizeof(plan));
	index = srcu_read_lock(&mlc_members_srcu);
	visit_buffers(count_buffer);
	choose_groups(nr_holes);
	plan.holes_left = nr_holes;
	visit_buffers(is_chosen);
	srcu_read_unlock(&mlc_members_srcu, index);

	/* After a shortage the holes are gone: whoever needed the memory has taken them. */
	if (READ_ONCE(paused))
		atomic_long_add(nr_holes, &holes);
	free_lines(plan.set_aside);
}

static DECLARE_WORK(compaction, compact);

void mlc_compact_check(u64 held)
{
	static u64 peak; /* since the last compaction; a cache that grows fills the holes first */

	peak = max(peak, held);
	if (MLC_LINES_PER_PAGE > 1 ||
	    peak - held < max_t(u32, mlc_ram_lines() / GROUPS, BLOCK_LINES))
		return;

	atomic_long_add(peak - held, &holes);
	peak = held;
	queue_work(system_dfl_wq, &compaction);
}

void mlc_compact_pause(bool pause)
{
	WRITE_ONCE(paused, pause);
	if (!pause)
		queue_work(system_dfl_wq, &compaction);
}

void mlc_compact_flush(void)
{
	flush_work(&compaction);
}
