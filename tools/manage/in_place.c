// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/in_place.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/device/in_place_record.h"
#include "tools/device/openers.h"
#include "tools/error.h"
#include "tools/manage/lvm.h"

/* A device that neither LVM nor another of us will change for now. */
struct held {
	struct disk disk;
	struct sysfs_text name, hidden_name;
	int lock;
};

/* LVM deletes the file as it unlocks it, so the one that we got may no longer be the lock. */
static int lock_file(const char *path)
{
	for (;;) {
		int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
		struct stat status;

		if (fd < 0)
			return refuse("%s: %m", path);
		if (flock(fd, LOCK_EX) || fstat(fd, &status)) {
			complain("%s: %m", path);
			close(fd);
			return -1;
		}
		if (status.st_nlink)
			return fd;
		close(fd);
	}
}

/* After a success, close ->lock. */
static int hold(const struct disk *disk, struct held *held)
{
	struct sysfs_text sequence = sysfs_read(disk->folder.text, "diskseq");
	char *path;

	if (mapper_check_privilege())
		return -1;

	path = lvm_is_volume(disk) ? lvm_lock_path(disk) : xasprintf(IN_PLACE_FOLDER ".lock");
	held->lock = lock_file(path);
	free(path);
	if (held->lock < 0)
		return -1;
	if (strcmp(sysfs_read(disk->folder.text, "diskseq").text, sequence.text)) {
		close(held->lock);
		return refuse("%s has gone", disk->path.text);
	}

	/* Whoever had the lock may have resized or renamed it. */
	disk_from_number(disk->number, &held->disk);
	held->name = sysfs_read(disk->folder.text, "dm/name");
	snprintf(held->hidden_name.text, sizeof(held->hidden_name.text), "%.96s-origin%.20s",
		 held->name.text, sequence.text);
	return 0;
}

static bool is_cache(const struct mapper_table *table)
{
	return table->count && !strcmp(table->lines[0].type, "mlcache");
}

/*
 * Refuses a device that somebody is in the middle of changing. A waiting table
 * that is a cache, or is @ours, was left by one of us that was killed.
 */
static int check_at_rest(const struct held *held, const struct mapper_table *ours)
{
	struct mapper_table next;
	int err;

	if (sysfs_number(held->disk.folder.text, "dm/suspended"))
		return refuse("%s is suspended", held->name.text);

	err = mapper_get_next_table(held->name.text, &next);
	if (!err && next.count && (is_cache(&next) || (ours && mapper_table_equal(&next, ours))))
		err = mapper_unload(held->name.text);
	else if (!err && next.count)
		err = refuse("another program has loaded a table for %s, and not yet resumed it",
			     held->name.text);
	mapper_table_free(&next);
	return err;
}

/* Any other target has state, in memory or on disk, that two copies would both claim. */
static int check_copyable(const struct held *held, const struct mapper_table *table)
{
	const struct mapper_line *line;

	if (is_cache(table))
		return refuse("%s is a cache already", held->name.text);

	for (line = table->lines; line < table->lines + table->count; line++)
		if (strcmp(line->type, "linear") && strcmp(line->type, "striped"))
			return refuse(
				"%s has a '%s' target, and only linear and striped can be cached in place",
				held->name.text, line->type);
	if (sysfs_number(held->disk.folder.text, "queue/dax"))
		return refuse("%s offers DAX, which would go around the cache", held->name.text);
	return lvm_check_whole(&held->disk);
}

/* The lock keeps out only those who take it. */
static int check_unchanged(const struct held *held, const struct mapper_table *before)
{
	struct mapper_table now;
	int err = mapper_get_table(held->name.text, &now);

	if (!err && !mapper_table_equal(&now, before))
		err = refuse("another program has just changed the table of %s", held->name.text);
	mapper_table_free(&now);
	return err;
}

static int load_cache(const struct held *held, const struct plan *plan)
{
	struct mapper_table table;
	struct disk hidden;
	int err;

	disk_from_number(mapper_find(held->hidden_name.text), &hidden);
	table = plan_table(plan, &hidden);
	err = mapper_load(held->name.text, &table);
	mapper_table_free(&table);
	return err;
}

static int insert(const struct held *held, const struct plan *plan, struct mapper_table *table)
{
	const char *name = held->name.text, *hidden = held->hidden_name.text;

	table->is_private = true;
	if (mapper_remove_leftover(hidden, HIDDEN_KIND) ||
	    mapper_create(hidden, HIDDEN_KIND, table))
		return -1;
	if (load_cache(held, plan)) {
		mapper_remove(hidden);
		return -1;
	}

	/* From here on the hidden device goes with the cache, whoever replaces or removes that. */
	if (!mapper_remove_when_closed(hidden) && !check_unchanged(held, table) &&
	    !mapper_swap(name, table))
		return 0;

	check_at_rest(held, NULL);
	mapper_remove_leftover(hidden, HIDDEN_KIND);
	return -1;
}

/* The module has said why it refuses. */
static void explain_writethrough(const struct held *held)
{
	openers_check_only_mounted(&held->disk);
	complain(
		"warning: %s is cached, but in writethrough mode until 'mlcache set %s --mode writeback'",
		held->name.text, held->name.text);
}

