/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Replaces the table of a device that may be in use: by a cache, by a table
 * without the cache, or by a longer cache.
 *
 * The kernel needs one call to load a table, and another to make it live. A
 * table that is left between the two is dangerous, because LVM's next command
 * takes it for its own and makes it live instead. So from swap_begin() on, a
 * guard process stands by to do the work of swap_end() if this one is killed.
 *
 * Each call returns 0, or -1 after a complaint.
 */
#ifndef MLC_TOOLS_MANAGE_SWAP_H
#define MLC_TOOLS_MANAGE_SWAP_H

#include "tools/device/mapper.h"
#include "tools/device/queue.h"
#include "tools/manage/guard.h"
#include "tools/manage/lock.h"

struct swap {
	/* The caller sets these. */
	const struct locked_disk *locked;
	bool writeback; /* the mode to set if the device ends up with a cache */
	bool was_writeback; /* see struct plan */
	const struct mapper_table *plain; /* when a cache is removed: the table to replace it */

	struct mapper_table before;
	struct queue_tuning tuning;
	bool had_write_cache;
	struct guard guard;
};

/* Refuses a device that another program is changing. After a success, call swap_end(). */
int swap_begin(struct swap *swap);

/* Refuses if the live table offers a feature that a cache would take away. */
int swap_check_cacheable(const struct swap *swap);

/* Makes the table live that mapper_load() has loaded. */
int swap_commit(const struct swap *swap);

/*
 * Finishes the work for whichever table is live now. It drops a table that is
 * still waiting, and restores the queue's tuning. Then it starts writeback if
 * there is a cache, and removes the hidden device if there is none.
 *
 * The module refuses writeback unless flushes from above are sure to reach it.
 * That must not cost the whole cache, so a cache should be loaded to write
 * through, and that refusal is only a warning.
 */
int swap_end(struct swap *swap);

/* A whole swap, from a cache to the table @plain. With @force, even if dirty data is lost. */
int swap_cache_out(const struct locked_disk *locked, const struct mapper_table *plain, bool force);

#endif
