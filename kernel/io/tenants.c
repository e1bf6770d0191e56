// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/tenants.h"

#include <linux/jhash.h>
#include <linux/sched/mm.h>

#include "engine/keys/cgroup_value.h"
#include "kernel/compat/compat.h"

/* The worker keeps this many tenants free, since a request cannot wait for memory. */
#define FREE_TENANTS (MLC_TENANT_BATCH * 3 / 4)

/* A merge reads every line's record, so it waits until this many cgroups have gone. */
#define MERGE_TENANTS 256

/* While no tenant is free, the worker looks for dead cgroups after this many requests. */
#define REQUESTS_PER_SEARCH 4096

struct batch_counts {
	struct mlc_tenant_counts of[MLC_TENANT_BATCH];
};

static struct mlc_tenant *tenant_at(const struct mlc_tenants *tenants, u32 number)
{
	if (number >= tenants->count)
		return NULL;
	return &tenants->batches[number / MLC_TENANT_BATCH][number % MLC_TENANT_BATCH];
}

/* Free ones too. Needs the lock or the mutex. */
#define for_each_tenant(tenant, tenants)                 \
	for ((tenant) = tenant_at(tenants, 0); (tenant); \
	     (tenant) = tenant_at(tenants, (tenant)->number + 1))

static u32 hash_path(const char *path)
{
	return jhash(path, strlen(path), 0);
}

static struct mlc_tenant *find(const struct mlc_tenants *tenants, const char *path)
{
	u32 hash = hash_path(path);
	struct mlc_tenant *tenant;

	for_each_tenant(tenant, tenants)
		if (tenant->path_hash == hash && tenant->path && !tenant->merging &&
		    !strcmp(tenant->path, path))
			break;
	return tenant;
}

static struct mlc_tenant *heir_of(const struct mlc_tenants *tenants, const char *path)
{
	const char *nearest = "/";
	unsigned int i;

	for (i = 0; tenants->limits && i < MLC_CGROUP_LIMITS; i++)
		if (mlc_limit_covers(&tenants->limits[i], path) &&
		    strlen(tenants->limits[i].path) > strlen(nearest))
			nearest = tenants->limits[i].path;
	return find(tenants, nearest) ?: tenant_at(tenants, 0);
}

static void apply_limits(struct mlc_tenants *tenants, struct mlc_tenant *tenant)
{
	bool has_min = false, kept_out = false;
	u32 i, covering = 0;

	for (i = 0; tenants->limits && tenant->path && i < MLC_CGROUP_LIMITS; i++) {
		const struct mlc_cgroup_limit *limit = &tenants->limits[i];

		if (!mlc_limit_covers(limit, tenant->path))
			continue;
		covering |= BIT(i);
		has_min |= !!limit->min_lines;
		kept_out |= !limit->max_lines;
	}
	mlc_quota_cover(tenants->cache, tenant->number, covering);
	WRITE_ONCE(tenant->has_min, has_min);
	WRITE_ONCE(tenant->kept_out, kept_out);
}

/* NULL if no tenant is free, or memory is short. */
static struct mlc_tenant *add(struct mlc_tenants *tenants, const char *path)
{
	char *copy = tenants->free ? kstrdup(path, GFP_NOWAIT | __GFP_NOWARN) : NULL;
	struct mlc_tenant *tenant;

	if (!copy)
		return NULL;

	for_each_tenant(tenant, tenants)
		if (!tenant->path)
			break;
	tenant->path_hash = hash_path(path);
	/* Pairs with path_of(). */
	smp_store_release(&tenant->path, copy);
	WRITE_ONCE(tenants->free, tenants->free - 1);
	apply_limits(tenants, tenant);
	return tenant;
}

/* For a holder of the mutex, which keeps a path from going but not from coming. */
static const char *path_of(const struct mlc_tenant *tenant)
{
	/* Pairs with add(). */
	return smp_load_acquire(&tenant->path);
}

static void set_id(struct mlc_tenants *tenants, struct mlc_tenant *tenant, u64 id)
{
	hash_del_rcu(&tenant->by_id);
	WRITE_ONCE(tenant->id, id);
	if (id)
		hash_add_rcu(tenants->by_id, &tenant->by_id, (u32)id);
}

struct mlc_tenant *mlc_tenant_by_path(struct mlc_tenants *tenants, struct cgroup *cgroup)
{
	struct mlc_tenant *tenant;
	bool needs_more;

	spin_lock(&tenants->lock);
	cgroup_path(cgroup, tenants->path, sizeof(tenants->path));
	tenant = find(tenants, tenants->path) ?: add(tenants, tenants->path);
	if (tenant) {
		/* A dead cgroup's files may be written back after its service has restarted. */
		if (!tenant->id || (cgroup->self.flags & CSS_ONLINE))
			set_id(tenants, tenant, cgroup_id(cgroup));
		needs_more = tenants->free < FREE_TENANTS;
	} else {
		tenant = heir_of(tenants, tenants->path);
		needs_more = tenants->turned_away++ % REQUESTS_PER_SEARCH == 0;
	}
	spin_unlock(&tenants->lock);

