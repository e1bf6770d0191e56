/* SPDX-License-Identifier: GPL-2.0-only */
/* Every difference between the kernels that we build for. Kbuild writes features.h. */
#ifndef MLC_KERNEL_COMPAT_H
#define MLC_KERNEL_COMPAT_H

#include <linux/fs.h>
#include <linux/shrinker.h>
#include <linux/workqueue.h>

#include "features.h"

/* Where there is no flag for it, a queue is per-CPU unless it says otherwise. */
#ifndef HAVE_WQ_PERCPU
#define WQ_PERCPU 0
#endif

#ifndef HAVE_SYSTEM_DFL_WQ
#define system_dfl_wq system_unbound_wq
#endif

/* Whether a tracepoint's probe may take a spinlock_t, which on PREEMPT_RT can sleep. */
#if !defined(CONFIG_PREEMPT_RT) || defined(HAVE_PREEMPTIBLE_TRACEPOINTS)
#define MLC_TRACEPOINTS_MAY_LOCK true
#else
#define MLC_TRACEPOINTS_MAY_LOCK false
#endif

#ifndef HAVE_INODE_STATE_READ
#define inode_state_read(inode) ((inode)->i_state)
#endif

/* One of the names of @inode, or NULL. Needs its i_lock, and takes no reference. */
static inline struct dentry *mlc_any_alias(struct inode *inode)
{
	/* The list shares its place with the RCU head that frees the inode. */
	if (inode_state_read(inode) & I_FREEING)
		return NULL;
#ifdef HAVE_DENTRY_D_U
	return hlist_entry_safe(inode->i_dentry.first, struct dentry, d_u.d_alias);
#else
	return hlist_entry_safe(inode->i_dentry.first, struct dentry, d_alias);
#endif
}

typedef unsigned long mlc_shrink_fn(struct shrinker *shrinker, struct shrink_control *control);

struct mlc_shrinker {
#ifdef HAVE_SHRINKER_ALLOC
	struct shrinker *shrinker;
#else
	struct shrinker shrinker[1];
#endif
};

static inline int mlc_shrinker_register(struct mlc_shrinker *self, mlc_shrink_fn *count,
					mlc_shrink_fn *scan, long batch)
{
#ifdef HAVE_SHRINKER_ALLOC
	self->shrinker = shrinker_alloc(SHRINKER_NUMA_AWARE, "dm-mlcache");
	if (!self->shrinker)
		return -ENOMEM;
#endif
	self->shrinker->count_objects = count;
	self->shrinker->scan_objects = scan;
	self->shrinker->batch = batch;
	self->shrinker->seeks = 0;
#ifdef HAVE_SHRINKER_ALLOC
	shrinker_register(self->shrinker);
	return 0;
#else
	self->shrinker->flags = SHRINKER_NUMA_AWARE;
	return register_shrinker(self->shrinker, "dm-mlcache");
#endif
}

static inline void mlc_shrinker_unregister(struct mlc_shrinker *self)
{
#ifdef HAVE_SHRINKER_ALLOC
	shrinker_free(self->shrinker);
#else
	unregister_shrinker(self->shrinker);
#endif
}

#endif
