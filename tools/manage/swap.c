// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/swap.h"

#include "tools/device/hidden.h"
#include "tools/device/openers.h"
#include "tools/error.h"

/* "" if the live table is no cache. */
static struct sysfs_text live_mode(const struct swap *swap)
{
	return sysfs_read(swap->locked->disk.folder.text, "mlcache/mode");
}

/* Drops an inactive table of our own, and refuses one that another program has loaded. */
static int drop_inactive_table(const struct swap *swap)
{
	const char *name = swap->locked->name.text;
	struct mapper_table next;
	int err = mapper_get_next_table(name, &next);

	if (!err && next.count) {
		if (mapper_table_is_cache(&next) ||
		    (swap->plain && mapper_table_equal(&next, swap->plain)) ||
		    mapper_table_equal(&next, &swap->before))
			err = mapper_unload(name);
		else
			err = refuse(
				"another program has loaded a table for %s, and not yet resumed it",
				name);
	}
	mapper_table_free(&next);
	return err;
}

/* An inactive table of our own is there only after a run whose guard was killed too. */
static int check_at_rest(const struct swap *swap)
{
	if (sysfs_number(swap->locked->disk.folder.text, "dm/suspended"))
		return refuse("%s is suspended", swap->locked->name.text);
	return drop_inactive_table(swap);
}

static void start_writeback(const struct swap *swap)
{
	const struct locked_disk *locked = swap->locked;
	const char *name = locked->name.text;

	/*
	 * Every user sent flushes to the previous cache. It still does if the device has had a
	 * write cache ever since, or if we can find no user that may have stopped.
	 */
	if (swap->was_writeback &&
	    (swap->had_write_cache || !openers_check_send_flushes(&locked->disk)))
		mapper_message(name, "trust_flushes");
	if (!mapper_message(name, "mode writeback"))
		return;

	/* The module has refused, but cannot tell who has the device open. This names the user. */
	openers_check_only_mounted(&locked->disk);
	complain(
		"warning: %s is cached, but in writethrough mode until 'mlcache set %s --mode writeback'",
		name, name);
}

static int finish(const void *context)
{
	const struct swap *swap = context;
	const struct locked_disk *locked = swap->locked;
	struct sysfs_text mode;

	if (mapper_get_info(locked->name.text).has_next_table && drop_inactive_table(swap))
		return -1;
	queue_restore_tuning(&locked->disk, &swap->tuning);

	mode = live_mode(swap);
	if (!mode.text[0])
		return hidden_remove(&locked->disk);
	if (swap->writeback && strcmp(mode.text, "writeback"))
		start_writeback(swap);
	return 0;
}

int swap_begin(struct swap *swap)
{
	const struct locked_disk *locked = swap->locked;

	if (check_at_rest(swap) || (!live_mode(swap).text[0] && hidden_remove(&locked->disk)))
		return -1;

	swap->had_write_cache = queue_has_write_cache(&locked->disk);
	queue_save_tuning(&locked->disk, &swap->tuning);
	if (!mapper_get_table(locked->name.text, &swap->before) &&
	    !guard_start(&swap->guard, finish, swap))
		return 0;

	mapper_table_free(&swap->before);
	return -1;
}

/*
 * Requests that wait during the swap were made for the old table's features. Some of them would
 * crash the kernel if a table without those features got them.
 */
int swap_check_cacheable(const struct swap *swap)
{
	const char *feature = queue_uncacheable_feature(&swap->locked->disk);

	if (feature)
		return refuse("%s offers %s, which a cache would take away from its users",
			      swap->locked->name.text, feature);
	if (queue_has_atomic_writes(&swap->locked->disk) && mapper_target_is_first_version())
		return refuse(
			"%s offers atomic writes, which the loaded module would take away; first run 'mlcache upgrade'",
			swap->locked->name.text);
	return 0;
}

/*
 * Checks that no program that ignores the lock has changed the table. A cache's table line changes
 * with its settings, so any two caches count as the same.
 */
static int check_unchanged(const struct swap *swap)
{
	const char *name = swap->locked->name.text;
	struct mapper_table now;
	int err = mapper_get_table(name, &now);

	if (!err && !mapper_table_equal(&now, &swap->before) &&
	    !(mapper_table_is_cache(&now) && mapper_table_is_cache(&swap->before)))
		err = refuse("another program has just changed the table of %s", name);
	mapper_table_free(&now);
	return err;
}

int swap_commit(const struct swap *swap)
{
	return check_unchanged(swap) ?: mapper_swap(swap->locked->name.text, &swap->before);
}

/* Dirty data that is left when the table is replaced would be lost, so write it all out first. */
static int replace_cache(const struct swap *swap, bool force)
{
	const char *name = swap->locked->name.text;

	if (!mapper_table_is_cache(&swap->before))
		return refuse("another program has just changed the table of %s", name);

	/* Either message returns once all is written out. */
	if (mapper_message(name, swap->writeback ? "mode writethrough" : "flush") && !force)
		return refuse("%s keeps its cache", name);
	return mapper_load(name, swap->plain) ?: swap_commit(swap);
}

int swap_end(struct swap *swap)
{
	int err = finish(swap);

	guard_stop(&swap->guard);
	mapper_table_free(&swap->before);
	return err;
}

int swap_cache_out(const struct locked_disk *locked, const struct mapper_table *plain, bool force)
{
	struct swap swap = { .locked = locked, .plain = plain };
	int err;

	swap.writeback = !strcmp(live_mode(&swap).text, "writeback");
	if (swap_begin(&swap))
		return -1;

	err = replace_cache(&swap, force);
	return swap_end(&swap) ?: err;
}
