// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reclaim asks every shrinker for memory whenever it runs, and it runs all the
 * time while a file streams through the page cache. We answer only once little
 * else is left, where it asks, that is free or could be freed; until then the
 * page cache pays.
 */
#include "kernel/memory/reclaim.h"

#include <linux/oom.h>

#include "engine/dirty.h"
#include "kernel/compat/mm.h"
#include "kernel/memory/buffers.h"

#define SHRINK_BATCH_LINES 1024
#define REGROW_DELAY HZ
#define OOM_WRITE_OUT_WAIT (HZ / 4)

/* The memory that an allocation can use: the zones of a node up to some type. */
struct scope {
	int nid;
	enum zone_type highest;
};

/* What we leave to the rest of the system, out of so many pages. */
static long cushion(unsigned long pages)
{
	return clamp_t(long, pages / 16, SZ_16M / PAGE_SIZE, SZ_1G / PAGE_SIZE);
}

/* The pages of the whole machine that are available beyond the cushion, not counting ours. */
static long machine_spare(void)
{
	long ours = global_node_page_state(NR_KERNEL_MISC_RECLAIMABLE);

	return si_mem_available() - ours - cushion(totalram_pages());
}

static bool scope_is_short(const struct scope *scope)
{
	pg_data_t *node = NODE_DATA(scope->nid);
	long available = 0, managed = 0;
	struct zone *zone;

	for (zone = node->node_zones; zone <= node->node_zones + scope->highest; zone++) {
		long pages = zone_page_state(zone, NR_FREE_PAGES) +
			     zone_page_state(zone, NR_ZONE_INACTIVE_FILE) +
			     zone_page_state(zone, NR_ZONE_ACTIVE_FILE);

		pages -= high_wmark_pages(zone) + zone->lowmem_reserve[scope->highest];
		available += max(pages, 0L);
		managed += zone_managed_pages(zone);
	}

	/* Slabs are counted only by node. */
	if (scope->highest >= ZONE_NORMAL)
		available += atomic_long_read(&node->vm_stat[NR_SLAB_RECLAIMABLE_B]) / 2;
	return available < min(cushion(managed), managed / 4);
}

static bool is_in_scope(const void *data, const void *context)
{
	const struct page *page = virt_to_page(data);
	const struct scope *scope = context;

	return page_to_nid(page) == scope->nid && page_zonenum(page) <= scope->highest;
}

static u32 lines_held(struct mlc_cache *cache)
{
	struct mlc_usage usage;

	mlc_cache_usage(cache, &usage);
	return usage.used + usage.spare + usage.slots + usage.trail_bytes / MLC_LINE_BYTES;
}

/*
 * Frees up to @lines, from @scope or else the least valuable, and lowers the
 * ceiling by as many. Dirty lines go once they are clean.
 */
static u32 give_back(struct mlc_reclaim *reclaim, u32 lines, const struct scope *scope)
{
	struct mlc_cache *cache = reclaim->cache;
	u32 held = lines_held(cache), freed;

	if (scope) {
		freed = mlc_cache_free_where(cache, lines, is_in_scope, scope);
		if (freed)
			mlc_cache_set_ceiling(cache, held - min(held, freed));
		else
			node_set(scope->nid, reclaim->barren);
	} else {
		mlc_cache_set_ceiling(cache, held - min(held, lines));
		freed = mlc_cache_trim(cache);
	}

	/* The packer frees the slots of the packed lines that went. */
	if (freed)
		cache->host->pack(cache);
	mlc_count(cache, MLC_RECLAIMED_BYTES, (u64)freed << MLC_LINE_SHIFT);
	if (freed < lines && mlc_dirty_lines(cache))
		reclaim->write_out(reclaim);
	if (freed)
		mod_delayed_work(system_dfl_wq, &reclaim->regrow, REGROW_DELAY);
	else
		queue_delayed_work(system_dfl_wq, &reclaim->regrow, REGROW_DELAY);
	return freed;
}

/* If true, the caller must up_read(&reclaim->lock). */
static bool hold_cache(struct mlc_reclaim *reclaim)
{
	if (!down_read_trylock(&reclaim->lock))
		return false;
	if (reclaim->cache)
		return true;

	up_read(&reclaim->lock);
	return false;
}

static struct mlc_reclaim *reclaim_of(struct shrinker *shrinker)
{
	return container_of(mlc_shrinker_of(shrinker), struct mlc_reclaim, shrinker);
}

static struct scope scope_of(const struct shrink_control *control)
{
	return (struct scope){ control->nid, gfp_zone(control->gfp_mask) };
}

static bool can_relieve(const struct mlc_reclaim *reclaim, const struct scope *scope)
{
	return !node_isset(scope->nid, reclaim->barren) && mlc_node_may_have_lines(scope->nid) &&
	       scope_is_short(scope);
}

