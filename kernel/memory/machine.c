// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/machine.h"

#include <linux/swap.h>

/* In pages. */
struct supply {
	long free;
	long available; /* free, or cached by the kernel */
	long managed;
};

/* What we leave to the rest of the system, out of so many pages. */
static long reserve(unsigned long pages)
{
	return clamp_t(long, pages / 16, SZ_16M / PAGE_SIZE, SZ_1G / PAGE_SIZE);
}

/* A small node, or a small zone, keeps a smaller reserve. */
static long scope_reserve(const struct supply *supply)
{
	return min(reserve(supply->managed), supply->managed / 4);
}

/* The kernel counts our own lines as available too. */
static long machine_available(void)
{
	return si_mem_available() - global_node_page_state(NR_KERNEL_MISC_RECLAIMABLE);
}

static void add_supply(struct supply *supply, const struct mlc_scope *scope)
{
	pg_data_t *node = NODE_DATA(scope->nid);
	struct zone *zone;

	for (zone = node->node_zones; zone <= node->node_zones + scope->highest; zone++) {
		long free = zone_page_state(zone, NR_FREE_PAGES) - high_wmark_pages(zone) -
			    zone->lowmem_reserve[scope->highest];
		long cached = zone_page_state(zone, NR_ZONE_INACTIVE_FILE) +
			      zone_page_state(zone, NR_ZONE_ACTIVE_FILE);

		supply->free += max(free, 0L);
		supply->available += max(free + cached, 0L);
		supply->managed += zone_managed_pages(zone);
	}

	/* Slabs are counted only by node. */
	if (scope->highest >= ZONE_NORMAL)
		supply->available += atomic_long_read(&node->vm_stat[NR_SLAB_RECLAIMABLE_B]) / 2;
}

bool mlc_machine_is_full(void)
{
	return global_zone_page_state(NR_FREE_PAGES) < reserve(totalram_pages());
}

bool mlc_machine_is_short(void)
{
	return machine_available() < reserve(totalram_pages());
}

bool mlc_scope_is_short(const struct mlc_scope *scope)
{
	struct supply supply = {};

	add_supply(&supply, scope);
	return supply.available < scope_reserve(&supply);
}

static u32 lines_of(long pages)
{
	return min_t(u64, (u64)max(pages, 0L) * MLC_LINES_PER_PAGE, U32_MAX);
}

/* Growth stops a little short of the reserve, so that reclaim does not undo it at once. */
static long beyond(long available, long reserved)
{
	return available - reserved - reserved / 4;
}

void mlc_machine_observe(struct mlc_machine *machine)
{
	/* Our pages cannot be moved, so they cannot come from ZONE_MOVABLE. */
	struct mlc_scope scope = { .highest = ZONE_NORMAL };
	struct supply supply = {};

	for_each_node_state(scope.nid, N_MEMORY)
		add_supply(&supply, &scope);

	machine->free = lines_of(supply.free);
	machine->headroom = lines_of(min(beyond(supply.available, scope_reserve(&supply)),
					 beyond(machine_available(), reserve(totalram_pages()))));
}

u32 mlc_page_cache_lines(void)
{
	return lines_of(global_node_page_state(NR_INACTIVE_FILE) +
			global_node_page_state(NR_ACTIVE_FILE));
}

/*
 * Reclaim does not say whom it works for. But kswapd works only for the machine, and
 * other tasks do so only below the low watermark. One zone can rest there while
 * allocations go to the next, so the machine as a whole must have little free too.
 */
bool mlc_reclaims_for_machine(struct folio *folio)
{
	struct zone *zone = folio_zone(folio);

	if (current_is_kswapd())
		return true;
	return current->reclaim_state &&
	       zone_page_state(zone, NR_FREE_PAGES) < low_wmark_pages(zone) &&
	       mlc_machine_is_full();
}
