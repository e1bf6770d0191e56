/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The cgroups that use a cache: their hits and misses, and their numbers in the engine
 * (see engine/store/ledger.h).
 *
 * A tenant is known by its path, and holds no reference to its cgroup. So a dead cgroup
 * is never pinned, a limit may name a cgroup that does not exist yet, and a service
 * that restarts finds its lines again. The cgroup's id is only a quick way to the tenant.
 *
 * Tenants are reused but never freed, so a request may keep a pointer to one. Once
 * many cgroups have gone, a worker merges their tenants into their heirs. The heir of
 * a path is the nearest cgroup at or above it that has a limit, or else the root.
 */
#ifndef MLC_KERNEL_IO_TENANTS_H
#define MLC_KERNEL_IO_TENANTS_H

#include <linux/cgroup.h>
#include <linux/hashtable.h>
#include <linux/seq_file.h>
#include <linux/workqueue.h>

#include "engine/store/quota.h"

/* A longer path is cut short. That is still longer than the path of any limit. */
#define MLC_TENANT_PATH_BYTES 512

/* In lines. A partial hit is a hit. */
struct mlc_tenant_counts {
	u64 hits, misses;
};

struct mlc_tenant {
	struct hlist_node by_id;
	u64 id; /* of the cgroup that last had this path, or 0 */
	struct mlc_tenant_counts __percpu *counts;
	u16 number;
	bool has_min; /* by a limit that covers it */
	bool kept_out; /* by a maximum of 0 */
	bool merging;

	u32 path_hash;
	char *path; /* NULL while the tenant is free */
	struct mlc_tenant_counts offset; /* added to the counts, for a reset or a merge */
};

struct mlc_tenants {
	DECLARE_HASHTABLE(by_id, 8); /* read without the lock */
	struct mlc_cache *cache;
	struct work_struct work;

	/* Held to add, merge or list tenants, or to change limits. Guards the offsets. */
	struct mutex mutex;

	/* Guards the rest, and the tenants' other fields. Taken before any bank's lock. */
	spinlock_t lock;
	u32 count, free;
	u32 turned_away; /* requests for which no tenant was free */
	struct mlc_cgroup_limit *limits; /* MLC_CGROUP_LIMITS of them, or NULL for none */
	struct mlc_tenant *batches[MLC_MAX_TENANTS / MLC_TENANT_BATCH];
	char path[MLC_TENANT_PATH_BYTES];
};

/* These five may sleep. */
struct mlc_tenants *mlc_tenants_create(struct mlc_cache *cache);
void mlc_tenants_destroy(struct mlc_tenants *tenants);
void mlc_tenants_set_limits(struct mlc_tenants *tenants, const struct mlc_cgroup_limit *limits);
void mlc_tenants_reset_counts(struct mlc_tenants *tenants);

/* Prints "<bytes> <hits> <misses> <escaped path>" for each tenant. */
void mlc_tenants_print(struct mlc_tenants *tenants, struct seq_file *file);

size_t mlc_tenants_bytes(const struct mlc_tenants *tenants);

struct mlc_tenant *mlc_tenant_by_path(struct mlc_tenants *tenants, struct cgroup *cgroup);

/* Never fails or sleeps. Needs rcu_read_lock(), which keeps @cgroup. */
static inline struct mlc_tenant *mlc_tenant_of(struct mlc_tenants *tenants, struct cgroup *cgroup)
{
	u64 id = cgroup_id(cgroup);
	struct mlc_tenant *tenant;

	/* A tenant that moves to another chain can make this miss, which only costs time. */
	hash_for_each_possible_rcu(tenants->by_id, tenant, by_id, (u32)id)
		if (READ_ONCE(tenant->id) == id)
			return tenant;
	return mlc_tenant_by_path(tenants, cgroup);
}

static inline void mlc_tenant_count(struct mlc_tenant *tenant, u32 lines, u32 misses)
{
	this_cpu_add(tenant->counts->hits, lines - misses);
	if (misses)
		this_cpu_add(tenant->counts->misses, misses);
}

#endif
