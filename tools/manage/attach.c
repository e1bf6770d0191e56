// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/attach.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <unistd.h>

#include "tools/device/hidden.h"
#include "tools/device/openers.h"
#include "tools/device/queue.h"
#include "tools/error.h"
#include "tools/manage/in_place.h"
#include "tools/manage/partitions.h"
#include "tools/manage/stacking.h"
#include "tools/manage/uncached.h"
#include "tools/size.h"

#define LOCK_TRIES 100
#define LOCK_PAUSE_US 100000

static int check_origin(const struct disk *origin, const struct shard *shard)
{
	struct shard other;

	/* If the device is cached already, UUID= and the like may have resolved to its cache. */
	if (shard_of_cache(origin->number, &other) || mapper_is_kind(origin->number, CACHE_KIND))
		return refuse("%s is a cache itself", origin->path.text);
	if (shard->count > 1 && origin->sectors / shard->count < shard->chunk_sectors)
		return refuse("%s is smaller than one stripe of %u chunks of %s", origin->path.text,
			      shard->count, human_size(shard->chunk_sectors * SECTOR_BYTES).text);
	return 0;
}

/*
 * Keeps two runs of this command from both finding the origin free. Returns a file descriptor to
 * close, or -1.
 */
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

/* Makes the partitions' devices and so on (see stacking.h). A failure removes the cache again. */
static int fit_in(const char *name, const struct disk *origin)
{
	struct cache cache;

	if (cache_find_even_out(name, &cache))
		return -1;
	if (!stacking_attached(&cache, origin))
		return 0;

	if (!partitions_remove(&cache))
		mapper_remove(name);
	return -1;
}

/* Without a @plan, the device is uncached. */
static int create(const char *name, const struct disk *origin, const struct plan *plan)
{
	struct mapper_table table;
	int err, lock = lock_origin(origin);

	if (lock < 0)
		return -1;

	table = plan ? plan_table(plan, origin) : uncached_table(origin);
	err = openers_check_unclaimed(origin, plan ? &plan->shard : NULL);
	if (!err && mapper_create(name, CACHE_KIND, &table))
		err = ATTACH_REFUSED;
	if (!err)
		queue_inherit_read_ahead(mapper_find(name), origin);
	mapper_table_free(&table);
	close(lock);
	return err || (plan && plan->shard.count > 1) ? err : fit_in(name, origin);
}

char *cache_default_name(const struct disk *origin, const struct shard *shard)
{
	struct sysfs_text path = sysfs_path(origin->number);

	if (shard->count > 1)
		return xasprintf("%s-shard%u", basename(path.text), shard->index);
	return xasprintf("%s-cached", basename(path.text));
}

static int create_unnamed(const struct disk *origin, const struct plan *plan)
{
	char *name = cache_default_name(origin, &plan->shard);
	int err = create(name, origin, plan);

	if (!err)
		printf("/dev/mapper/%s\n", name);
	free(name);
	return err;
}

static int attach_in_place(const char *name, const struct disk *disk, struct plan *plan)
{
	struct sysfs_text own = sysfs_read(disk->folder.text, "dm/name");

	if (mapper_is_kind(disk->number, CACHE_KIND))
		return refuse("%s is a cache already", own.text);
	if (name && own.text[0] && strcmp(name, own.text))
		return refuse("a cache in place has its device's name: '%s', not '%s'", own.text,
			      name);
	return in_place_attach(disk, plan);
}

static int attach(const struct attach_request *request, struct plan *plan)
{
	const char *name = request->name;
	struct disk origin;

	if (name && !request->in_place && mapper_check_name(name))
		return -1;
	if (disk_find(request->device, &origin) || mapper_check_privilege())
		return -1;
	if (is_hidden_device(origin.number))
		return refuse("%s is the hidden device of a cache in place", origin.path.text);
	if (request->in_place)
		return attach_in_place(name, &origin, plan);
	if (check_origin(&origin, &plan->shard))
		return -1;
	return name ? create(name, &origin, plan) : create_unnamed(&origin, plan);
}

int cache_attach(const struct attach_request *request)
{
	struct plan plan;
	int err = plan_make(&plan, request->params, request->nr_params) ? ATTACH_REFUSED :
									  attach(request, &plan);

	if (!err)
		plan_check_memory();
	params_free(&plan.params);
	return err;
}

int cache_attach_uncached(const char *name, const char *device)
{
	const struct shard whole = { .count = 1 };
	struct disk origin;

	if (mapper_check_name(name) || disk_find(device, &origin) || mapper_check_privilege() ||
	    check_origin(&origin, &whole))
		return -1;
	return create(name, &origin, NULL) ? -1 : 0;
}
