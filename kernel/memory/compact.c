// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/compact.h"

#include "engine/store/move.h"
#include "kernel/compat/compat.h"
#include "kernel/memory/buffers.h"

/* Each pass empties this part of the blocks, which the next pass can then fill. */
#define PASSES 8

/* To copy the lines that stay is worth it once this part of a cache has gone. */
#define SHRINKAGE_DIVISOR 4
#define LEAST_SHRINKAGE_LINES (4 * MLC_BLOCK_LINES)

static bool paused;

static bool belongs_to_pass(const void *data, const void *pass)
{
	return page_to_pfn(virt_to_page(data)) / MLC_BLOCK_LINES % PASSES ==
	       *(const unsigned int *)pass;
}

static void compact(struct mlc_member *member)
{
	unsigned int pass = 0;
	struct mlc_move move = { .chosen = belongs_to_pass, .context = &pass };

	if (!READ_ONCE(member->scattered))
		return;

	/* If the cache shrinks again meanwhile, the worker comes back to it. */
	smp_store_mb(member->scattered, false);
	while (pass < PASSES) {
		if (READ_ONCE(paused)) {
			WRITE_ONCE(member->scattered, true);
			break;
		}
		move.buffers = move.buffers ?: mlc_alloc_block();
		if (!move.buffers)
			break;
		if (mlc_move_buffers(member->cache, &move)) {
			move.bank = 0;
			pass++;
		}
	}
	mlc_free_lines(move.buffers);
}

static void compact_members(struct work_struct *work)
{
	int index = srcu_read_lock(&mlc_members_srcu);
	struct mlc_member *member;

	mlc_for_each_member(member) compact(member);
	srcu_read_unlock(&mlc_members_srcu, index);
}

static DECLARE_WORK(compaction, compact_members);

void mlc_compact_check(struct mlc_member *member, u32 held)
{
	u32 gone = member->peak - min(member->peak, held);

	member->peak = max(member->peak, held);
	if (MLC_LINES_PER_PAGE > 1 || gone < member->peak / SHRINKAGE_DIVISOR ||
	    gone < LEAST_SHRINKAGE_LINES)
		return;

	member->peak = held;
	WRITE_ONCE(member->scattered, true);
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
