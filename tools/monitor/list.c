// SPDX-License-Identifier: GPL-2.0-only
/* mlcache list */
#include "tools/monitor/abbrev.h"
#include "tools/device/mapper.h"
#include "tools/monitor/sample.h"
#include "tools/commands.h"
#include "tools/options.h"
#include "tools/output.h"

static const char help[] =
	"Usage: mlcache list [NAME] [--json]\n"
	"\n"
	"Shows the caches. For a device in a pool, CACHE is what the pool gives it now, and\n"
	"SHARE is that as a part of the pool. HIT counts from the last reset.\n"
	"\n"
	"  --json  an array with an object for each cache, with more of its settings\n"
	"\n"
	"Examples:\n"
	"  mlcache list\n"
	"  mlcache list --json | jq -r '.[] | select(.dirty_bytes > 0) | .name'\n";

static void add_row(struct libscols_table *table, const struct sample *sample)
{
	const struct cache *cache = &sample->cache;
	struct sysfs_text shard = cache_text(cache, "shard");
	const u64 *value = sample->value;

	/* The library escapes what a terminal should not see. */
	output_cell(table, "%s", cache->name.text);
	output_cell(table, "%s", cache->origin.text);
	output_cell(table, "%s", abbrev_bytes(cache->disk.sectors * SECTOR_BYTES).text);
	output_cell(table, "%s", abbrev_bytes(value[CACHE_BYTES]).text);
	output_cell(table, "%s", abbrev_bytes(value[USED_BYTES]).text);
	output_cell(table, "%s", abbrev_bytes(value[DIRTY_BYTES]).text);
	output_cell(table, "%s", abbrev_percent(value[READ_HITS], sample_lines_read(sample)).text);
	output_cell(table, "%s", cache_text(cache, "mode").text);
	output_cell(table, "%s", cache_text(cache, "policy").text);
	output_cell(table, "%s", cache_text(cache, "pool").text);
	output_cell(table, "%s",
		    abbrev_percent(value[CACHE_BYTES], cache_number(cache, "pool_bytes")).text);
	output_cell(table, "%s", strcmp(shard.text, "0/1") ? shard.text : "-");
}

static void print_table(const struct sampler *sampler)
{
	static const struct {
		const char *heading;
		int flags;
	} columns[] = {
		{ "NAME", 0 },
		{ "ORIGIN", 0 },
		{ "SIZE", SCOLS_FL_RIGHT },
		{ "CACHE", SCOLS_FL_RIGHT },
		{ "USED", SCOLS_FL_RIGHT },
		{ "DIRTY", SCOLS_FL_RIGHT },
		{ "HIT", SCOLS_FL_RIGHT },
		{ "MODE", 0 },
		{ "POLICY", 0 },
		{ "POOL", 0 },
		{ "SHARE", SCOLS_FL_RIGHT },
		{ "SHARD", 0 },
	};
	struct libscols_table *table = output_table();
	size_t i;

	for (i = 0; i < ARRAY_SIZE(columns); i++)
		output_column(table, columns[i].heading, columns[i].flags);
	for (i = 0; i < sampler->count; i++)
		add_row(table, &sampler->totals[i]);
	output_print_table(table);
}

/* Null if the setting is @none. */
static void add_optional(struct json_object *object, const struct cache *cache, const char *key,
			 const char *none)
{
	struct sysfs_text value = cache_text(cache, key);

	if (strcmp(value.text, none))
		output_json_text(object, key, value.text);
	else
		json_object_object_add(object, key, NULL);
}

static struct json_object *to_json(const struct sample *sample)
{
	static const char *const words[] = {
		"mode", "policy", "exclusive", "exclusive_active", "prefetch", "placement", "hints"
	};
	static const char *const numbers[] = { "cache_bytes",	   "used_bytes",
					       "dirty_bytes",	   "metadata_bytes",
					       "pool_bytes",	   "pool_min_bytes",
					       "shard_size_bytes", "prefetch_size_bytes" };
	struct json_object *object = must(json_object_new_object());
	const struct cache *cache = &sample->cache;
	size_t i;

	output_json_text(object, "name", cache->name.text);
	output_json_text(object, "path", cache->disk.path.text);
	output_json_text(object, "origin", cache->origin.text);
	output_json_count(object, "size_bytes", cache->disk.sectors * SECTOR_BYTES);
	for (i = 0; i < ARRAY_SIZE(words); i++)
		output_json_text(object, words[i], cache_text(cache, words[i]).text);
	for (i = 0; i < ARRAY_SIZE(numbers); i++)
		output_json_count(object, numbers[i], cache_number(cache, numbers[i]));
	add_optional(object, cache, "pool", "-");
	output_json_ratio(object, "pool_share", sample->value[CACHE_BYTES],
			  cache_number(cache, "pool_bytes"));
	add_optional(object, cache, "shard", "0/1");
	output_json_ratio(object, "hit_ratio", sample->value[READ_HITS], sample_lines_read(sample));
	return object;
}

static void print_json(const struct sampler *sampler)
{
	struct json_object *array = must(json_object_new_array());
	size_t i;

	for (i = 0; i < sampler->count; i++)
		json_object_array_add(array, to_json(&sampler->totals[i]));
	output_print_json(array);
}

int cmd_list(int argc, char **argv)
{
	bool json = only_flag(argc, argv, "json", help);
	struct sampler sampler = { .name = argv[optind] };

	if (argc - optind > 1)
		die_usage("expected the name of one cache at most");

	sampler_update(&sampler);
	if (json)
		print_json(&sampler);
	else if (sampler.count)
		print_table(&sampler);
	else
		complain("no cache is attached");
	sampler_free(&sampler);
	return EXIT_SUCCESS;
}