/*
 * The module refuses writeback unless flushes from above are sure to reach it,
 * which depends on who has the device open at that moment. That must not cost
 * the whole cache, least of all at boot, so writeback is a step of its own.
 */
static int put_in(const struct held *held, struct plan *plan, struct mapper_table *table)
{
	bool writeback = plan->settings.mode == MLC_WRITEBACK;

	if (writeback && params_set(&plan->params, &(struct param){ "mode", "writethrough" }))
		return -1;
	if (insert(held, plan, table))
		return -1;
	if (writeback && mapper_message(held->name.text, "mode writeback"))
		explain_writethrough(held);
	return 0;
}

/* Free @table whatever this returns. */
static int get_copyable_table(const struct held *held, struct mapper_table *table)
{
	*table = (struct mapper_table){};
	if (check_at_rest(held, NULL) || mapper_get_table(held->name.text, table))
		return -1;
	return check_copyable(held, table);
}

int in_place_attach(const struct disk *disk, struct plan *plan)
{
	struct mapper_table table;
	struct held held;
	int err;

	if (!sysfs_read(disk->folder.text, "dm/name").text[0])
		return refuse(
			"%s is not a device-mapper device, such as a logical volume, and so cannot be cached in place",
			disk->path.text);
	if (plan_check_in_place(plan) || hold(disk, &held))
		return -1;

	/* The record comes first, so that an attach that is killed shows as a cache that is out. */
	err = get_copyable_table(&held, &table) ?: in_place_record_write(&held.disk, &plan->params);
	if (!err && put_in(&held, plan, &table)) {
		in_place_record_remove(&held.disk);
		err = -1;
	}
	mapper_table_free(&table);
	close(held.lock);
	return err;
}

static int put_back(const struct held *held, struct params *params)
{
	const char *pool = params_get(params, "pool");
	u64 pool_bytes = pool ? cache_pool_bytes(pool) : 0;
	struct mapper_table table;
	struct plan plan = {};
	int err = get_copyable_table(held, &table);

	/* Another member may have resized the pool. */
	if (!err && pool_bytes)
		err = params_set_size(params, pool_bytes);
	if (!err)
		err = plan_make(&plan, params->items, params->count) ?: put_in(held, &plan, &table);
	params_free(&plan.params);
	mapper_table_free(&table);
	return err;
}

int in_place_reattach(const char *name)
{
	struct params params = {};
	struct cache cache;
	struct held held;
	int err;

	if (cache_find_even_out(name, &cache))
		return -1;
	if (cache_is_uncached(&cache))
		return cache_find(name, &cache);
	if (hold(&cache.disk, &held))
		return -1;

	err = cache_find_even_out(held.name.text, &cache);
	if (!err && cache.is_out)
		err = in_place_record_read(&held.disk, &params) ?: put_back(&held, &params);
	params_free(&params);
	close(held.lock);
	return err;
}

/* Dirty data that the swap could not write out would be lost, so there must be none by then. */
static int swap_out(const struct held *held, const struct cache *cache,
		    const struct mapper_table *table, bool force)
{
	bool was_writeback = !strcmp(cache_text(cache, "mode").text, "writeback");
	const char *name = held->name.text;
	struct mapper_table present;
	int err = mapper_get_table(name, &present);

	if (!err && !is_cache(&present))
		err = refuse("another program has just changed the table of %s", name);
	if (!err && mapper_message(name, "mode writethrough") && !force)
		err = refuse("%s keeps its cache", name);
	if (!err)
		err = mapper_load(name, table) ?: mapper_swap(name, &present);
	if (err && was_writeback)
		mapper_message(name, "mode writeback");
	mapper_table_free(&present);
	return err;
}

/* The hidden table is current: whoever changed the layout has replaced the cache, too. */
static int take_out(const struct held *held, const struct cache *cache, bool force)
{
	struct sysfs_text hidden = sysfs_read(sysfs_folder(cache->origin_number).text, "dm/name");
	struct mapper_table table;
	int err = mapper_get_table(hidden.text, &table) ?: check_at_rest(held, &table);

	if (!err)
		err = swap_out(held, cache, &table, force);
	mapper_table_free(&table);
	return err ?: mapper_remove_leftover(hidden.text, HIDDEN_KIND);
}

int in_place_detach(const char *name, bool force)
{
	struct cache cache;
	struct held held;
	int err;

	if (cache_find_even_out(name, &cache) || hold(&cache.disk, &held))
		return -1;

	err = cache_find_even_out(held.name.text, &cache);
	if (!err && cache.is_out)
		err = check_at_rest(&held, NULL) ?:
			      mapper_remove_leftover(held.hidden_name.text, HIDDEN_KIND);
	else if (!err)
		err = take_out(&held, &cache, force);
	if (!err)
		in_place_record_remove(&held.disk);
	close(held.lock);
	return err;
}

int in_place_remember(const struct cache *cache, const struct param *param)
{
	struct params params;
	struct held held;
	int err;

	if (hold(&cache->disk, &held))
		return -1;

	err = in_place_record_read(&held.disk, &params) ?: params_set(&params, param);
	if (!err)
		err = in_place_record_write(&held.disk, &params);
	params_free(&params);
	close(held.lock);
	return err;
}
