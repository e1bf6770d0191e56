// SPDX-License-Identifier: GPL-2.0-only
/*
 * mlcache upgrade
 *
 * A module cannot be unloaded while a table uses it. So every cache is taken out
 * of its device, the module is replaced, and the caches are put back and warmed.
 * Each device has a live table throughout, and its record says how to put its
 * cache back, so a run that is killed can be finished by the next.
 */
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/commands.h"
#include "tools/device/cache_record.h"
#include "tools/device/mapper.h"
#include "tools/device/module.h"
#include "tools/error.h"
#include "tools/manage/lock.h"
#include "tools/manage/reattach.h"
#include "tools/manage/warm.h"
#include "tools/options.h"

static const char help[] =
	"Usage: mlcache upgrade [--module FILE]\n"
	"\n"
	"Replaces the loaded module with the installed one. Cached devices may be mounted\n"
	"and busy. Each works uncached for a moment. It then gets a new cache with the same\n"
	"settings, which is refilled from the origin. If any cache could not be restored like\n"
	"that, the command refuses before it changes anything. If it fails or is killed,\n"
	"every device still works; run it again to finish.\n"
	"\n"
	"  --module FILE  load this file instead, even if it seems to be loaded already\n"
	"\n"
	"Examples:\n"
	"  mlcache upgrade\n"
	"  mlcache upgrade --module ./dm-mlcache.ko\n";

/* A cache, as it was when the upgrade began. */
struct item {
	struct cache cache;
	unsigned int height;
	bool was_writeback;
};

struct upgrade {
	struct item *first, *end;
};

/* How many layers of devices lie on top of the one whose sysfs @folder this is. */
static unsigned int height_above(const char *folder)
{
	glob_t holders = sysfs_glob(folder, "holders/*");
	unsigned int height = 0;
	size_t i;

	for (i = 0; i < holders.gl_pathc; i++)
		height = max(height, 1 + height_above(holders.gl_pathv[i]));
	globfree(&holders);
	return height;
}

static int upper_first(const void *a, const void *b)
{
	return (int)((const struct item *)a)->height - (int)((const struct item *)b)->height;
}

/*
 * Where caches are stacked, the upper one comes out first and goes back last. Its
 * device then never gets a table while the lower cache is out. Such a table might
 * see no write cache below, and would drop the flushes that the lower cache needs.
 */
static struct upgrade find_caches(void)
{
	size_t i, count;
	struct cache *caches = cache_select_even_out(NULL, &count);
	struct item *items = xcalloc(count, sizeof(*items));

	for (i = 0; i < count; i++)
		items[i] = (struct item){
			.cache = caches[i],
			.height = height_above(caches[i].disk.folder.text),
			.was_writeback = cache_is_writeback(&caches[i]),
		};
	free(caches);
	qsort(items, count, sizeof(*items), upper_first);
	return (struct upgrade){ items, items + count };
}

/* Names every obstacle, not only the first. */
static int check(const struct upgrade *upgrade, const struct module_file *file)
{
	int err = module_check(file);
	const struct item *item;
	u64 tables = 0;

	for (item = upgrade->first; item < upgrade->end; item++) {
		if (item->cache.is_out)
			continue;
		tables++;
		err |= cache_check_removable(&item->cache) ?: cache_flush(&item->cache);
	}
	if (!err && module_users() > tables)
		err = refuse(
			"something besides the caches holds the module, such as a table that was never resumed, or a program that traces it");
	return err ? refuse("nothing has been changed") : 0;
}

/* Not the file of 'mlcache save', which the administrator may want to keep. */
static struct sysfs_text hot_set_path(const struct cache *cache)
{
	struct sysfs_text path;

	snprintf(path.text, sizeof(path.text), RECORD_FOLDER "/%llu.hot",
		 sysfs_number(cache->disk.folder.text, "diskseq"));
	return path;
}

/* A failure to save or to warm is ignored, since the cache then merely starts empty. */
static void save_all(const struct upgrade *upgrade)
{
	const struct item *item;

	mkdir(RECORD_FOLDER, 0755);
	for (item = upgrade->first; item < upgrade->end; item++)
		if (!item->cache.is_out)
			warm_save(item->cache.name.text, hot_set_path(&item->cache).text);
}

static void warm_all(const struct upgrade *upgrade)
{
	const struct item *item;

	for (item = upgrade->first; item < upgrade->end; item++) {
		struct sysfs_text path = hot_set_path(&item->cache);

		if (access(path.text, F_OK) || !cache_exists(item->cache.name.text))
			continue;
		warm_load(item->cache.name.text, path.text);
		unlink(path.text);
	}
}

static int take_all_out(const struct upgrade *upgrade)
{
	const struct item *item;

	for (item = upgrade->first; item < upgrade->end; item++)
		if (!item->cache.is_out && cache_take_out(item->cache.name.text))
			return -1;
	return 0;
}

static int put_back(const struct item *item)
{
	const char *name = item->cache.name.text;

	if (cache_reattach(name, item->was_writeback))
		return refuse("%s works, but without its cache", name);
	return item->was_writeback && !cache_is_writeback(&item->cache) ? -1 : 0;
}

/*
 * Also puts back the caches that were out before this run, since an earlier run may have failed. If
 * such a cache cannot come back, that is no failure of this run: a snapshot of its volume may be
 * keeping it out.
 */
static int put_all_back(const struct upgrade *upgrade)
{
	const struct item *item = upgrade->end;
	int err = 0;

	while (item > upgrade->first) {
		item--;
		if (cache_record_kind(&item->cache.disk) && put_back(item) && !item->cache.is_out)
			err = -1;
	}
	return err;
}

static int replace(const struct upgrade *upgrade, const struct module_file *file)
{
	int err;

	if (check(upgrade, file))
		return -1;

	save_all(upgrade);
	err = take_all_out(upgrade) ?: module_replace(file);

	/* If no module is loaded now, device-mapper tries to load the installed one by itself. */
	return put_all_back(upgrade) ?: err;
}

static int run_upgrade(const struct module_file *file)
{
	struct upgrade upgrade;
	bool is_current;
	int err;

	if (lock_all_disks())
		return -1;

	upgrade = find_caches();
	is_current = file->is_installed && module_is_loaded(file);
	err = is_current ? put_all_back(&upgrade) : replace(&upgrade, file);
	unlock_all_disks();

	warm_all(&upgrade);
	free(upgrade.first);
	if (!err)
		printf("dm-mlcache %s from %s is %s\n", file->version.text, file->path,
		       is_current ? "loaded already" : "now loaded");
	return err;
}

int cmd_upgrade(int argc, char **argv)
{
	static const struct option options[] = {
		{ "help", no_argument, NULL, 'h' },
		{ "module", required_argument, NULL, 'm' },
		{},
	};
	struct module_file file;
	const char *path = NULL;
	int option;

	while ((option = next_option(argc, argv, "h", options)) != -1) {
		if (option == 'h')
			return show_help(help);
		path = optarg;
	}
	if (optind < argc)
		die_usage("unexpected '%s': an upgrade takes all caches, and a file needs --module",
			  argv[optind]);

	if (mapper_check_privilege() || module_find(path, &file) || run_upgrade(&file))
		return EXIT_FAILURE;
	return EXIT_SUCCESS;
}
