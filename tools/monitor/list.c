// SPDX-License-Identifier: GPL-2.0-only
/* mlcache list */
#include "tools/monitor/abbrev.h"
#include "tools/device/mapper.h"
#include "tools/device/module.h"
#include "tools/monitor/sample.h"
#include "tools/commands.h"
#include "tools/error.h"
#include "tools/options.h"
#include "tools/output.h"

static const char help[] =
	"Usage: mlcache list [NAME] [-o COLUMNS] [-n] [-b]\n"
	"       mlcache list [NAME] --json\n"
	"\n"
	"Shows the caches. SIZE is the size of the device, and CACHE is the most RAM that its\n"
	"cache may take. USED is the RAM in use, and DIRTY waits to be written out. HIT is the\n"
	"hit ratio since the counters were last reset. In a pool, CACHE is what the pool gives\n"
	"this cache now, and SHARE is that as a percentage of the pool.\n"
	"\n"
	"  -o, --output COLUMNS  only these, with commas between; +COLUMNS adds to the usual\n"
	"                        ones. PATH and PLACE (whether the cache is in place) are\n"
	"                        shown only if you ask for them.\n"
	"  -n, --noheadings      leave out the first line\n"
	"  -b, --bytes           print sizes in bytes\n"
	"  --json                an array with an object for each cache, with more settings\n"
	"\n"
	"States:\n"
	"  ok         nothing is wrong\n"
	"  failing    the origin's last request failed\n"
	"  stuck      dirty data cannot be written to the origin\n"
	"  squeezed   the machine is short of memory, and has taken some back\n"
	"  suspended  all I/O waits for 'dmsetup resume'\n"
	"  bypassed   another device uses the origin directly, so reads may be stale\n"
	"  out        the device works, but without its cache: see 'mlcache reattach'\n"
	"  uncached   the device works, but its cache could not start: see 'mlcache start'\n"
	"\n"
	"Examples:\n"
	"  mlcache list\n"
	"  mlcache list -nb -o name,dirty\n"
	"  mlcache list --json | jq -r '.[] | select(.state != \"ok\") | .name'\n";

enum column {
	COLUMN_NAME,
	COLUMN_ORIGIN,
	COLUMN_SIZE,
	COLUMN_CACHE,
	COLUMN_USED,
	COLUMN_DIRTY,
	COLUMN_HIT,
	COLUMN_MODE,
	COLUMN_POLICY,
	COLUMN_POOL,
	COLUMN_SHARE,
	COLUMN_SHARD,
	COLUMN_STATE,
	USUAL_COLUMNS,
	COLUMN_PATH = USUAL_COLUMNS,
	COLUMN_PLACE,
	COLUMNS
};

#define MAX_SHOWN (2 * COLUMNS)

static const char *const headings[COLUMNS + 1] = {
	"NAME",	  "ORIGIN", "SIZE",  "CACHE", "USED",  "DIRTY", "HIT",	 "MODE",
	"POLICY", "POOL",   "SHARE", "SHARD", "STATE", "PATH",	"PLACE",
};

struct layout {
	enum column shown[MAX_SHOWN];
	size_t count;
	bool no_headings, bytes;
};

static bool is_figure(enum column column)
{
	return (column >= COLUMN_SIZE && column <= COLUMN_HIT) || column == COLUMN_SHARE;
}

static void size_cell(struct libscols_table *table, const struct layout *layout, u64 bytes)
{
	if (layout->bytes)
		output_cell(table, "%llu", bytes);
	else
		output_cell(table, "%s", abbrev_bytes(bytes).text);
}

/* The library escapes what a terminal should not see. */
static void text_cell(struct libscols_table *table, const char *text)
{
	output_cell(table, "%s", *text ? text : "-");
}

static void add_cell(struct libscols_table *table, const struct layout *layout,
		     const struct sample *sample, enum column column)
{
	const struct cache *cache = &sample->cache;
	const u64 *value = sample->value;
	struct sysfs_text shard;

	switch (column) {
	case COLUMN_NAME:
		return text_cell(table, cache->name.text);
	case COLUMN_ORIGIN:
		return text_cell(table, cache->origin.text);
	case COLUMN_SIZE:
		return size_cell(table, layout, cache->disk.sectors * SECTOR_BYTES);
	case COLUMN_CACHE:
		if (cache_size_is_auto(cache) && !cache_number(cache, "pool_bytes"))
			return text_cell(table, "auto");
		return size_cell(table, layout, value[CACHE_BYTES]);
	case COLUMN_USED:
		return size_cell(table, layout, value[USED_BYTES]);
	case COLUMN_DIRTY:
		return size_cell(table, layout, value[DIRTY_BYTES]);
	case COLUMN_HIT:
		return text_cell(table,
				 abbrev_percent(value[READ_HITS], sample_lines_read(sample)).text);
	case COLUMN_MODE:
		return text_cell(table, cache_text(cache, "mode").text);
	case COLUMN_POLICY:
		return text_cell(table, cache_text(cache, "policy").text);
	case COLUMN_POOL:
		return text_cell(table, cache_text(cache, "pool").text);
	case COLUMN_SHARE:
		return text_cell(
			table,
			abbrev_percent(value[CACHE_BYTES], cache_number(cache, "pool_bytes")).text);
	case COLUMN_SHARD:
		shard = cache_text(cache, "shard");
		return text_cell(table, strcmp(shard.text, "0/1") ? shard.text : "");
	case COLUMN_STATE:
		return text_cell(table, cache_state(cache).text);
	case COLUMN_PATH:
		return text_cell(table, cache->disk.path.text);
	default:
		return text_cell(table, cache->in_place ? "in-place" : "");
	}
}

