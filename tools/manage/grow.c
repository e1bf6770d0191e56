// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/grow.h"

#include "tools/device/cache.h"
#include "tools/device/mapper.h"
#include "tools/error.h"
#include "tools/size.h"

static int lengthen(const char *name, const struct mapper_table *present, u64 sectors)
{
	struct mapper_table table = { .read_only = present->read_only };
	char *message = xasprintf("grow %llu", sectors);
	int err;

	mapper_table_add(&table, sectors, "mlcache", must(strdup(present->lines[0].arguments)));
	err = mapper_load(name, &table);
	if (!err && (mapper_message(name, message) || mapper_swap(name, present))) {
		mapper_unload(name);
		err = -1;
	}
	mapper_table_free(&table);
	free(message);
	return err;
}

static int follow(const struct cache *cache, const struct mapper_table *present)
{
	const char *name = cache->name.text;
	u64 offset = strtoull(strchrnul(present->lines[0].arguments, ' '), NULL, 10);
	u64 sectors = present->lines[0].sectors;
	struct disk origin;

	disk_from_number(cache->origin_number, &origin);
	if (origin.sectors < offset + sectors)
		return refuse("%s has shrunk to %s, and a cache can only grow", origin.path.text,
			      human_size(origin.sectors * SECTOR_BYTES).text);
	if (origin.sectors == offset + sectors) {
		complain("%s has not grown, so %s stays at %s", origin.path.text, name,
			 human_size(sectors * SECTOR_BYTES).text);
		return 0;
	}
	return lengthen(name, present, origin.sectors - offset);
}

int cache_grow(const char *name)
{
	struct mapper_table present;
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
	if (!strcmp(cache_state(&cache).text, "suspended"))
		return refuse("%s is suspended", name);

	err = mapper_get_table(cache.name.text, &present) ?: follow(&cache, &present);
	mapper_table_free(&present);
	return err;
}