static unsigned long shrinker_count(struct shrinker *shrinker, struct shrink_control *control)
{
	struct mlc_reclaim *reclaim = reclaim_of(shrinker);
	struct scope scope = scope_of(control);
	u32 held;

	if ((machine_spare() >= 0 && !can_relieve(reclaim, &scope)) || !hold_cache(reclaim))
		return 0;

	held = lines_held(reclaim->cache);
	up_read(&reclaim->lock);
	return held;
}

static unsigned long shrinker_scan(struct shrinker *shrinker, struct shrink_control *control)
{
	struct mlc_reclaim *reclaim = reclaim_of(shrinker);
	struct scope scope = scope_of(control);
	bool anywhere = machine_spare() < 0;
	u32 freed;

	if ((!anywhere && !can_relieve(reclaim, &scope)) || !hold_cache(reclaim))
		return SHRINK_STOP;

	if (num_node_state(N_MEMORY) == 1 && scope.highest >= ZONE_NORMAL)
		anywhere = true;
	freed = give_back(reclaim, control->nr_to_scan, anywhere ? NULL : &scope);
	up_read(&reclaim->lock);

	/* The slab allocator reports the pages that it frees by itself. */
	if (MLC_LINES_PER_PAGE == 1)
		mm_account_reclaimed_pages(freed);
	return freed ?: SHRINK_STOP;
}

/* The last resort, for when the memory that looks available cannot be had. */
static int before_oom_kill(struct notifier_block *block, unsigned long unused, void *pages)
{
	struct mlc_reclaim *reclaim = container_of(block, struct mlc_reclaim, oom);
	u32 held;

	if (!hold_cache(reclaim))
		return NOTIFY_DONE;

	held = lines_held(reclaim->cache);
	if (!give_back(reclaim, max_t(u32, held / 4, SHRINK_BATCH_LINES), NULL) &&
	    mlc_dirty_lines(reclaim->cache))
		schedule_timeout_uninterruptible(OOM_WRITE_OUT_WAIT);
	held -= min(held, lines_held(reclaim->cache));
	*(unsigned long *)pages += held / MLC_LINES_PER_PAGE;
	up_read(&reclaim->lock);
	return NOTIFY_OK;
}

/* Buffers come from whichever node has room, so only the whole machine's memory matters here. */
static void regrow(struct work_struct *work)
{
	struct mlc_reclaim *reclaim = container_of(work, struct mlc_reclaim, regrow.work);
	long spare = machine_spare() - cushion(totalram_pages()) / 2;
	u64 lines;

	nodes_clear(reclaim->barren);
	if (!hold_cache(reclaim))
		return;

	lines = lines_held(reclaim->cache) + (u64)max(spare, 0L) * MLC_LINES_PER_PAGE;
	if (spare > 0 && lines >= READ_ONCE(reclaim->cache->size))
		lines = U32_MAX;
	if (spare > 0)
		mlc_cache_set_ceiling(reclaim->cache, lines);
	if (lines != U32_MAX)
		queue_delayed_work(system_dfl_wq, &reclaim->regrow, REGROW_DELAY);
	up_read(&reclaim->lock);
}

int mlc_reclaim_register(struct mlc_reclaim *reclaim, const char *name,
			 void (*write_out)(struct mlc_reclaim *reclaim))
{
	static atomic_t serial;
	char unique[32];
	int err;

	init_rwsem(&reclaim->lock);
	INIT_DELAYED_WORK(&reclaim->regrow, regrow);
	reclaim->write_out = write_out;

	/* During a reload, two tables have the same device's name. */
	snprintf(unique, sizeof(unique), "%s:%d", name, atomic_inc_return(&serial));
	err = mlc_shrinker_register(&reclaim->shrinker, unique, shrinker_count, shrinker_scan,
				    SHRINK_BATCH_LINES);
	if (err)
		return err;

	reclaim->oom.notifier_call = before_oom_kill;
	register_oom_notifier(&reclaim->oom);
	return 0;
}

void mlc_reclaim_unregister(struct mlc_reclaim *reclaim)
{
	unregister_oom_notifier(&reclaim->oom);
	mlc_shrinker_unregister(&reclaim->shrinker);
}

void mlc_reclaim_start(struct mlc_reclaim *reclaim, struct mlc_cache *cache)
{
	if (READ_ONCE(reclaim->cache))
		return;

	mlc_cache_set_ceiling(cache, U32_MAX);
	nodes_clear(reclaim->barren);
	down_write(&reclaim->lock);
	reclaim->cache = cache;
	up_write(&reclaim->lock);
}

void mlc_reclaim_stop(struct mlc_reclaim *reclaim)
{
	struct mlc_cache *cache;

	down_write(&reclaim->lock);
	cache = reclaim->cache;
	reclaim->cache = NULL;
	up_write(&reclaim->lock);

	cancel_delayed_work_sync(&reclaim->regrow);
	if (cache)
		mlc_cache_set_ceiling(cache, U32_MAX);
}
