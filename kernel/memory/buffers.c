// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/buffers.h"

/* Never from the reserves: the hook runs inside reclaim, which has the right to them. */
static void *allocate(gfp_t gfp)
{
	struct page *page;

	gfp |= __GFP_NOMEMALLOC | __GFP_NOWARN;
	if (MLC_LINES_PER_PAGE > 1)
		return kmalloc(MLC_LINE_BYTES, gfp);

	/* This keeps the lines out of the blocks of memory that other kernel data pins for good. */
	page = alloc_page(gfp | __GFP_RECLAIMABLE);
	if (!page)
		return NULL;
	mod_node_page_state(page_pgdat(page), NR_KERNEL_MISC_RECLAIMABLE, 1);
	return page_address(page);
}

void *mlc_alloc_free_line(void)
{
	return allocate(GFP_NOWAIT & ~__GFP_KSWAPD_RECLAIM);
}

/*
 * While memory is free, kswapd is left asleep. It would be woken each time that we
 * break into a block of movable pages, and would evict pages that then come down to us.
 */
void *mlc_alloc_line(void)
{
	return mlc_machine_is_full() ? allocate(GFP_NOWAIT) : mlc_alloc_free_line();
}

void mlc_free_line(void *data)
{
	struct page *page = virt_to_page(data);

	if (MLC_LINES_PER_PAGE > 1) {
		kfree(data);
		return;
	}
	mod_node_page_state(page_pgdat(page), NR_KERNEL_MISC_RECLAIMABLE, -1);
	__free_page(page);
}

bool mlc_node_may_have_lines(int nid)
{
	return MLC_LINES_PER_PAGE > 1 ||
	       atomic_long_read(&NODE_DATA(nid)->vm_stat[NR_KERNEL_MISC_RECLAIMABLE]) > 0;
}
