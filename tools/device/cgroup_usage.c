// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/cgroup_usage.h"

#include <stdio.h>
#include <sys/sysmacros.h>

#include "base/line.h"
#include "tools/device/cgroup_limits.h"
#include "tools/error.h"

bool cgroup_limits_read(const struct cache *cache, struct mlc_cgroup_limit *limits)
{
	const struct mlc_key key = { .name = "cgroup" };
	struct mlc_why why;

	for (unsigned int i = 0; i < MLC_CGROUP_LIMITS; i++)
		if (mlc_cgroup_value.parse(&key, cache_text(cache, cgroup_key(i).name).text,
					   &limits[i], &why))
			return false;
	return true;
}

static struct cgroup_usage *append(struct cgroup_list *list, const char *path)
{
	list->items = xreallocarray(list->items, list->count + 1, sizeof(*list->items));
	list->items[list->count] = (struct cgroup_usage){
		.path = must(strdup(path)),
		.max_bytes = CGROUP_NO_MAX,
	};
	return &list->items[list->count++];
}

static void add_line(struct cgroup_list *list, char *line)
{
	struct cgroup_usage *usage;
	u64 bytes, hits, misses;
	int path;

	*strchrnul(line, '\n') = '\0';
	if (sscanf(line, "%llu %llu %llu %n", &bytes, &hits, &misses, &path) != 3 ||
	    !mlc_unescape_path(line + path) || !(bytes || hits || misses))
		return;

	usage = append(list, line + path);
	usage->used_bytes = bytes;
	usage->hits = hits;
	usage->misses = misses;
}

static int by_path(const void *a, const void *b)
{
	return strcmp(((const struct cgroup_usage *)a)->path,
		      ((const struct cgroup_usage *)b)->path);
}

static void sort(struct cgroup_list *list)
{
	if (list->count)
		qsort(list->items, list->count, sizeof(*list->items), by_path);
}

struct cgroup_usage *cgroup_list_find(const struct cgroup_list *list, const char *path)
{
	const struct cgroup_usage key = { .path = (char *)path };

	return list->count ? bsearch(&key, list->items, list->count, sizeof(key), by_path) : NULL;
}

/* If two limits name one cgroup, both hold. */
static void add_limit(struct cgroup_list *list, const struct mlc_cgroup_limit *limit)
{
	struct cgroup_usage *usage = cgroup_list_find(list, limit->path) ?:
									   append(list, limit->path);

	usage->has_limit = true;
	usage->min_bytes = max(usage->min_bytes, (u64)limit->min_lines * MLC_LINE_BYTES);
	if (limit->max_lines != MLC_NO_MAX)
		usage->max_bytes = min(usage->max_bytes, (u64)limit->max_lines * MLC_LINE_BYTES);

	usage->subtree_bytes = 0;
	for (size_t i = 0; i < list->count; i++)
		if (mlc_limit_covers(limit, list->items[i].path))
			usage->subtree_bytes += list->items[i].used_bytes;
	sort(list);
}

int cgroup_list_read(const struct cache *cache, struct cgroup_list *list)
{
	char *line = NULL,
	     *name = xasprintf("/proc/driver/mlcache/dm-%u", minor(cache->disk.number));
	struct mlc_cgroup_limit limits[MLC_CGROUP_LIMITS];
	FILE *file = fopen(name, "re");
	int err = file ? 0 : -errno;
	size_t room = 0;

	*list = (struct cgroup_list){};
	free(name);
	if (err)
		return err;

	while (getline(&line, &room, file) > 0)
		add_line(list, line);
	err = ferror(file) ? -errno : 0;
	fclose(file);
	free(line);

	sort(list);
	if (!err && cgroup_limits_read(cache, limits))
		for (size_t i = 0; i < MLC_CGROUP_LIMITS; i++)
			if (limits[i].path[0])
				add_limit(list, &limits[i]);
	return err;
}

void cgroup_list_free(struct cgroup_list *list)
{
	while (list->count)
		free(list->items[--list->count].path);
	free(list->items);
	list->items = NULL;
}
