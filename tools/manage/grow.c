// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/grow.h"

#include "tools/device/cache.h"
#include "tools/error.h"
#include "tools/manage/swap.h"
#include "tools/size.h"

static int lengthen(const struct swap *swap, u64 sectors)
{
	struct mapper_table table = { .read_only = swap->before.read_only };
	char *message = xasprintf("grow %llu", sectors);
	const char *name = swap->locked->name.text;
	int err;

	mapper_table_add(&table, sectors, "mlcache", must(strdup(swap->before.lines[0].arguments)));
	err = mapper_load(name, &table) ?: mapper_message(name, message) ?: swap_commit(swap);
	mapper_table_free(&table);
	free(message);
	return err;
}

static int follow(const struct cache *cache, const struct swap *swap)
{
	const struct mapper_table *present = &swap->before;
	const char *name = cache->name.text;
	u64 offset = strtoull(strchrnul(present->lines[0].arguments, ' '), NULL, 10);
	u64 sectors = present->lines[0].sectors;
	struct disk origin;

	if (!mapper_table_is_cache(present))
		return refuse("another program has just changed the table of %s", name);

	disk_from_number(cache->origin_number, &origin);
	if (origin.sectors < offset + sectors)
		return refuse("%s has shrunk to %s, and a cache can only grow", origin.path.text,
			      human_size(origin.sectors * SECTOR_BYTES).text);
	if (origin.sectors == offset + sectors) {
		complain("%s has not grown, so %s stays at %s", origin.path.text, name,
			 human_size(sectors * SECTOR_BYTES).text);
		return 0;
	}
	return lengthen(swap, origin.sectors - offset);
}

int cache_grow(const char *name)
{
	struct locked_disk locked;
	struct swap swap = { .locked = &locked };
	struct cache cache;
	int err;

	if (cache_find(name, &cache))
		return -1;
	if (cache.in_place)
		return refuse("%s is cached in place: resize the volume itself, as with lvextend",
			      name);
	if (strcmp(cache_text(&cache, "shard").text, "0/1"))
		return refuse("%s is a shard: detach and join them all again", name);
	if (!cache.origin_number)
		return refuse("the origin of %s is gone", name);
	if (lock_disk(&cache.disk, &locked))
		return -1;

	err = swap_begin(&swap);
	if (!err) {
		err = follow(&cache, &swap);
		err = swap_end(&swap) ?: err;
	}
	unlock_disk(&locked);
	return err;
}
