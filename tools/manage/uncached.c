// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/uncached.h"

#include <sys/sysmacros.h>

#include "tools/error.h"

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

static int swap_in(const char *name, const struct mapper_table *present, const struct disk *origin,
		   const struct plan *plan)
{
	struct mapper_table table = plan_table(plan, origin);
	int err;

	table.lines[0].sectors = present->lines[0].sectors;
	table.read_only = present->read_only;
	err = mapper_load(name, &table);
	if (!err && mapper_swap(name, present)) {
		mapper_unload(name);
		err = -1;
	}
	mapper_table_free(&table);
	return err;
}

int uncached_put_in(const struct cache *cache, struct plan *plan)
{
	bool writeback = plan->settings.mode == MLC_WRITEBACK;
	const char *name = cache->name.text;
	struct mapper_table present;
	struct disk origin;
	int err;

	if (plan->shard.count > 1)
		return refuse("%s presents all of its origin, and cannot become a shard", name);
	if (!cache->origin_number)
		return refuse("the origin of %s is gone", name);
	if (sysfs_number(cache->disk.folder.text, "dm/suspended"))
		return refuse("%s is suspended", name);
	if (sysfs_number(cache->disk.folder.text, "queue/dax"))
		return refuse("%s offers DAX, which would go around the cache", name);

	/* Whether the module allows writeback depends on who has the device open. */
	if (writeback && params_set(&plan->params, &(struct param){ "mode", "writethrough" }))
		return -1;

	disk_from_number(cache->origin_number, &origin);
	err = mapper_get_table(name, &present) ?: check_plain(name, &present, &origin);
	if (!err)
		err = swap_in(name, &present, &origin, plan);
	mapper_table_free(&present);

	if (!err && writeback && mapper_message(name, "mode writeback"))
		complain("warning: %s is cached, but in writethrough mode", name);
	return err;
}
