// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/buffers.h"

/* Never from the reserves: the hook runs inside reclaim, which has the right to them. */
void *mlc_alloc_line(void)
{
	const gfp_t gfp = GFP_NOWAIT | __GFP_NOMEMALLOC | __GFP_NOWARN;
	struct page *page;

	if (MLC_LINES_PER_PAGE > 1)
		return kmalloc(MLC_LINE_BYTES, gfp);

	page = alloc_page(gfp | __GFP_RECLAIMABLE);
	if (!page)
		return NULL;
	mod_node_page_state(page_pgdat(page), NR_KERNEL_MISC_RECLAIMABLE, 1);
	return page_address(page);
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

void *mlc_alloc_block(void)
{
	const unsigned int order = get_order(MLC_BLOCK_LINES * MLC_LINE_BYTES);
	struct page *page = alloc_pages(__GFP_RECLAIMABLE | __GFP_NOMEMALLOC | __GFP_NOWARN, order);
	unsigned int i = BIT(order);
	void *list = NULL;

	if (!page)
		return NULL;

	split_page(page, order);
	mod_node_page_state(page_pgdat(page), NR_KERNEL_MISC_RECLAIMABLE, BIT(order));
	while (i--) {
		void **line = page_address(page + i);

		*line = list;
		list = line;
	}
	return list;
}

void mlc_free_lines(void *list)
{
	while (list) {
		void *line = list;

		list = *(void **)line;
		mlc_free_line(line);
	}
}

bool mlc_node_may_have_lines(int nid)
{
	return MLC_LINES_PER_PAGE > 1 ||
	       atomic_long_read(&NODE_DATA(nid)->vm_stat[NR_KERNEL_MISC_RECLAIMABLE]) > 0;
}
