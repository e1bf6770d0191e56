// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/attach.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "tools/device/cache.h"
#include "tools/device/mapper.h"
#include "tools/device/openers.h"
#include "tools/error.h"
#include "tools/size.h"

#define LOCK_TRIES 100
#define LOCK_PAUSE_US 100000

/* What the user asked for, checked. */
struct plan {
	struct disk origin;
	struct shard shard;
	u64 cache_bytes;
	char *words; /* each key and value, after a space */
	size_t nr_words;
};

static int add_param(struct plan *plan, const struct param *param)
{
	char *words = param_words(param), *before = plan->words;
	u64 bytes;

	if (!words)
		return -1;
	plan->words = xasprintf("%s %s", before ?: "", words);
	plan->nr_words += 2;
	free(before);
	free(words);

	if (param_is(param, "shard") && !shard_parse(param->value, &plan->shard))
		return refuse("shard '%s' is not k/n with 0 <= k < n <= %u", param->value,
			      MAX_SHARDS);
	if (param_is(param, "shard_size") && !param_bytes(param, &bytes))
		plan->shard.chunk_sectors = bytes / SECTOR_BYTES;
	return 0;
}

static int check_origin(const struct plan *plan)
{
	const struct shard *shard = &plan->shard;
	struct shard other;

	/* A UUID that is cached already can lead to the cache. */
	if (shard_of_cache(plan->origin.number, &other))
		return refuse("%s is a cache itself", plan->origin.path.text);
	if (shard->count > 1 && plan->origin.sectors / shard->count < shard->chunk_sectors)
		return refuse("%s is smaller than one stripe of %u chunks of %s",
			      plan->origin.path.text, shard->count,
			      human_size(shard->chunk_sectors * SECTOR_BYTES).text);
	return 0;
}

/* Keeps two of us from both finding the origin free. Returns a file to close, or -1. */
static int lock_origin(const struct disk *origin)
{
	int fd = open(origin->path.text, O_RDONLY | O_CLOEXEC);
	unsigned int tries;

	if (fd < 0)
		return refuse("%s: %m", origin->path.text);

	for (tries = 0; tries < LOCK_TRIES; tries++) {
		if (!flock(fd, LOCK_EX | LOCK_NB))
			return fd;
		usleep(LOCK_PAUSE_US);
	}
	close(fd);
	return refuse("%s is locked by another program", origin->path.text);
}

static int create(const char *name, const struct plan *plan)
{
	const struct disk *origin = &plan->origin;
	struct mapper_table table = {
		.read_only = origin->read_only,
		.is_fragment = plan->shard.count > 1,
	};
	int err, lock = lock_origin(origin);

	if (lock < 0)
		return -1;

	mapper_table_add(&table, shard_sectors(&plan->shard, origin->sectors), "mlcache",
			 xasprintf("%u:%u 0 %lluK %zu%s", major(origin->number),
				   minor(origin->number), plan->cache_bytes >> 10, plan->nr_words,
				   plan->words ?: ""));
	err = openers_check_unclaimed(origin, &plan->shard) ?:
							      mapper_create(name, "MLCACHE", &table);
	mapper_table_free(&table);
	close(lock);
	return err;
}

static int create_unnamed(const struct plan *plan)
{
	struct sysfs_text path = sysfs_path(plan->origin.number);
	char *name;
	int err;

	if (plan->shard.count > 1)
		name = xasprintf("%s-shard%u", basename(path.text), plan->shard.index);
	else
		name = xasprintf("%s-cached", basename(path.text));

	err = create(name, plan);
	if (!err)
		printf("/dev/mapper/%s\n", name);
	free(name);
	return err;
}

int cache_attach(const char *name, const char *device, const char *size, const struct param *params,
		 size_t count)
{
	struct plan plan = { .shard = { .count = 1, .chunk_sectors = DEFAULT_CHUNK_SECTORS } };
	int err = param_bytes(&(struct param){ "cache_size", size }, &plan.cache_bytes);
	size_t i;

	for (i = 0; i < count && !err; i++)
		err = add_param(&plan, &params[i]);
	if (!err && name)
		err = mapper_check_name(name);
	if (!err)
		err = disk_find(device, &plan.origin) ?: check_origin(&plan);
	if (!err)
		err = name ? create(name, &plan) : create_unnamed(&plan);
	free(plan.words);
	return err;
}

/* Sets *@lost to the dirty data that @force gives up. */
static int write_out(const struct cache *cache, bool force, u64 *lost)
{
	if (!cache->origin_number && !cache_number(cache, "dirty_bytes"))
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

int cache_detach(const char *name, bool force)
{
	struct cache cache;
	u64 lost = 0;

	if (cache_find(name, &cache) || openers_check_closed(&cache.disk) ||
	    write_out(&cache, force, &lost) || mapper_remove(cache.name.text))
		return -1;

	if (lost)
		complain("%s: up to %s of dirty data never reached %s", cache.name.text,
			 human_size(lost).text, cache.origin_number ? cache.origin.text : "its origin");
	return 0;
}