static void print_table(const struct sampler *sampler, const struct layout *layout)
{
	struct libscols_table *table = output_table();
	size_t row, i;

	scols_table_enable_noheadings(table, layout->no_headings);
	for (i = 0; i < layout->count; i++)
		output_column(table, headings[layout->shown[i]],
			      is_figure(layout->shown[i]) ? SCOLS_FL_RIGHT : 0);
	for (row = 0; row < sampler->count; row++)
		for (i = 0; i < layout->count; i++)
			add_cell(table, layout, &sampler->totals[row], layout->shown[i]);
	output_print_table(table);
}

static void choose_columns(struct layout *layout, char *list)
{
	char *item;

	if (!list || *list == '+')
		for (; layout->count < USUAL_COLUMNS; layout->count++)
			layout->shown[layout->count] = layout->count;
	if (list && *list == '+')
		list++;

	while ((item = option_item(&list))) {
		if (layout->count == MAX_SHOWN)
			die_usage("--output: more than %d columns", MAX_SHOWN);
		layout->shown[layout->count++] = option_choice("--output", item, headings);
	}
}

/* Null if the setting is @none. */
static void add_optional(struct json_object *object, const struct cache *cache, const char *key,
			 const char *none)
{
	struct sysfs_text value = cache_text(cache, key);

	if (value.text[0] && strcmp(value.text, none))
		output_json_text(object, key, value.text);
	else
		json_object_object_add(object, key, NULL);
}

static struct json_object *to_json(const struct sample *sample, bool upgrade_pending)
{
	static const char *const words[] = {
		"mode",	     "policy", "exclusive", "exclusive_active", "prefetch",
		"placement", "hints",  "compress",  "cache_size",	"limit_reason"
	};
	static const char *const numbers[] = { "cache_bytes",	   "used_bytes",
					       "dirty_bytes",	   "metadata_bytes",
					       "pool_bytes",	   "pool_min_bytes",
					       "shard_size_bytes", "prefetch_size_bytes",
					       "limit_bytes" };
	struct json_object *object = must(json_object_new_object());
	const struct cache *cache = &sample->cache;
	size_t i;

	output_json_text(object, "name", cache->name.text);
	output_json_text(object, "path", cache->disk.path.text);
	output_json_text(object, "origin", cache->origin.text);
	output_json_text(object, "state", cache_state(cache).text);
	json_object_object_add(object, "in_place", must(json_object_new_boolean(cache->in_place)));
	output_json_count(object, "size_bytes", cache->disk.sectors * SECTOR_BYTES);
	for (i = 0; i < ARRAY_SIZE(words); i++)
		add_optional(object, cache, words[i], "");
	for (i = 0; i < ARRAY_SIZE(numbers); i++)
		output_json_count(object, numbers[i], cache_number(cache, numbers[i]));
	add_optional(object, cache, "pool", "-");
	output_json_ratio(object, "pool_share", sample->value[CACHE_BYTES],
			  cache_number(cache, "pool_bytes"));
	add_optional(object, cache, "shard", "0/1");
	output_json_ratio(object, "hit_ratio", sample->value[READ_HITS], sample_lines_read(sample));
	json_object_object_add(object, "upgrade_pending",
			       must(json_object_new_boolean(upgrade_pending)));
	return object;
}

static void print_json(const struct sampler *sampler)
{
	struct json_object *array = must(json_object_new_array());
	bool upgrade_pending = module_upgrade_is_pending();
	size_t i;

	for (i = 0; i < sampler->count; i++)
		json_object_array_add(array, to_json(&sampler->totals[i], upgrade_pending));
	output_print_json(array);
}

int cmd_list(int argc, char **argv)
{
	static const struct option options[] = {
		{ "bytes", no_argument, NULL, 'b' },
		{ "help", no_argument, NULL, 'h' },
		{ "json", no_argument, NULL, 'j' },
		{ "noheadings", no_argument, NULL, 'n' },
		{ "output", required_argument, NULL, 'o' },
		{},
	};
	struct sampler sampler = { .even_out = true };
	struct layout layout = {};
	char *columns = NULL;
	bool json = false;
	int option;

	while ((option = next_option(argc, argv, "bhno:", options)) != -1) {
		if (option == 'h')
			return show_help(help);
		if (option == 'o')
			columns = optarg;
		layout.bytes |= option == 'b';
		layout.no_headings |= option == 'n';
		json |= option == 'j';
	}
	if (argc - optind > 1)
		die_usage("expected the name of one cache at most");
	if (json && columns)
		die_usage("--json has keys of its own, and cannot go with --output");
	choose_columns(&layout, columns);

	sampler.name = argv[optind];
	sampler_update(&sampler);
	if (json)
		print_json(&sampler);
	else if (sampler.count)
		print_table(&sampler, &layout);
	else if (!layout.no_headings)
		complain("no cache is attached");
	if (!json && !layout.no_headings && module_upgrade_is_pending())
		complain(
			"an upgrade is pending: 'mlcache upgrade' replaces the loaded module with the installed one");
	sampler_free(&sampler);
	return EXIT_SUCCESS;
}
