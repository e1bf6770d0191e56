// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/uncached.h"

#include <sys/sysmacros.h>

#include "tools/device/cache_record.h"
#include "tools/error.h"
#include "tools/manage/swap.h"

struct mapper_table uncached_table(const struct disk *origin)
{
	struct mapper_table table = { .read_only = origin->read_only };

	mapper_table_add(&table, origin->sectors, "linear",
			 xasprintf("%u:%u 0", major(origin->number), minor(origin->number)));
	return table;
}

/* A linear line and a cache's line both start with the origin and the offset into it. */
static u64 offset_of(const struct mapper_table *table)
{
	return strtoull(strchrnul(table->lines[0].arguments, ' '), NULL, 10);
}

static int swap_in(const struct swap *swap, const struct disk *origin, struct plan *plan)
{
	const struct mapper_table *present = &swap->before;
	const char *name = swap->locked->name.text;
	struct mapper_table table;
	int err;

	if (present->count != 1 || strcmp(present->lines[0].type, "linear"))
		return refuse("%s has a table that another program has loaded", name);
	if (swap_check_cacheable(swap) || plan_defer_writeback(plan))
		return -1;

	/* The device keeps its length, even if the origin has grown. */
	plan->offset = offset_of(present);
	table = plan_table(plan, origin);
	table.lines[0].sectors = present->lines[0].sectors;
	table.read_only = present->read_only;
	err = mapper_load(name, &table) ?: swap_commit(swap);
	mapper_table_free(&table);
	return err;
}

int uncached_put_back(const struct locked_disk *locked, const struct cache *cache,
		      struct plan *plan)
{
	struct swap swap = {
		.locked = locked,
		.writeback = plan->settings.mode == MLC_WRITEBACK,
		.was_writeback = plan->was_writeback,
	};
	struct disk origin;
	int err;

	if (plan->shard.count > 1)
		return refuse("%s presents all of its origin, and cannot become a shard",
			      locked->name.text);
	if (!cache->origin_number)
		return refuse("the origin of %s is gone", locked->name.text);
	if (swap_begin(&swap))
		return -1;

	disk_from_number(cache->origin_number, &origin);
	err = swap_in(&swap, &origin, plan);
	if (!err)
		cache_record_remove(&locked->disk);
	return swap_end(&swap) ?: err;
}

int uncached_put_in(const struct cache *cache, struct plan *plan)
{
	struct locked_disk locked;
	struct cache now;
	int err;

	if (lock_disk(&cache->disk, &locked))
		return -1;

	/* Look again: the lock's last holder may have given the device its cache already. */
	err = cache_find_even_out(locked.name.text, &now);
	if (!err && now.is_out)
		err = uncached_put_back(&locked, &now, plan);
	unlock_disk(&locked);
	return err;
}

int uncached_take_out(const struct locked_disk *locked)
{
	struct mapper_table present, plain = {};
	int err = mapper_get_table(locked->name.text, &present);

	if (!err) {
		const char *words = present.lines[0].arguments;

		plain.read_only = present.read_only;
		mapper_table_add(&plain, present.lines[0].sectors, "linear",
				 xasprintf("%.*s %llu", (int)strcspn(words, " "), words,
					   offset_of(&present)));
		err = swap_cache_out(locked, &plain, false);
	}
	mapper_table_free(&present);
	mapper_table_free(&plain);
	return err;
}
