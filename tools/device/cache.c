// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/cache.h"

#include <poll.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/device/above.h"
#include "tools/device/hidden.h"
#include "tools/device/cache_record.h"
#include "tools/device/mapper.h"
#include "tools/error.h"
#include "tools/progress.h"
#include "tools/text.h"

#define PROGRESS_MS 100

const unsigned int cache_curve_percents[CURVE_POINTS] = { 25, 50, 75, 100, 150, 200, 400, 800 };

struct sysfs_text cache_text(const struct cache *cache, const char *file)
{
	return sysfs_read(cache->folder.text, file);
}

u64 cache_number(const struct cache *cache, const char *file)
{
	return sysfs_number(cache->folder.text, file);
}

bool cache_is_writeback(const struct cache *cache)
{
	return !strcmp(cache_text(cache, "mode").text, "writeback");
}

struct sysfs_text cache_level_name(const struct cache *cache, unsigned int level)
{
	char file[32];

	snprintf(file, sizeof(file), "level%u_name", level);
	return cache_text(cache, file);
}

u32 cache_curve_ppm(const struct cache *cache, unsigned int percent)
{
	char file[32];

	snprintf(file, sizeof(file), "curve_%upct_hit_ppm", percent);
	return cache_number(cache, file);
}

struct sysfs_text cache_printable(const char *text)
{
	char *printable = text_printable(text, SYSFS_TEXT_BYTES);
	struct sysfs_text shown;

	snprintf(shown.text, sizeof(shown.text), "%s", printable);
	free(printable);
	return shown;
}

/*
 * Device-mapper lets any number of its devices claim one disk. If the cache covers
 * all of its origin, then any other such device changes sectors behind its back.
 */
static bool is_bypassed(const struct cache *cache)
{
	struct disk origin;

	disk_from_number(cache->origin_number, &origin);
	return origin.sectors == cache->disk.sectors && disk_count_holders(&origin) > 1;
}

struct sysfs_text cache_state(const struct cache *cache)
{
	struct sysfs_text state = cache_text(cache, "state");

	if (cache_is_uncached(cache))
		return (struct sysfs_text){ "uncached" };
	if (cache->is_out)
		return (struct sysfs_text){ "out" };
	if (sysfs_number(cache->disk.folder.text, "dm/suspended"))
		return (struct sysfs_text){ "suspended" };
	if (strcmp(state.text, "stuck") && is_bypassed(cache))
		return (struct sysfs_text){ "bypassed" };
	return state.text[0] ? state : (struct sysfs_text){ "ok" };
}

static void find_origin(struct cache *cache)
{
	glob_t below = sysfs_glob(cache->disk.folder.text, "slaves/*");
	size_t i;

	/* There can be several devices below, since an inactive table adds its own. */
	for (i = 0; i < below.gl_pathc && !cache->in_place; i++) {
		cache->origin_number = sysfs_device(below.gl_pathv[i]);
		cache->in_place = is_hidden_device(cache->origin_number);
	}
	globfree(&below);
	cache->origin = cache->origin_number ? sysfs_path(cache->origin_number) :
					       (struct sysfs_text){ "(gone)" };
}

/* Fills in @cache. False if @device is neither a cache nor a device whose cache is out. */
static bool describe(dev_t device, struct cache *cache)
{
	const char *folder = cache->disk.folder.text;
	enum record_kind record;

	*cache = (struct cache){};
	disk_from_number(device, &cache->disk);
	cache->name = sysfs_read(folder, "dm/name");
	cache->shown = cache_printable(cache->name.text);
	snprintf(cache->folder.text, sizeof(cache->folder.text), "%.64s/mlcache", folder);

	if (!access(cache->folder.text, F_OK)) {
		find_origin(cache);
		return true;
	}

	/* Until its first table is live, a device has no size. */
	record = cache_record_kind(&cache->disk);
	if (record == RECORD_ON_TOP ||
	    (mapper_is_kind(device, CACHE_KIND) && cache->disk.sectors)) {
		find_origin(cache);
		cache->is_out = true;
		return true;
	}
	cache->is_out = record == RECORD_IN_PLACE;
	cache->in_place = cache->is_out;
	cache->origin = (struct sysfs_text){ "-" };
	return cache->is_out;
}

static dev_t resolve(const char *name)
{
	dev_t device = mapper_find(name);
	struct stat status;

	if (!device && !stat(name, &status) && S_ISBLK(status.st_mode))
		return status.st_rdev;
	return device;
}

