// SPDX-License-Identifier: GPL-2.0-only
/* mlcache start, stop and generate: the readers of mlcachetab. */
#include <stdio.h>
#include <unistd.h>

#include "tools/boot/check.h"
#include "tools/boot/grub.h"
#include "tools/boot/root.h"
#include "tools/boot/tab.h"
#include "tools/boot/units.h"
#include "tools/commands.h"
#include "tools/device/cache.h"
#include "tools/device/in_place_record.h"
#include "tools/device/mapper.h"
#include "tools/error.h"
#include "tools/manage/attach.h"
#include "tools/manage/detach.h"
#include "tools/manage/uncached.h"
#include "tools/manage/warm.h"
#include "tools/options.h"

static const char start_help[] =
	"Usage: mlcache start [NAME...] [OPTION...]\n"
	"\n"
	"Attaches the named caches of " TAB_PATH ", or all but those marked noauto,\n"
	"and warms them. One that is attached already is left as it is. A bad line is\n"
	"reported with its number and does not stop the others. See mlcachetab(5).\n"
	"\n"
	"If a cache cannot start, as when the module is missing, its device appears all the\n"
	"same, uncached. Run this again to give it its cache; it may stay mounted.\n"
	"\n"
	"  --file FILE       read this instead\n"
	"  --check           attach nothing: report the lines that would fail, and print the rest\n"
	"  --cold            do not warm them\n"
	"  --allow-uncached  exit with 0 even if a device is uncached\n"
	"  --initramfs       take only the lines that are marked initramfs\n"
	"  --root DEVICE     then print the path to mount instead of DEVICE, if it is cached\n"
	"\n"
	"Examples:\n"
	"  mlcache start\n"
	"  mlcache start --check --file new.tab\n";

static const char stop_help[] =
	"Usage: mlcache stop [NAME...] [--file FILE] [--cold]\n"
	"\n"
	"Saves and detaches the named caches, or else all those that mlcachetab(5) lists,\n"
	"the last first. It is no failure if one of that file is not attached.\n"
	"\n"
	"  --file FILE  read this instead of " TAB_PATH "\n"
	"  --cold       do not save them\n"
	"\n"
	"Examples:\n"
	"  mlcache stop data\n";

static const char generate_help[] =
	"Usage: mlcache generate FOLDER [--file FILE] [--initramfs]\n"
	"\n"
	"Writes a systemd service for each line of " TAB_PATH ". systemd runs this at\n"
	"boot and at each daemon-reload; to run it yourself only shows what it would get.\n"
	"\n"
	"  --file FILE  read this instead\n"
	"  --initramfs  write FOLDER/mlcachetab instead, with the lines that are marked so\n"
	"\n"
	"Examples:\n"
	"  mlcache generate /tmp/units\n";

struct arguments {
	const char *path, *root;
	bool check, cold, initramfs, allow_uncached;
};

static const struct option start_options[] = {
	{ "allow-uncached", no_argument, NULL, 'u' }, { "check", no_argument, NULL, 'c' },
	{ "cold", no_argument, NULL, 'C' },	      { "file", required_argument, NULL, 'f' },
	{ "help", no_argument, NULL, 'h' },	      { "initramfs", no_argument, NULL, 'i' },
	{ "root", required_argument, NULL, 'r' },     {},
};

static const struct option stop_options[] = {
	{ "cold", no_argument, NULL, 'C' },
	{ "file", required_argument, NULL, 'f' },
	{ "help", no_argument, NULL, 'h' },
	{},
};

static const struct option generate_options[] = {
	{ "file", required_argument, NULL, 'f' },
	{ "help", no_argument, NULL, 'h' },
	{ "initramfs", no_argument, NULL, 'i' },
	{},
};

static struct arguments parse(int argc, char **argv, const char *help, const struct option *options)
{
	struct arguments args = { .path = TAB_PATH };
	int option;

	while ((option = next_option(argc, argv, "h", options)) != -1) {
		if (option == 'h')
			exit(show_help(help));
		if (option == 'f')
			args.path = optarg;
		if (option == 'r')
			args.root = optarg;
		args.allow_uncached |= option == 'u';
		args.check |= option == 'c';
		args.cold |= option == 'C';
		args.initramfs |= option == 'i';
	}
	return args;
}

static void print_entry(const struct tab_entry *entry)
{
	size_t i;

	printf("%s: device %s, size %s", entry->name, entry->device, entry->size);
	for (i = 1; i < entry->nr_params; i++)
		printf(", %s %s", entry->params[i].key, entry->params[i].value);
	printf("%s%s%s%s%s\n", entry->noauto ? ", noauto" : "", entry->nofail ? ", nofail" : "",
	       entry->netdev ? ", _netdev" : "", entry->in_place ? ", in-place" : "",
	       entry->initramfs ? ", initramfs" : "");
}

/* A tag leads to the cache once that exists, and so does the path of a device cached in place. */
static int check_same_origin(const struct tab_entry *entry, const struct cache *cache)
{
	struct disk disk;

	if (disk_find(entry->device, &disk))
		return -1;
	if (disk.number != cache->origin_number && disk.number != cache->disk.number)
		return refuse("%s is attached already, but to %s and not to %s", entry->name,
			      cache->origin.text, entry->device);
	return 0;
}

/* Cached, or uncached; but not a cache in place that is out. */
static bool is_attached(const char *name)
{
	dev_t device = mapper_find(name);

	return device && (cache_exists(name) || mapper_is_kind(device, CACHE_KIND));
}

/* A shard's device is not all of its origin, and the device of a cache in place is there anyway. */
static bool can_be_uncached(const struct tab_entry *entry)
{
	size_t i;

	for (i = 0; i < entry->nr_params; i++)
		if (param_is(&entry->params[i], "shard") && strcmp(entry->params[i].value, "0/1"))
			return false;
	return !entry->in_place;
}