	if (needs_more)
		queue_work(system_dfl_wq, &tenants->work);
	return tenant;
}

static int add_batch(struct mlc_tenants *tenants)
{
	struct batch_counts __percpu *counts;
	u32 i, first = tenants->count;
	struct mlc_tenant *batch;

	if (first == MLC_MAX_TENANTS || mlc_ledger_add_tenants(tenants->cache, first))
		return -ENOMEM;

	batch = mlc_alloc(MLC_TENANT_BATCH * sizeof(*batch));
	counts = alloc_percpu_gfp(struct batch_counts, GFP_KERNEL | __GFP_NOWARN);
	if (!batch || !counts) {
		mlc_free(batch);
		free_percpu(counts);
		return -ENOMEM;
	}

	for (i = 0; i < MLC_TENANT_BATCH; i++) {
		batch[i].number = first + i;
		batch[i].counts = &counts->of[i];
	}

	spin_lock(&tenants->lock);
	tenants->batches[first / MLC_TENANT_BATCH] = batch;
	WRITE_ONCE(tenants->count, first + MLC_TENANT_BATCH);
	WRITE_ONCE(tenants->free, tenants->free + MLC_TENANT_BATCH);
	spin_unlock(&tenants->lock);
	return 0;
}

static struct mlc_tenant_counts counts_of(const struct mlc_tenant *tenant)
{
	struct mlc_tenant_counts sum = tenant->offset;
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		sum.hits += READ_ONCE(per_cpu_ptr(tenant->counts, cpu)->hits);
		sum.misses += READ_ONCE(per_cpu_ptr(tenant->counts, cpu)->misses);
	}
	return sum;
}

/* Zeroes the counts of @tenant, and adds them to those of @heir unless that is NULL. */
static void take_counts(struct mlc_tenant *tenant, struct mlc_tenant *heir)
{
	struct mlc_tenant_counts counts = counts_of(tenant);

	tenant->offset.hits -= counts.hits;
	tenant->offset.misses -= counts.misses;
	if (heir) {
		heir->offset.hits += counts.hits;
		heir->offset.misses += counts.misses;
	}
}

static bool cgroup_exists(u64 id)
{
	struct cgroup *cgroup = id ? cgroup_get_from_id(id) : NULL;

	if (IS_ERR_OR_NULL(cgroup))
		return false;

	cgroup_put(cgroup);
	return true;
}

/* The tenant that should take over from @tenant: itself, unless its cgroup has gone. */
static u16 successor(struct mlc_tenants *tenants, struct mlc_tenant *tenant)
{
	u16 number = tenant->number;
	u64 id = READ_ONCE(tenant->id);

	if (!path_of(tenant) || cgroup_exists(id))
		return number;

	spin_lock(&tenants->lock);
	if (tenant->id == id)
		number = heir_of(tenants, tenant->path)->number;
	spin_unlock(&tenants->lock);
	return number;
}

static void merge(struct mlc_tenants *tenants, const u16 *heirs)
{
	struct mlc_tenant *tenant;

	/* From here on, a cgroup that returns gets a new tenant. */
	spin_lock(&tenants->lock);
	for_each_tenant(tenant, tenants) {
		tenant->merging = heirs[tenant->number] != tenant->number;
		if (tenant->merging)
			set_id(tenants, tenant, 0);
	}
	spin_unlock(&tenants->lock);

	mlc_quota_merge(tenants->cache, heirs);

	for_each_tenant(tenant, tenants) {
		if (!tenant->merging)
			continue;

		take_counts(tenant, tenant_at(tenants, heirs[tenant->number]));
		spin_lock(&tenants->lock);
		kfree(tenant->path);
		tenant->path = NULL;
		tenant->merging = false;
		apply_limits(tenants, tenant);
		WRITE_ONCE(tenants->free, tenants->free + 1);
		spin_unlock(&tenants->lock);
	}
}

static void merge_the_dead(struct mlc_tenants *tenants)
{
	u16 *heirs = mlc_alloc(tenants->count * sizeof(*heirs));
	struct mlc_tenant *tenant;
	u32 dead = 0;

	if (!heirs)
		return;

	for_each_tenant(tenant, tenants) {
		heirs[tenant->number] = successor(tenants, tenant);
		dead += heirs[tenant->number] != tenant->number;
		cond_resched();
	}
	if (dead >= (tenants->count < MLC_MAX_TENANTS ? MERGE_TENANTS : 1))
		merge(tenants, heirs);
	mlc_free(heirs);
}

static void provide(struct mlc_tenants *tenants)
{
	if (READ_ONCE(tenants->free) < FREE_TENANTS && tenants->count > MERGE_TENANTS)
		merge_the_dead(tenants);
	while (READ_ONCE(tenants->free) < FREE_TENANTS && !add_batch(tenants))
		;
}

