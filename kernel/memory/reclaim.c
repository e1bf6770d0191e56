// SPDX-License-Identifier: GPL-2.0-only
/*
 * Reclaim asks every shrinker for memory whenever it runs, and it runs all the
 * time while a file streams through the page cache. We answer only once little
 * is left that is free or could be freed; until then the page cache pays.
 */
#include "kernel/memory/reclaim.h"

#include <linux/oom.h>

#include "dm-mlcache.h"
#include "engine/dirty.h"

#define LINES_PER_PAGE (PAGE_SIZE / MLC_LINE_BYTES)
#define SHRINK_BATCH_LINES 1024
#define REGROW_DELAY HZ
#define OOM_WRITE_OUT_WAIT (HZ / 4)

/* Never from the reserves: the hook runs inside reclaim, which has the right to them. */
void *mlc_alloc_line(void)
{
	const gfp_t gfp = GFP_NOWAIT | __GFP_NOMEMALLOC | __GFP_NOWARN;

	if (PAGE_SIZE == MLC_LINE_BYTES)
		return (void *)__get_free_page(gfp);
	return kmalloc(MLC_LINE_BYTES, gfp);
}

void mlc_free_line(void *data)
{
	if (PAGE_SIZE == MLC_LINE_BYTES)
		free_page((unsigned long)data);
	else
		kfree(data);
}

/* What we leave to the rest of the system, in pages. */
static long cushion(void)
{
	return clamp_t(long, totalram_pages() / 16, SZ_16M / PAGE_SIZE, SZ_1G / PAGE_SIZE);
}

static bool memory_is_short(void)
{
	return si_mem_available() < cushion();
}

static u32 lines_held(struct mlc_device *dev)
{
	struct mlc_usage usage;

	mlc_cache_usage(dev->cache, &usage);
	return usage.used + usage.spare;
}

/* Lowers the ceiling by @lines, and says how many were freed. Dirty ones go once clean. */
static u32 give_back(struct mlc_device *dev, u32 lines)
{
	u32 held = lines_held(dev), freed;

	mlc_cache_set_ceiling(dev->cache, held - min(held, lines));
	freed = mlc_cache_trim(dev->cache);
	mlc_count(dev->cache, MLC_RECLAIMED_BYTES, (u64)freed << MLC_LINE_SHIFT);
	if (freed < lines && mlc_dirty_lines(dev->cache))
		mlc_writeback_kick(dev);
	mod_delayed_work(system_unbound_wq, &dev->memory.regrow, REGROW_DELAY);
	return freed;
}

static struct mlc_device *shrinker_device(struct shrinker *shrinker)
{
	return container_of(mlc_shrinker_of(shrinker), struct mlc_device, memory.shrinker);
}

/* If true, the caller must up_read(&dev->live_lock). */
static bool hold_live(struct mlc_device *dev)
{
	if (!down_read_trylock(&dev->live_lock))
		return false;
	if (dev->live)
		return true;

	up_read(&dev->live_lock);
	return false;
}

static unsigned long shrinker_count(struct shrinker *shrinker, struct shrink_control *control)
{
	struct mlc_device *dev = shrinker_device(shrinker);
	u32 held;

	if (!memory_is_short() || !hold_live(dev))
		return 0;

	held = lines_held(dev);
	up_read(&dev->live_lock);
	return held;
}

static unsigned long shrinker_scan(struct shrinker *shrinker, struct shrink_control *control)
{
	struct mlc_device *dev = shrinker_device(shrinker);
	u32 freed;

	if (!memory_is_short() || !hold_live(dev))
		return SHRINK_STOP;

	freed = give_back(dev, control->nr_to_scan);
	up_read(&dev->live_lock);
	return freed ?: SHRINK_STOP;
}

/* The last resort, for when the memory that looks available cannot be had. */
static int before_oom_kill(struct notifier_block *block, unsigned long unused, void *pages)
{
	struct mlc_device *dev = container_of(block, struct mlc_device, memory.oom);
	u32 held;

	if (!hold_live(dev))
		return NOTIFY_DONE;

	held = lines_held(dev);
	if (!give_back(dev, max_t(u32, held / 4, SHRINK_BATCH_LINES)) &&
	    mlc_dirty_lines(dev->cache))
		schedule_timeout_uninterruptible(OOM_WRITE_OUT_WAIT);
	*(unsigned long *)pages += (held - min(held, lines_held(dev))) / LINES_PER_PAGE;
	up_read(&dev->live_lock);
	return NOTIFY_OK;
}

static void regrow(struct work_struct *work)
{
	struct mlc_device *dev = container_of(work, struct mlc_device, memory.regrow.work);
	long spare = si_mem_available() - cushion() * 3 / 2;

	if (spare > 0) {
		u64 lines = lines_held(dev) + (u64)spare * LINES_PER_PAGE;

		if (lines >= READ_ONCE(dev->cache->size)) {
			mlc_cache_set_ceiling(dev->cache, U32_MAX);
			return;
		}
		mlc_cache_set_ceiling(dev->cache, lines);
	}
	queue_delayed_work(system_unbound_wq, &dev->memory.regrow, REGROW_DELAY);
}

int mlc_memory_register(struct mlc_device *dev)
{
	static atomic_t serial;
	struct mlc_memory *memory = &dev->memory;
	char name[32];
	int err;

	INIT_DELAYED_WORK(&memory->regrow, regrow);

	/* During a reload, two tables have the same device's name. */
	snprintf(name, sizeof(name), "%s:%d", mlc_name(dev), atomic_inc_return(&serial));
	err = mlc_shrinker_register(&memory->shrinker, name, shrinker_count, shrinker_scan,
				    SHRINK_BATCH_LINES);
	if (err)
		return err;

	memory->oom.notifier_call = before_oom_kill;
	register_oom_notifier(&memory->oom);
	return 0;
}

void mlc_memory_unregister(struct mlc_device *dev)
{
	unregister_oom_notifier(&dev->memory.oom);
	mlc_shrinker_unregister(&dev->memory.shrinker);
}

void mlc_memory_stop(struct mlc_device *dev)
{
	cancel_delayed_work_sync(&dev->memory.regrow);
	mlc_cache_set_ceiling(dev->cache, U32_MAX);
}
