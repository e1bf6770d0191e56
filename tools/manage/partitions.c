// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/partitions.h"

#include <ctype.h>
#include <sys/sysmacros.h>

#include "tools/device/mapper.h"
#include "tools/device/openers.h"
#include "tools/device/queue.h"
#include "tools/error.h"

static int add_one(const struct cache *cache, const struct partition *partition)
{
	const struct disk *whole = &cache->disk;
	const char *end = strchr(cache->name.text, '\0');
	char *name = xasprintf("%s%s%u", cache->name.text, isdigit(end[-1]) ? "p" : "",
			       partition->number);
	char *uuid = xasprintf("part%u-%s", partition->number,
			       sysfs_read(whole->folder.text, "dm/uuid").text);
	struct mapper_table table = { .read_only = whole->read_only };
	int err;

	mapper_table_add(&table, partition->sectors, "linear",
			 xasprintf("%u:%u %llu", major(whole->number), minor(whole->number),
				   partition->start));
	err = mapper_create_with_uuid(name, uuid, &table);
	if (!err)
		queue_inherit_read_ahead(mapper_find(name), whole);
	mapper_table_free(&table);
	free(uuid);
	free(name);
	return err;
}

int partitions_add(const struct cache *cache, const struct content *content)
{
	size_t i;

	for (i = 0; i < content->nr_partitions; i++)
		if (add_one(cache, &content->partitions[i]))
			return -1;
	return 0;
}

static int visit_partitions(const struct cache *cache, int (*visit)(const struct disk *))
{
	glob_t holders = sysfs_glob(cache->disk.folder.text, "holders/*");
	int err = 0;
	size_t i;

	for (i = 0; i < holders.gl_pathc && !err; i++) {
		struct disk holder;

		disk_from_number(sysfs_device(holders.gl_pathv[i]), &holder);
		if (mapper_is_partition_of(holder.number, cache->disk.number))
			err = visit(&holder);
	}
	globfree(&holders);
	return err;
}

int partitions_check_closed(const struct cache *cache)
{
	return visit_partitions(cache, openers_check_closed);
}

static int remove_one(const struct disk *partition)
{
	return mapper_remove(sysfs_read(partition->folder.text, "dm/name").text);
}

int partitions_remove(const struct cache *cache)
{
	return visit_partitions(cache, remove_one);
}