bool cache_look_up(const char *name, struct cache *cache)
{
	return describe(resolve(name), cache);
}

bool cache_exists(const char *name)
{
	struct cache cache;

	return cache_look_up(name, &cache) && !cache.is_out;
}

bool cache_exists_even_out(const char *name)
{
	struct cache cache;

	return cache_look_up(name, &cache);
}

int cache_find_even_out(const char *name, struct cache *cache)
{
	dev_t device = resolve(name);

	if (!device)
		return refuse("there is no cache called '%s'", name);
	if (!describe(device, cache))
		return refuse("%s is not a cache; 'mlcache list' shows those that are", name);
	return 0;
}

int cache_refuse_out(const struct cache *cache)
{
	const char *name = cache->name.text;

	if (cache_record_kind(&cache->disk))
		return refuse("the cache of %s is out; 'mlcache reattach' puts it back", name);
	return refuse("%s is uncached; 'mlcache start %s' gives it its cache", name, name);
}

int cache_find(const char *name, struct cache *cache)
{
	if (cache_find_even_out(name, cache))
		return -1;
	return cache->is_out ? cache_refuse_out(cache) : 0;
}

dev_t cache_of_device(dev_t device)
{
	return mapper_is_kind(device, CACHE_KIND) ? device : above_whole(device, CACHE_KIND);
}

static int by_name(const void *a, const void *b)
{
	return strverscmp(((const struct cache *)a)->name.text,
			  ((const struct cache *)b)->name.text);
}

static struct cache *gather(const char *name, bool even_out, size_t *count)
{
	struct cache *caches;
	glob_t all;
	size_t i;

	if (name) {
		caches = xcalloc(1, sizeof(*caches));
		if (even_out ? cache_find_even_out(name, caches) : cache_find(name, caches))
			exit(EXIT_FAILURE);
		*count = 1;
		return caches;
	}

	all = sysfs_glob("/sys/block", "dm-*");
	caches = xcalloc(all.gl_pathc, sizeof(*caches));
	for (i = 0, *count = 0; i < all.gl_pathc; i++)
		if (describe(sysfs_device(all.gl_pathv[i]), &caches[*count]) &&
		    (even_out || !caches[*count].is_out))
			++*count;
	globfree(&all);
	qsort(caches, *count, sizeof(*caches), by_name);
	return caches;
}

struct cache *cache_select(const char *name, size_t *count)
{
	return gather(name, false, count);
}

struct cache *cache_select_even_out(const char *name, size_t *count)
{
	return gather(name, true, count);
}

bool cache_size_is_auto(const struct cache *cache)
{
	return !strcmp(cache_text(cache, "cache_size").text, "auto");
}

struct sysfs_text cache_pool_size(const char *pool)
{
	size_t i, count;
	struct cache *caches = cache_select(NULL, &count);
	struct sysfs_text size = {};

	/* A cache that is in no pool shows "-". */
	for (i = 0; pool && strcmp(pool, "-") && i < count && !size.text[0]; i++) {
		if (strcmp(cache_text(&caches[i], "pool").text, pool))
			continue;
		if (cache_size_is_auto(&caches[i]))
			snprintf(size.text, sizeof(size.text), "auto");
		else
			snprintf(size.text, sizeof(size.text), "%llu",
				 cache_number(&caches[i], "pool_bytes"));
	}
	free(caches);
	return size;
}

/* Draws until the other end of @pipe is closed. */
static __noreturn void watch_dirty_data(const struct cache *cache, int pipe)
{
	struct pollfd end = { .fd = pipe, .events = POLLIN };
	u64 most = 0;

	do {
		u64 dirty = cache_number(cache, "dirty_bytes");

		most = max(most, dirty);
		if (most)
			progress_show("Writing out", most - dirty, most);
	} while (!poll(&end, 1, PROGRESS_MS));

	progress_clear();
	fflush(stderr);
	_exit(EXIT_SUCCESS);
}

int cache_flush(const struct cache *cache)
{
	int ends[2], err;
	pid_t watcher;

	if (!isatty(STDERR_FILENO) || pipe(ends))
		return mapper_message(cache->name.text, "flush");

	/* The message does not return until all is written, so another process draws. */
	watcher = fork();
	if (!watcher) {
		close(ends[1]);
		watch_dirty_data(cache, ends[0]);
	}

	err = mapper_message(cache->name.text, "flush");
	close(ends[0]);
	close(ends[1]);
	if (watcher > 0)
		waitpid(watcher, NULL, 0);
	return err;
}
