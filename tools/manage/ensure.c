// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/ensure.h"

#include <stdarg.h>
#include <stdio.h>

#include "tools/device/cache_record.h"
#include "tools/device/openers.h"
#include "tools/error.h"
#include "tools/manage/detach.h"
#include "tools/manage/partitions.h"
#include "tools/manage/reattach.h"
#include "tools/manage/settings.h"
#include "tools/manage/uncached.h"

struct goal {
	struct attach_request request; /* always with a name */
	struct plan plan;
	struct disk device;
	const struct ensure *how;
};

static __printf(3, 4) void say(const struct ensure *how, const char *name, const char *format, ...)
{
	va_list args;

	if (how->quiet)
		return;

	printf("%s: %s", name, how->dry_run ? "would be " : "");
	va_start(args, format);
	vprintf(format, args);
	va_end(args);
	putchar('\n');
}

static int attach_new(const struct goal *goal)
{
	const struct attach_request *request = &goal->request;
	int err = 0;

	if (!goal->how->dry_run)
		err = cache_attach(request);
	else if (!request->in_place)
		err = mapper_check_name(request->name) ?:
			      openers_check_unclaimed(&goal->device, &goal->plan.shard);
	if (!err)
		say(goal->how, request->name, "attached to %s", request->device);
	return err;
}

static int put_back(struct goal *goal, const struct cache *cache)
{
	int err;

	if (goal->how->dry_run)
		err = 0;
	else if (cache->in_place)
		err = cache_record_write(&cache->disk, RECORD_IN_PLACE, &goal->plan.params) ?:
			      cache_reattach(cache->name.text, false);
	else
		err = uncached_put_in(cache, &goal->plan) ? ATTACH_REFUSED : 0;
	if (!err)
		say(goal->how, cache->name.text, "given its cache");
	return err;
}

/* The cache must not be in use, unless it is in place: that can be detached while it is mounted. */
static int check_detachable(const struct cache *cache)
{
	if (cache->in_place)
		return 0;
	return openers_check_only_partitions(&cache->disk) ?: partitions_check_closed(cache);
}

/* Whether the cache could be attached as it is wanted, once the present one has gone. */
static int check_attachable(const struct goal *goal, const struct cache *cache)
{
	dev_t device = goal->device.number;

	if (cache->in_place && !goal->request.in_place)
		return refuse("the name '%s' belongs to the volume", cache->name.text);
	if (!cache->in_place && goal->request.in_place)
		return refuse("a cache in place has its device's name");
	if (device == cache->origin_number || device == cache->disk.number)
		return 0;
	return openers_check_unclaimed(&goal->device, &goal->plan.shard);
}

static int replace(struct goal *goal, const struct cache *cache, const char *what)
{
	const char *name = cache->name.text;

	if (!goal->how->may_replace)
		return refuse("%s must be detached to change its %s", name, what);
	if (check_attachable(goal, cache) || check_detachable(cache))
		return refuse("%s keeps its %s, which only a detach can change", name, what);

	if (!goal->how->dry_run) {
		int err = cache_detach(name, false) ?: cache_attach(&goal->request);

		if (err)
			return err;
	}
	say(goal->how, name, "attached again, for its new %s", what);
	return 0;
}

static const char *first_fixed(const struct setting_changes *changes)
{
	size_t i;

	for (i = 0; i < changes->count; i++)
		if (changes->items[i].is_fixed)
			return changes->items[i].key;
	return NULL;
}

static int change_settings(const struct goal *goal, const struct cache *cache,
			   const struct setting_changes *changes)
{
	bool same_pool = !strcmp(cache_text(cache, "pool").text,
				 params_get(&goal->plan.params, "pool") ?: "-");
	const struct setting_change *change;
	int err = 0;

	for (change = changes->items; change < changes->items + changes->count; change++) {
		struct param param = { change->key, change->to };

		/*
		 * While the cache is still in its old pool, the size and pool_min would be applied
		 * to the wrong pool.
		 */
		if (change->is_fixed || (!same_pool && (param_is(&param, "cache_size") ||
							param_is(&param, "pool_min"))))
			continue;

		if (!goal->how->dry_run && settings_change(cache, &param))
			err = -1;
		else
			say(goal->how, cache->name.text, "changed from %s %s to %s", change->key,
			    change->from, change->to);
	}
	return err;
}

static int adjust(struct goal *goal, const struct cache *cache)
{
	struct setting_changes changes;
	int err;

	if (settings_compare(cache, &goal->plan, &changes))
		return -1;
	if (goal->how->keep_settings) {
		if (changes.count)
			complain(
				"warning: %s runs with %s %s, not %s; 'mlcache reload' changes that",
				cache->name.text, changes.items[0].key, changes.items[0].from,
				changes.items[0].to);
		return 0;
	}

	err = change_settings(goal, cache, &changes);
	return first_fixed(&changes) ? replace(goal, cache, first_fixed(&changes)) : err;
}

static int ensure(struct goal *goal)
{
	const struct attach_request *request = &goal->request;
	struct cache cache;

	if (!cache_exists_even_out(request->name))
		return attach_new(goal);
	if (cache_find_even_out(request->name, &cache))
		return -1;

	/*
	 * Once a cache exists, UUID= and the like resolve to the cache. So does the path of a
	 * device that is cached in place.
	 */
	if (goal->device.number != cache.origin_number &&
	    goal->device.number != cache.disk.number) {
		if (goal->how->may_replace)
			return replace(goal, &cache, "origin");
		return refuse("%s is attached already, but to %s and not to %s", request->name,
			      cache.origin.text, request->device);
	}
	if (cache.in_place != request->in_place && !goal->how->keep_settings)
		return refuse("%s is attached already, but %sin place", request->name,
			      cache.in_place ? "" : "not ");
	return cache.is_out ? put_back(goal, &cache) : adjust(goal, &cache);
}

/* The name of the device's present cache, or else the one that attach would give it. To free. */
static char *choose_name(const struct goal *goal)
{
	dev_t device = goal->device.number;

	if (!goal->request.in_place)
		device = goal->plan.shard.count > 1 ? 0 : cache_of_device(device);
	if (device)
		return must(strdup(sysfs_read(sysfs_folder(device).text, "dm/name").text));
	return cache_default_name(&goal->device, &goal->plan.shard);
}

int ensure_attached(const struct attach_request *request, const struct ensure *how)
{
	struct goal goal = { .request = *request, .how = how };
	char *name = NULL;
	int err;

	if (plan_make(&goal.plan, request->params, request->nr_params))
		err = ATTACH_REFUSED;
	else
		err = disk_find(request->device, &goal.device) ?: mapper_check_privilege();

	if (!err && !request->name) {
		name = choose_name(&goal);
		goal.request.name = name;
	}
	if (!err)
		err = ensure(&goal);
	params_free(&goal.plan.params);
	free(name);
	return err;
}

int ensure_detached(const char *name, bool force, const struct ensure *how)
{
	struct cache cache;

	if (!cache_exists_even_out(name))
		return 0;
	if (cache_find_even_out(name, &cache) ||
	    (how->dry_run ? check_detachable(&cache) : cache_detach(name, force)))
		return -1;

	say(how, cache.name.text, "detached");
	return 0;
}
