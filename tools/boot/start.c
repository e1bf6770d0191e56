// SPDX-License-Identifier: GPL-2.0-only
/* mlcache start, stop and generate: the readers of mlcachetab. */
#include <stdio.h>
#include <unistd.h>

#include "tools/boot/check.h"
#include "tools/boot/tab.h"
#include "tools/boot/units.h"
#include "tools/commands.h"
#include "tools/device/cache.h"
#include "tools/device/in_place_record.h"
#include "tools/device/mapper.h"
#include "tools/error.h"
#include "tools/manage/attach.h"
#include "tools/manage/detach.h"
#include "tools/manage/warm.h"
#include "tools/options.h"

static const char start_help[] =
	"Usage: mlcache start [NAME...] [--file FILE] [--check] [--cold] [--initramfs]\n"
	"\n"
	"Attaches the named caches of " TAB_PATH ", or all but those marked noauto,\n"
	"and warms them. One that is attached already is left as it is. A bad line is\n"
	"reported with its number and does not stop the others. See mlcachetab(5).\n"
	"\n"
	"  --file FILE  read this instead\n"
	"  --check      attach nothing: report the lines that would fail, and print the rest\n"
	"  --cold       do not warm them\n"
	"  --initramfs  take only the lines that are marked initramfs\n"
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
	"Usage: mlcache generate FOLDER [--file FILE]\n"
	"\n"
	"Writes a systemd service for each line of " TAB_PATH ". systemd runs this at\n"
	"boot and at each daemon-reload; to run it yourself only shows what it would get.\n"
	"\n"
	"  --file FILE  read this instead\n"
	"\n"
	"Examples:\n"
	"  mlcache generate /tmp/units\n";

struct arguments {
	const char *path;
	bool check, cold, initramfs;
};

/* start takes them all, and the others those from their own on. */
enum {
	START_OPTIONS = 0,
	STOP_OPTIONS = 2,
	GENERATE_OPTIONS = 3
};

static const struct option options[] = {
	{ "check", no_argument, NULL, 'c' }, { "initramfs", no_argument, NULL, 'i' },
	{ "cold", no_argument, NULL, 'C' },  { "file", required_argument, NULL, 'f' },
	{ "help", no_argument, NULL, 'h' },  {},
};

static struct arguments parse(int argc, char **argv, const char *help, unsigned int first)
{
	struct arguments args = { .path = TAB_PATH };
	int option;

	while ((option = next_option(argc, argv, "h", options + first)) != -1) {
		if (option == 'h')
			exit(show_help(help));
		if (option == 'f')
			args.path = optarg;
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
static int check_same_origin(const struct tab_entry *entry)
{
	struct cache cache;
	struct disk disk;

	if (cache_find(entry->name, &cache) || disk_find(entry->device, &disk))
		return -1;
	if (disk.number != cache.origin_number && disk.number != cache.disk.number)
		return refuse("%s is attached already, but to %s and not to %s", entry->name,
			      cache.origin.text, entry->device);
	return 0;
}

static int attach_entry(const struct tab_entry *entry, const struct arguments *args)
{
	int err = cache_attach(&(struct attach_request){
		.name = entry->name,
		.device = entry->device,
		.params = entry->params,
		.nr_params = entry->nr_params,
		.in_place = entry->in_place,
	});

	if (err && entry->initramfs && !args->initramfs)
		complain("%s is not cached; if its module is installed, run update-initramfs -u",
			 entry->device);

	/* A failure to warm or to save costs only warmth. */
	if (!err && !args->cold && warm_is_saved(entry->name))
		warm_load(entry->name, NULL);
	return err;
}

static bool is_attached(const char *name)
{
	return mapper_find(name) && cache_exists(name);
}

static int start_entry(const struct tab_entry *entry, const struct arguments *args)
{
	int err = 0;

	error_set_place(args->path, entry->line);
	if (args->check)
		print_entry(entry);
	else if (is_attached(entry->name))
		err = check_same_origin(entry);
	else
		err = attach_entry(entry, args);
	error_set_place(NULL, 0);
	return err;
}

static const struct tab_entry *find_entry(const struct tab *tab, const char *name, const char *path)
{
	const struct tab_entry *entry;

	for (entry = tab->entries; entry; entry = entry->next)
		if (!strcmp(entry->name, name))
			return entry;
	complain("%s has no good line for '%s'", path, name);
	return NULL;
}

int cmd_start(int argc, char **argv)
{
	struct arguments args = parse(argc, argv, start_help, START_OPTIONS);
	const struct tab_entry *entry;
	bool failed = false;
	struct tab tab;
	int i;

	tab_read(&tab, args.path);
	if (args.check)
		check_tab(&tab, args.path);
	for (i = optind; i < argc; i++) {
		entry = find_entry(&tab, argv[i], args.path);
		failed |= !entry || start_entry(entry, &args);
	}

	/* Another cache's bad line is no failure of one that was asked for. */
	if (optind == argc) {
		failed = tab.bad_lines && (args.check || !args.initramfs);
		for (entry = tab.entries; entry; entry = entry->next)
			if ((args.check || !entry->noauto) && (entry->initramfs || !args.initramfs))
				failed |= start_entry(entry, &args) != 0;
	}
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
	struct arguments args = parse(argc, argv, stop_help, STOP_OPTIONS);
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
	struct arguments args = parse(argc, argv, generate_help, GENERATE_OPTIONS);
	const struct tab_entry *entry;
	struct tab tab;
	bool failed;

	if (optind + 1 != argc)
		die_usage("expected one folder");

	tab_read(&tab, args.path);
	failed = tab.bad_lines;
	for (entry = tab.entries; entry; entry = entry->next)
		failed |= units_write(argv[optind], args.path, entry) != 0;
	tab_free(&tab);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