/* A change of settings waits for the mutex, and its device may be suspended. */
static void provide_work(struct work_struct *work)
{
	struct mlc_tenants *tenants = container_of(work, struct mlc_tenants, work);
	unsigned int noio = memalloc_noio_save();

	mutex_lock(&tenants->mutex);
	provide(tenants);
	mutex_unlock(&tenants->mutex);
	memalloc_noio_restore(noio);
}

/* Returns the limits that were in force. */
static struct mlc_cgroup_limit *exchange_limits(struct mlc_tenants *tenants,
						struct mlc_cgroup_limit *limits)
{
	struct mlc_tenant *tenant;

	spin_lock(&tenants->lock);
	swap(tenants->limits, limits);
	spin_unlock(&tenants->lock);

	for_each_tenant(tenant, tenants) {
		spin_lock(&tenants->lock);
		apply_limits(tenants, tenant);
		spin_unlock(&tenants->lock);
		cond_resched();
	}
	return limits;
}

static void add_heirs(struct mlc_tenants *tenants)
{
	const struct mlc_cgroup_limit *limit;

	for (limit = tenants->limits; limit < tenants->limits + MLC_CGROUP_LIMITS; limit++) {
		if (!limit->path[0])
			continue;

		provide(tenants);
		spin_lock(&tenants->lock);
		if (!find(tenants, limit->path))
			add(tenants, limit->path);
		spin_unlock(&tenants->lock);
	}
}

void mlc_tenants_set_limits(struct mlc_tenants *tenants, const struct mlc_cgroup_limit *limits)
{
	const size_t bytes = MLC_CGROUP_LIMITS * sizeof(*limits);
	unsigned int noio = memalloc_noio_save();

	mutex_lock(&tenants->mutex);
	if (tenants->limits ? memcmp(tenants->limits, limits, bytes) :
			      !!memchr_inv(limits, 0, bytes)) {
		struct mlc_cgroup_limit *copy = kmemdup(limits, bytes, GFP_KERNEL | __GFP_NOFAIL);

		kfree(exchange_limits(tenants, NULL));
		mlc_ledger_set_limits(tenants->cache, limits);
		exchange_limits(tenants, copy);
		add_heirs(tenants);
		mlc_quota_trim(tenants->cache);
	}
	mutex_unlock(&tenants->mutex);
	memalloc_noio_restore(noio);
}

void mlc_tenants_reset_counts(struct mlc_tenants *tenants)
{
	struct mlc_tenant *tenant;

	mutex_lock(&tenants->mutex);
	for_each_tenant(tenant, tenants)
		take_counts(tenant, NULL);
	mutex_unlock(&tenants->mutex);
}

void mlc_tenants_print(struct mlc_tenants *tenants, struct seq_file *file)
{
	const struct mlc_tenant *tenant;

	mutex_lock(&tenants->mutex);
	for_each_tenant(tenant, tenants) {
		struct mlc_tenant_counts counts = counts_of(tenant);
		const char *c = path_of(tenant);

		if (!c)
			continue;

		seq_printf(file, "%llu %llu %llu ",
			   mlc_ledger_used_bytes(tenants->cache, tenant->number), counts.hits,
			   counts.misses);
		for (; *c; c++)
			seq_printf(file, mlc_is_plain_in_path(*c) ? "%c" : "%%%02X", (u8)*c);
		seq_putc(file, '\n');
		cond_resched();
	}
	mutex_unlock(&tenants->mutex);
}

/* Without the paths, which are short. */
size_t mlc_tenants_bytes(const struct mlc_tenants *tenants)
{
	size_t each = sizeof(struct mlc_tenant) + nr_cpu_ids * sizeof(struct mlc_tenant_counts);

	return sizeof(*tenants) + READ_ONCE(tenants->count) * each;
}

struct mlc_tenants *mlc_tenants_create(struct mlc_cache *cache)
{
	struct mlc_tenants *tenants = mlc_alloc(sizeof(*tenants));

	if (!tenants)
		return NULL;

	tenants->cache = cache;
	INIT_WORK(&tenants->work, provide_work);
	mutex_init(&tenants->mutex);
	spin_lock_init(&tenants->lock);
	if (!add_batch(tenants) && add(tenants, "/"))
		return tenants;

	mlc_tenants_destroy(tenants);
	return NULL;
}

void mlc_tenants_destroy(struct mlc_tenants *tenants)
{
	struct mlc_tenant *tenant;
	u32 i;

	if (!tenants)
		return;

	cancel_work_sync(&tenants->work);
	for_each_tenant(tenant, tenants)
		kfree(tenant->path);
	for (i = 0; i < tenants->count / MLC_TENANT_BATCH; i++) {
		free_percpu(tenants->batches[i]->counts);
		mlc_free(tenants->batches[i]);
	}
	kfree(tenants->limits);
	mlc_free(tenants);
}