static int attach_entry(const struct tab_entry *entry, const struct arguments *args)
{
	struct attach_request request = {
		.name = entry->name,
		.device = entry->device,
		.params = entry->params,
		.nr_params = entry->nr_params,
		.in_place = entry->in_place,
	};
	int err = entry->nr_params ? cache_attach(&request) : ATTACH_REFUSED;

	if (err == ATTACH_REFUSED && can_be_uncached(entry))
		err = cache_attach_uncached(entry->name, entry->device);
	if (err && entry->initramfs && !args->initramfs)
		complain("%s is not cached; rebuild the initramfs, and reboot", entry->device);
	return err;
}

/* If that fails, the device stays as it is. */
static void try_to_cache(const struct tab_entry *entry, const struct cache *cache)
{
	struct plan plan = {};

	if (entry->nr_params && !plan_make(&plan, entry->params, entry->nr_params))
		uncached_put_in(cache, &plan);
	params_free(&plan.params);
}

static int bring_up(const struct tab_entry *entry, const struct arguments *args)
{
	bool was_cached = false;
	struct cache cache;

	if (is_attached(entry->name)) {
		if (cache_find_even_out(entry->name, &cache) || check_same_origin(entry, &cache))
			return -1;
		was_cached = !cache.is_out;
		if (!was_cached)
			try_to_cache(entry, &cache);
	} else if (attach_entry(entry, args)) {
		return -1;
	}
	if (cache_find_even_out(entry->name, &cache) || grub_show_origin(&cache))
		return -1;

	if (cache.is_out) {
		complain("%s works, but uncached; 'mlcache start %s' tries again",
			 cache.disk.path.text, entry->name);
		return args->allow_uncached ? 0 : -1;
	}

	/* A failure to warm or to save costs only warmth. */
	if (!was_cached && !args->cold && warm_is_saved(entry->name))
		warm_load(entry->name, NULL);
	return 0;
}

static int start_entry(const struct tab_entry *entry, const struct arguments *args)
{
	int err = 0;

	error_set_place(args->path, entry->line);
	if (args->check)
		print_entry(entry);
	else
		err = bring_up(entry, args);
	error_set_place(NULL, 0);
	return err;
}

static const struct tab_entry *find_entry(const struct tab *tab, const char *name, const char *path)
{
	const struct tab_entry *entry = tab_find(tab->entries, name);

	if (!entry)
		complain("%s has no good line for '%s'", path, name);
	return entry;
}

int cmd_start(int argc, char **argv)
{
	struct arguments args = parse(argc, argv, start_help, start_options);
	const struct tab_entry *entry;
	bool failed = false;
	struct tab tab;
	int i;

	tab_read(&tab, args.path);
	if (args.check)
		check_tab(&tab, args.path);
	for (i = optind; i < argc; i++) {
		entry = find_entry(&tab, argv[i], args.path);
		if (!entry && !args.check)
			entry = tab_find(tab.uncached_entries, argv[i]);
		failed |= !entry || start_entry(entry, &args);
	}

	/* Another cache's bad line is no failure of one that was asked for. */
	if (optind == argc) {
		failed = tab.bad_lines && (args.check || !args.initramfs);
		for (entry = tab.entries; entry; entry = entry->next)
			if ((args.check || !entry->noauto) && (entry->initramfs || !args.initramfs))
				failed |= start_entry(entry, &args) != 0;
	}
	if (args.root)
		failed |= root_print_path(args.root) != 0;
	tab_free(&tab);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

static bool needs_stopping(const char *name)
{
	struct disk disk;

	disk_from_number(mapper_find(name), &disk);
	return is_attached(name) || (disk.number && in_place_record_exists(&disk));
}

static int stop_cache(const char *name, const struct arguments *args)
{
	if (!args->cold && cache_exists(name) && !geteuid())
		warm_save(name, NULL);
	return cache_detach(name, false);
}

/* A cache may lie on one of an earlier line. */
static int stop_from(const struct tab_entry *entry, const struct arguments *args)
{
	int err;

	if (!entry)
		return 0;

	err = stop_from(entry->next, args);
	return needs_stopping(entry->name) ? stop_cache(entry->name, args) | err : err;
}

/* The file is read only if need be: the line of a running cache may have been deleted. */
static int stop_named(const char *name, const struct arguments *args)
{
	struct tab tab;
	bool listed;

	if (needs_stopping(name) || strchr(name, '/') || access(args->path, F_OK))
		return stop_cache(name, args);

	tab_read(&tab, args->path);
	listed = find_entry(&tab, name, args->path);
	tab_free(&tab);
	return listed ? 0 : refuse("there is no cache called '%s'", name);
}

int cmd_stop(int argc, char **argv)
{
	struct arguments args = parse(argc, argv, stop_help, stop_options);
	struct tab tab;
	int i, err = 0;

	for (i = optind; i < argc; i++)
		err |= stop_named(argv[i], &args);
	if (optind == argc) {
		tab_read(&tab, args.path);
		err = stop_from(tab.entries, &args);
		tab_free(&tab);
	}
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

int cmd_generate(int argc, char **argv)
{
	struct arguments args = parse(argc, argv, generate_help, generate_options);
	struct tab tab;
	bool failed;

	if (optind + 1 != argc)
		die_usage("expected one folder");

	tab_read(&tab, args.path);
	failed = tab.bad_lines;
	if (args.initramfs)
		failed |= root_write_tab(argv[optind], &tab, args.path) != 0;
	else
		failed |= units_write(argv[optind], args.path, &tab) != 0;
	tab_free(&tab);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
