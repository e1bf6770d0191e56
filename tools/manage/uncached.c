// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/uncached.h"

#include <sys/sysmacros.h>

#include "tools/error.h"
#include "tools/manage/swap.h"

struct mapper_table uncached_table(const struct disk *origin)
{
	struct mapper_table table = { .read_only = origin->read_only };

	mapper_table_add(&table, origin->sectors, "linear",
			 xasprintf("%u:%u 0", major(origin->number), minor(origin->number)));
	return table;
}

/* Somebody may have loaded a table of their own. The origin may have grown, which does no harm. */
static int check_plain(const char *name, const struct mapper_table *present,
		       const struct disk *origin)
{
	struct mapper_table plain = uncached_table(origin);
	bool is_plain;

	plain.lines[0].sectors = present->lines[0].sectors;
	plain.read_only = present->read_only;
	is_plain = mapper_table_equal(present, &plain);
	mapper_table_free(&plain);
	return is_plain ? 0 : refuse("%s has a table that another program has loaded", name);
}

static int swap_in(const struct swap *swap, const struct disk *origin, struct plan *plan)
{
	const char *name = swap->locked->name.text;
	struct mapper_table table;
	int err;

	if (check_plain(name, &swap->before, origin) || swap_check_cacheable(swap) ||
	    plan_defer_writeback(plan))
		return -1;

	table = plan_table(plan, origin);
	table.lines[0].sectors = swap->before.lines[0].sectors;
	table.read_only = swap->before.read_only;
	err = mapper_load(name, &table) ?: swap_commit(swap);
	mapper_table_free(&table);
	return err;
}

static int put_in(const struct locked_disk *locked, const struct disk *origin, struct plan *plan)
{
	struct swap swap = { .locked = locked, .writeback = plan->settings.mode == MLC_WRITEBACK };
	int err;

	/* Whoever had the lock may have done it. */
	if (cache_exists(locked->name.text))
		return 0;
	if (swap_begin(&swap))
		return -1;

	err = swap_in(&swap, origin, plan);
	return swap_end(&swap) ?: err;
}

int uncached_put_in(const struct cache *cache, struct plan *plan)
{
	const char *name = cache->name.text;
	struct locked_disk locked;
	struct disk origin;
	int err;

	if (plan->shard.count > 1)
		return refuse("%s presents all of its origin, and cannot become a shard", name);
	if (!cache->origin_number)
		return refuse("the origin of %s is gone", name);
	if (lock_disk(&cache->disk, &locked))
		return -1;

	disk_from_number(cache->origin_number, &origin);
	err = put_in(&locked, &origin, plan);
	unlock_disk(&locked);
	return err;
}
