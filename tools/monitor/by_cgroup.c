// SPDX-License-Identifier: GPL-2.0-only
#include "tools/monitor/by_cgroup.h"

#include "tools/monitor/abbrev.h"
#include "tools/text.h"

/* A count that has fallen was reset. */
static u64 since(u64 now, u64 then)
{
	return now >= then ? now - then : now;
}

static int by_memory(const void *a, const void *b)
{
	const struct cgroup_usage *first = a, *second = b;

	if (first->used_bytes != second->used_bytes)
		return first->used_bytes > second->used_bytes ? -1 : 1;
	return strcmp(first->path, second->path);
}

/* The largest cgroup comes first. @before may be NULL. */
static struct cgroup_list changes_of(const struct cgroup_list *now,
				     const struct cgroup_list *before)
{
	struct cgroup_list changes = { xcalloc(now->count + 1, sizeof(*now->items)), now->count };

	for (size_t i = 0; i < now->count; i++) {
		struct cgroup_usage *usage = &changes.items[i];
		const struct cgroup_usage *old =
			before ? cgroup_list_find(before, now->items[i].path) : NULL;

		*usage = now->items[i];
		usage->path = must(strdup(usage->path));
		usage->hits = since(usage->hits, old ? old->hits : 0);
		usage->misses = since(usage->misses, old ? old->misses : 0);
	}
	qsort(changes.items, changes.count, sizeof(*changes.items), by_memory);
	return changes;
}

static const struct cgroup_list *totals_of(const struct by_cgroup *all, dev_t cache)
{
	for (size_t i = 0; i < all->count; i++)
		if (all->caches[i].cache == cache)
			return &all->caches[i].totals;
	return NULL;
}

void by_cgroup_update(struct by_cgroup *all, const struct sampler *sampler)
{
	struct by_cgroup now = { xcalloc(sampler->count + 1, sizeof(*now.caches)), sampler->count };

	for (size_t i = 0; i < now.count; i++) {
		const struct cache *cache = &sampler->totals[i].cache;
		struct cache_cgroups *entry = &now.caches[i];
		int err = cgroup_list_read(cache, &entry->totals);

		if (err == -EPERM)
			die("the figures for cgroups cannot be read from inside a container");
		if (err && cache_exists(cache->name.text))
			die("the loaded module has no figures for cgroups; see 'mlcache upgrade'");
		entry->cache = cache->disk.number;
		entry->changes = changes_of(&entry->totals, totals_of(all, entry->cache));
	}
	by_cgroup_free(all);
	*all = now;
}

void by_cgroup_free(struct by_cgroup *all)
{
	for (size_t i = 0; i < all->count; i++) {
		cgroup_list_free(&all->caches[i].totals);
		cgroup_list_free(&all->caches[i].changes);
	}
	free(all->caches);
}

static void add_bytes(struct libscols_table *table, bool is_set, u64 bytes)
{
	output_cell(table, "%s", is_set ? abbrev_bytes(bytes).text : "-");
}

static void add_row(struct libscols_table *table, const struct sample *sample,
		    const struct cgroup_usage *usage)
{
	char *path = text_printable(usage->path, SIZE_MAX);

	output_cell(table, "%s", sample->cache.shown.text);
	add_bytes(table, true, usage->used_bytes);
	output_cell(table, "%s", abbrev_count(sample_rate(sample, usage->hits)).text);
	output_cell(table, "%s", abbrev_count(sample_rate(sample, usage->misses)).text);
	output_cell(table, "%s", abbrev_percent(usage->hits, usage->hits + usage->misses).text);
	add_bytes(table, usage->has_limit, usage->subtree_bytes);
	add_bytes(table, usage->min_bytes, usage->min_bytes);
	add_bytes(table, usage->max_bytes != CGROUP_NO_MAX, usage->max_bytes);
	output_cell(table, "%s", path);
	free(path);
}

void by_cgroup_print(const struct by_cgroup *all, const struct sampler *sampler)
{
	struct libscols_table *table = output_table();
	bool rates = sampler->changes[0].seconds;

	output_column(table, "NAME", 0);
	output_column(table, "USED", SCOLS_FL_RIGHT);
	output_column(table, rates ? "HITS/s" : "HITS", SCOLS_FL_RIGHT);
	output_column(table, rates ? "MISSES/s" : "MISSES", SCOLS_FL_RIGHT);
	output_column(table, "HIT", SCOLS_FL_RIGHT);
	output_column(table, "SUBTREE", SCOLS_FL_RIGHT);
	output_column(table, "MIN", SCOLS_FL_RIGHT);
	output_column(table, "MAX", SCOLS_FL_RIGHT);
	output_column(table, "CGROUP", 0);
	/* The escapes that systemd puts in its names must stay as they are. */
	scols_column_set_safechars(scols_table_get_column(table, scols_table_get_ncols(table) - 1),
				   "\\");

	for (size_t i = 0; i < all->count; i++)
		for (size_t row = 0; row < all->caches[i].changes.count; row++)
			add_row(table, &sampler->changes[i], &all->caches[i].changes.items[row]);
	output_print_table(table);
}

static void add_json_bytes(struct json_object *object, const char *key, bool is_set, u64 bytes)
{
	if (is_set)
		output_json_count(object, key, bytes);
	else
		json_object_object_add(object, key, NULL);
}

struct json_object *by_cgroup_json(const struct cgroup_list *list)
{
	struct json_object *array = must(json_object_new_array());

	for (size_t i = 0; i < list->count; i++) {
		struct json_object *object = must(json_object_new_object());
		const struct cgroup_usage *usage = &list->items[i];

		output_json_text(object, "cgroup", usage->path);
		output_json_count(object, "used_bytes", usage->used_bytes);
		output_json_count(object, "read_hits", usage->hits);
		output_json_count(object, "read_misses", usage->misses);
		output_json_ratio(object, "hit_ratio", usage->hits, usage->hits + usage->misses);
		add_json_bytes(object, "subtree_bytes", usage->has_limit, usage->subtree_bytes);
		add_json_bytes(object, "min_bytes", usage->min_bytes, usage->min_bytes);
		add_json_bytes(object, "max_bytes", usage->max_bytes != CGROUP_NO_MAX,
			       usage->max_bytes);
		json_object_array_add(array, object);
	}
	return array;
}
