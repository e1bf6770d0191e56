/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Large folios between their eviction and their freeing. They are too long to
 * copy with interrupts off, and cannot be held: reclaim has frozen their count.
 * But their bytes last until the page allocator announces that it has them back.
 *
 * A folio has one user at a time, so none of this needs a lock.
 */
#ifndef MLC_KERNEL_MEMORY_EVICTED_H
#define MLC_KERNEL_MEMORY_EVICTED_H

#include <linux/mm_types.h>

/* What a folio knew of itself while it was in the page cache. */
struct mlc_eviction {
	unsigned long mapping; /* only a name: it may be gone */
	u64 pos;
	u32 bytes;
	u32 keep; /* how many of them are worth it */
	u32 owner;
};

int mlc_evicted_init(void);
void mlc_evicted_exit(void);

/* Forgets every folio. Nobody may be adding any. */
void mlc_evicted_clear(void);

/* Does nothing if there is no room. */
void mlc_evicted_add(const struct page *head, const struct mlc_eviction *eviction);

/* True, once, if @head was added. */
bool mlc_evicted_take(const struct page *head, struct mlc_eviction *eviction);

#endif
