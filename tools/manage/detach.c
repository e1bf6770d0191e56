// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/detach.h"

#include "tools/device/openers.h"
#include "tools/error.h"
#include "tools/manage/in_place.h"
#include "tools/manage/partitions.h"
#include "tools/manage/stacking.h"
#include "tools/size.h"

/* Sets *@lost to the dirty data that @force gives up. */
static int write_out(const struct cache *cache, bool force, u64 *lost)
{
	if (cache->is_out || (!cache->origin_number && !cache_number(cache, "dirty_bytes")))
		return 0;
	if (!cache_flush(cache))
		return 0;

	*lost = cache_number(cache, "dirty_bytes");
	if (force)
		return 0;
	if (!*lost)
		return refuse("%s has no dirty data, but stays attached without --force",
			      cache->name.text);
	return refuse("%s stays attached, with %s of dirty data that --force would drop",
		      cache->name.text, human_size(*lost).text);
}

static int check_closed(const struct cache *cache)
{
	return openers_check_only_partitions(&cache->disk) ?: partitions_check_closed(cache);
}

static int remove_cache(const struct cache *cache)
{
	bool was_whole = cache->is_out || !strcmp(cache_text(cache, "shard").text, "0/1");
	struct disk origin;

	if (partitions_remove(cache) || mapper_remove(cache->name.text))
		return -1;

	if (was_whole && cache->origin_number) {
		disk_from_number(cache->origin_number, &origin);
		stacking_detached(&origin);
	}
	return 0;
}

int cache_detach(const char *name, bool force)
{
	struct cache cache;
	u64 lost = 0;

	if (cache_find_even_out(name, &cache) || mapper_check_privilege())
		return -1;
	if (!cache.in_place && check_closed(&cache))
		return -1;
	if (write_out(&cache, force, &lost))
		return -1;
	if (cache.in_place ? in_place_detach(name, force) : remove_cache(&cache))
		return -1;

	if (lost)
		complain("%s: up to %s of dirty data never reached %s", cache.name.text,
			 human_size(lost).text,
			 cache.origin_number ? cache.origin.text : "its origin");
	return 0;
}
