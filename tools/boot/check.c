// SPDX-License-Identifier: GPL-2.0-only
#include "tools/boot/check.h"

#include <sys/stat.h>

#include "tools/boot/grub.h"
#include "tools/device/cache.h"
#include "tools/error.h"
#include "tools/manage/plan.h"
#include "tools/size.h"

struct line {
	const struct tab_entry *entry;
	struct plan plan;
	char *path;
	dev_t origin; /* 0 if it is not there */
	dev_t whole; /* the disk, if the origin is a partition */
};

#define MAPPER_FOLDER "/dev/mapper/"

/* Whether the device of @upper is the cache that @lower makes. */
static bool lies_on(const struct tab_entry *upper, const struct tab_entry *lower)
{
	return !strncmp(upper->device, MAPPER_FOLDER, strlen(MAPPER_FOLDER)) &&
	       !strcmp(upper->device + strlen(MAPPER_FOLDER), lower->name);
}

static int check_alone(struct line *line)
{
	const struct tab_entry *entry = line->entry;

	if (plan_make(&line->plan, entry->params, entry->nr_params))
		return -1;
	if (entry->in_place)
		return plan_check_in_place(&line->plan);
	if (lies_on(entry, entry))
		return refuse("%s is this line's own cache: name the origin, or add in-place",
			      entry->device);
	return 0;
}

/* A missing device gets only a warning, since it may be there at boot. */
static int find_origin(struct line *line)
{
	const struct tab_entry *entry = line->entry;
	struct sysfs_text folder, name;
	struct stat status;
	struct cache cache;

	line->path = tab_device_path(entry);
	if (stat(line->path, &status)) {
		complain("warning: %s: %m", line->path);
		return 0;
	}
	if (!S_ISBLK(status.st_mode))
		return refuse("%s is not a block device", line->path);

	/* Once a cache exists, UUID= and the like resolve to the cache and not to its origin. */
	line->origin = status.st_rdev;
	if (!entry->in_place && cache_exists_even_out(line->path) &&
	    !cache_find_even_out(line->path, &cache) && !cache.in_place)
		line->origin = cache.origin_number;

	folder = sysfs_folder(line->origin);
	name = sysfs_read(folder.text, "dm/name");
	if (entry->in_place && !name.text[0])
		return refuse("%s is not a device-mapper device, as in-place needs", line->path);
	if (entry->in_place && strcmp(name.text, entry->name))
		return refuse("a cache in place has its device's name: '%s', not '%s'", name.text,
			      entry->name);

	if (sysfs_number(folder.text, "partition")) {
		char *parent = xasprintf("%s/..", folder.text);

		line->whole = sysfs_device(parent);
		free(parent);
	}
	return 0;
}

static bool overlap(const struct line *a, const struct line *b)
{
	if (!strcmp(a->path, b->path) || (a->origin && a->origin == b->origin))
		return !shard_is_sibling(&a->plan.shard, &b->plan.shard);
	return a->origin && b->origin && (a->whole == b->origin || b->whole == a->origin);
}

static bool share_a_pool(const struct line *a, const struct line *b)
{
	return a->plan.settings.pool[0] && !strcmp(a->plan.settings.pool, b->plan.settings.pool);
}

/*
 * Refuses two lines that conflict. If either is noauto, that is only a warning, since the two may
 * be meant to run at different times.
 */
static int check_against(const struct line *line, const struct line *other)
{
	bool tolerated = line->entry->noauto || other->entry->noauto;
	const char *prefix = tolerated ? "warning: " : "";

	if (overlap(line, other))
		complain("%sline %llu caches %s already", prefix, other->entry->line,
			 other->entry->device);
	else if (lies_on(line->entry, other->entry))
		complain("%s%s is the cache of line %llu, and cannot be cached again", prefix,
			 line->entry->device, other->entry->line);
	else if (lies_on(other->entry, line->entry))
		complain("%sline %llu would cache this cache", prefix, other->entry->line);
	else if (share_a_pool(line, other) &&
		 line->plan.settings.cache_lines != other->plan.settings.cache_lines)
		complain("%spool '%s' has the size %s on line %llu, and %s here", prefix,
			 line->plan.settings.pool, other->entry->size, other->entry->line,
			 line->entry->size);
	else
		return 0;
	return tolerated ? 0 : -1;
}

/*
 * Checks @line alone, and against the good lines from @first up to it. Adds the RAM that it asks
 * for to *@total.
 */
static int check_line(struct line *line, const struct line *first, u64 *total)
{
	const struct mlc_settings *settings = &line->plan.settings;
	const struct line *other;
	bool joins = false;
	u64 promised;

	if (check_alone(line) || find_origin(line) || grub_check_entry(line->entry))
		return -1;

	promised = settings->pool_min_lines;
	for (other = first; other < line; other++) {
		if (check_against(line, other))
			return -1;
		if (share_a_pool(line, other) && !other->entry->noauto && !line->entry->noauto) {
			promised += other->plan.settings.pool_min_lines;
			joins = true;
		}
	}
	if (promised > settings->cache_lines)
		return refuse("pool '%s' has %s, and pool_min would add up to %s", settings->pool,
			      line->entry->size, human_size(promised * MLC_LINE_BYTES).text);

	if (!joins && !line->entry->noauto && settings->cache_lines != MLC_AUTO_LINES)
		*total += (u64)settings->cache_lines * MLC_LINE_BYTES;
	return 0;
}

static void free_line(struct line *line)
{
	params_free(&line->plan.params);
	free(line->path);
}

void check_tab(struct tab *tab, const char *path)
{
	struct line *lines = xcalloc(TAB_MAX_ENTRIES, sizeof(*lines)), *line = lines;
	struct tab_entry *entry, **link = &tab->entries;
	u64 total = 0;

	while ((entry = *link)) {
		*line = (struct line){ .entry = entry };
		error_set_place(path, entry->line);
		if (check_line(line, lines, &total)) {
			free_line(line);
			*link = entry->next;
			free(entry);
			tab->bad_lines++;
		} else {
			link = &entry->next;
			line++;
		}
	}
	error_set_place(NULL, 0);
	plan_check_total(total);

	while (line > lines)
		free_line(--line);
	free(lines);
}
