// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/in_place.h"

#include "tools/device/hidden.h"
#include "tools/device/cache_record.h"
#include "tools/error.h"
#include "tools/manage/lvm.h"
#include "tools/manage/swap.h"

/*
 * Only linear and striped tables can be copied. Any other target has state, in memory or on disk,
 * that the two copies would both change.
 */
static int check_copyable(const struct swap *swap)
{
	const struct mapper_table *table = &swap->before;
	const char *name = swap->locked->name.text;
	const struct mapper_line *line;

	if (mapper_table_is_cache(table))
		return refuse("%s is a cache already", name);

	for (line = table->lines; line < table->lines + table->count; line++)
		if (strcmp(line->type, "linear") && strcmp(line->type, "striped"))
			return refuse(
				"%s has a '%s' target, and only linear and striped can be cached in place",
				name, line->type);
	return swap_check_cacheable(swap) ?: lvm_check_whole(&swap->locked->disk);
}

static int insert(const struct swap *swap, const struct plan *plan)
{
	const struct locked_disk *locked = swap->locked;
	struct mapper_table table;
	struct disk hidden;
	int err;

	if (hidden_create(&locked->disk, &swap->before, &hidden))
		return -1;

	table = plan_table(plan, &hidden);
	err = mapper_load(locked->name.text, &table);
	mapper_table_free(&table);

	/*
	 * From here on, the kernel removes the hidden device as soon as the cache's table is gone,
	 * whoever replaces or removes that table.
	 */
	return err								  ?:
		       mapper_remove_when_closed(hidden_name(&locked->disk).text) ?:
										    swap_commit(swap);
}

/* Writes the record first, so that an attach that is killed shows as a cache that is out. */
static int record_and_insert(const struct swap *swap, struct plan *plan, bool is_new)
{
	const struct disk *disk = &swap->locked->disk;
	int err;

	if (is_new && cache_record_write(disk, RECORD_IN_PLACE, &plan->params))
		return -1;

	err = plan_defer_writeback(plan) ?: insert(swap, plan);
	if (err && is_new)
		cache_record_remove(disk);
	return err;
}

static int put_in(const struct locked_disk *locked, struct plan *plan, bool is_new)
{
	struct swap swap = { .locked = locked, .was_writeback = plan->was_writeback };
	int err;

	/*
	 * If the device has a cache already, this swap will fail, and must not change that cache's
	 * mode.
	 */
	swap.writeback = plan->settings.mode == MLC_WRITEBACK && !cache_exists(locked->name.text);
	if (swap_begin(&swap))
		return -1;

	err = check_copyable(&swap) ?: record_and_insert(&swap, plan, is_new);
	return swap_end(&swap) ?: err;
}

int in_place_attach(const struct disk *disk, struct plan *plan)
{
	struct locked_disk locked;
	int err;

	if (!sysfs_read(disk->folder.text, "dm/name").text[0])
		return refuse(
			"%s is not a device-mapper device, such as a logical volume, and so cannot be cached in place",
			disk->path.text);
	if (plan_check_in_place(plan) || lock_disk(disk, &locked))
		return -1;

	err = put_in(&locked, plan, true);
	unlock_disk(&locked);
	if (!err && lvm_is_volume(disk))
		complain(
			"note: lvs does not know this kind of cache. It will warn of the segment type of %s and show -wi-XX--X-, which is harmless.",
			disk->path.text);
	return err;
}

int in_place_put_back(const struct locked_disk *locked, struct plan *plan)
{
	return put_in(locked, plan, false);
}

/*
 * Gives the device the table of its hidden device. That table is still right: whoever had changed
 * the volume's layout would have replaced the cache's table too.
 */
int in_place_take_out(const struct locked_disk *locked, bool force)
{
	struct mapper_table table;
	int err = mapper_get_table(hidden_name(&locked->disk).text, &table) ?:
			  swap_cache_out(locked, &table, force);

	mapper_table_free(&table);
	return err;
}

int in_place_detach(const char *name, bool force)
{
	struct locked_disk locked;
	struct swap swap = { .locked = &locked };
	struct cache cache;
	int err;

	if (cache_find_even_out(name, &cache) || lock_disk(&cache.disk, &locked))
		return -1;

	/* If the cache is out, an empty swap clears away whatever is left of it. */
	err = cache_find_even_out(locked.name.text, &cache);
	if (!err && cache.is_out)
		err = swap_begin(&swap) ?: swap_end(&swap);
	else if (!err)
		err = in_place_take_out(&locked, force);
	if (!err)
		cache_record_remove(&locked.disk);
	unlock_disk(&locked);
	return err;
}

int in_place_remember(const struct cache *cache, const struct param *param)
{
	struct locked_disk locked;
	struct params params;
	int err;

	if (lock_disk(&cache->disk, &locked))
		return -1;

	err = cache_record_read(&locked.disk, &params) ?: params_set(&params, param);
	if (!err)
		err = cache_record_write(&locked.disk, RECORD_IN_PLACE, &params);
	params_free(&params);
	unlock_disk(&locked);
	return err;
}
