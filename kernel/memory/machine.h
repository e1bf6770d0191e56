/* SPDX-License-Identifier: GPL-2.0-only */
/* How much memory the machine has to spare, as a whole and on each node. */
#ifndef MLC_KERNEL_MEMORY_MACHINE_H
#define MLC_KERNEL_MEMORY_MACHINE_H

#include <linux/mm.h>

#include "base/line.h"
#include "engine/sizing/budget.h"

#define MLC_LINES_PER_PAGE (PAGE_SIZE / MLC_LINE_BYTES)

/* The memory that an allocation can use: the zones of a node up to some type. */
struct mlc_scope {
	int nid;
	enum zone_type highest;
};

/* It changes as memory is plugged in, or taken by a balloon. */
static inline u32 mlc_ram_lines(void)
{
	return min_t(u64, (u64)totalram_pages() << PAGE_SHIFT >> MLC_LINE_SHIFT, U32_MAX);
}

u32 mlc_page_cache_lines(void);

/* Fills in ->free and ->headroom. */
void mlc_machine_observe(struct mlc_machine *machine);

/* Whether less than the reserve is free. */
bool mlc_machine_is_full(void);

/* Whether free memory and page cache together are less than the reserve. */
bool mlc_machine_is_short(void);
bool mlc_scope_is_short(const struct mlc_scope *scope);

/* Whether the caller is reclaiming @folio for the machine, rather than for a cgroup's limit. */
bool mlc_reclaims_for_machine(struct folio *folio);

#endif
