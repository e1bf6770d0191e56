// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/reattach.h"

#include "tools/device/cache_record.h"
#include "tools/device/openers.h"
#include "tools/device/queue.h"
#include "tools/error.h"
#include "tools/manage/in_place.h"
#include "tools/manage/uncached.h"

/* The table has every setting as it is now, also those that came by dmsetup message. */
static int get_params(const char *name, struct params *params)
{
	struct mapper_table table;
	int err = mapper_get_table(name, &table) ?: params_from_table(params, &table);

	mapper_table_free(&table);
	return err;
}

/*
 * Refuses an origin that would make the cache's return unsafe. While the cache is out, the device's
 * users see the origin's features, and may start to rely on them.
 */
static int check_origin(const struct cache *cache)
{
	const char *feature, *name = cache->name.text;
	struct disk origin;

	if (!cache->origin_number)
		return refuse("the origin of %s is gone", name);

	disk_from_number(cache->origin_number, &origin);
	feature = queue_uncacheable_feature(&origin);
	if (feature)
		return refuse(
			"the origin of %s offers %s, so its cache could not come back; detach it first",
			name, feature);
	if (cache_is_writeback(cache) && !queue_has_write_cache(&origin) &&
	    openers_check_send_flushes(&cache->disk))
		return refuse(
			"%s could not return to writeback; first run 'mlcache set %s --mode writethrough'",
			name, name);
	return 0;
}

int cache_check_removable(const struct cache *cache)
{
	struct mapper_info info = mapper_get_info(cache->name.text);
	const char *name = cache->name.text;
	struct params params = {};
	int err;

	if (strcmp(cache_text(cache, "shard").text, "0/1"))
		return refuse(
			"%s is a shard, which cannot work without the module; detach it first",
			name);
	if (info.is_suspended)
		return refuse("%s is suspended", name);
	if (info.has_next_table)
		return refuse("another program has loaded a table for %s, and not yet resumed it",
			      name);

	err = check_origin(cache) ?: get_params(name, &params);
	params_free(&params);
	return err;
}

static int take_out(const struct locked_disk *locked, const struct cache *cache)
{
	struct params params = {};
	int err = get_params(locked->name.text, &params);

	if (!err)
		err = cache_record_write(&locked->disk,
					 cache->in_place ? RECORD_IN_PLACE : RECORD_ON_TOP,
					 &params);
	if (!err)
		err = cache->in_place ? in_place_take_out(locked, false) :
					uncached_take_out(locked);
	params_free(&params);
	return err;
}

int cache_take_out(const char *name)
{
	struct locked_disk locked;
	struct cache cache;
	int err;

	if (cache_find_even_out(name, &cache) || lock_disk(&cache.disk, &locked))
		return -1;

	err = cache_find_even_out(locked.name.text, &cache);
	if (!err && !cache.is_out)
		err = take_out(&locked, &cache);
	unlock_disk(&locked);
	return err;
}

static int plan_from_record(const struct disk *disk, struct plan *plan)
{
	struct params params;
	int err = cache_record_read(disk, &params);
	struct sysfs_text pool_size = cache_pool_size(params_get(&params, "pool"));

	/* Another member may have resized the pool. */
	if (!err && pool_size.text[0])
		err = params_set_size(&params, pool_size.text);
	if (!err)
		err = plan_make(plan, params.items, params.count);
	params_free(&params);
	return err;
}

static int put_back(const struct locked_disk *locked, const struct cache *cache, bool was_writeback)
{
	struct plan plan = {};
	int err;

	if (!cache_record_kind(&locked->disk))
		return cache_refuse_out(cache);

	err = plan_from_record(&locked->disk, &plan);
	plan.was_writeback = was_writeback;
	if (!err)
		err = cache->in_place ? in_place_put_back(locked, &plan) :
					uncached_put_back(locked, cache, &plan);
	params_free(&plan.params);
	return err;
}

int cache_reattach(const char *name, bool was_writeback)
{
	struct locked_disk locked;
	struct cache cache;
	int err;

	if (cache_find_even_out(name, &cache) || lock_disk(&cache.disk, &locked))
		return -1;

	err = cache_find_even_out(locked.name.text, &cache);
	if (!err && cache.is_out)
		err = put_back(&locked, &cache, was_writeback);
	unlock_disk(&locked);
	return err;
}
