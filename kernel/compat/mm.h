/* SPDX-License-Identifier: GPL-2.0-only */
/* Differences in memory management. */
#ifndef MLC_KERNEL_COMPAT_MM_H
#define MLC_KERNEL_COMPAT_MM_H

#include <linux/backing-dev.h>
#include <linux/swap.h>

#include "features.h"

#ifdef HAVE_RECLAIMED_SLAB
static inline void mm_account_reclaimed_pages(unsigned long pages)
{
	if (current->reclaim_state)
		current->reclaim_state->reclaimed_slab += pages;
}
#endif

/* The I/O cgroup that pays for writing @inode back, or NULL for the submitter's. Needs rcu_read_lock(). */
static inline struct cgroup_subsys_state *mlc_inode_cgroup(struct inode *inode)
{
#ifdef CONFIG_CGROUP_WRITEBACK
	/* inode_to_wb() wants a lock, against a change of owner that does us no harm. */
	struct bdi_writeback *wb = READ_ONCE(inode->i_wb);

	return wb && inode_cgwb_enabled(inode) ? wb->blkcg_css : NULL;
#else
	return NULL;
#endif
}

/* Likewise, the memory cgroup that has dirtied most of @inode. */
static inline struct cgroup_subsys_state *mlc_inode_memory_cgroup(struct inode *inode)
{
#ifdef CONFIG_CGROUP_WRITEBACK
	return mlc_inode_cgroup(inode) ? READ_ONCE(inode->i_wb)->memcg_css : NULL;
#else
	return NULL;
#endif
}

#endif
