// SPDX-License-Identifier: GPL-2.0-only
/* mlcache start, stop and generate: the readers of mlcachetab. */
#include <stdio.h>
#include <unistd.h>

#include "tools/boot/check.h"
#include "tools/boot/entry.h"
#include "tools/boot/root.h"
#include "tools/boot/stand_ins.h"
#include "tools/boot/tab.h"
#include "tools/boot/units.h"
#include "tools/commands.h"
#include "tools/device/cache.h"
#include "tools/device/mapper.h"
#include "tools/error.h"
#include "tools/manage/detach.h"
#include "tools/manage/warm.h"
#include "tools/options.h"

static const char start_help[] =
	"Usage: mlcache start [NAME...] [OPTION...]\n"
	"\n"
	"Attaches the named caches of " TAB_PATH ", or all but those marked noauto,\n"
	"and refills them as 'mlcache warm' does. A cache that is attached already is left as\n"
	"it is. A bad line is reported with its number and does not stop the others. See\n"
	"mlcachetab(5).\n"
	"\n"
	"If a cache cannot start, as when the module is missing, its device appears all the\n"
	"same, uncached. Run this again to give it its cache; it may stay mounted.\n"
	"\n"
	"  --file FILE       read this instead\n"
	"  --check           attach nothing: report the lines that would fail, and print the rest\n"
	"  --cold            leave the new caches empty\n"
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
	"Runs 'mlcache save' and 'mlcache detach' on the named caches, or else on all those\n"
	"of mlcachetab(5), from its last line to its first. A cache of that file that is not\n"
	"attached is skipped.\n"
	"\n"
	"  --file FILE  read this instead of " TAB_PATH "\n"
	"  --cold       do not save the addresses of their lines\n"
	"\n"
	"Examples:\n"
	"  mlcache stop data\n";

static const char generate_help[] =
	"Usage: mlcache generate FOLDER [--file FILE] [--initramfs | --stand-ins]\n"
	"\n"
	"Writes a systemd service for each line of " TAB_PATH ". systemd runs this at\n"
	"boot and at each daemon-reload. Run it yourself only to look at the services.\n"
	"\n"
	"  --file FILE  read this instead\n"
	"  --initramfs  write FOLDER/mlcachetab instead, with the lines marked initramfs\n"
	"  --stand-ins  write what lets the machine boot once mlcache has been removed\n"
	"\n"
	"Examples:\n"
	"  mlcache generate /tmp/units\n";

struct arguments {
	const char *path, *root;
	bool check, cold, initramfs, stand_ins, allow_uncached;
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
	{ "stand-ins", no_argument, NULL, 's' },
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
		args.stand_ins |= option == 's';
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

static int start_entry(const struct tab_entry *entry, const struct arguments *args)
{
	struct entry_options options = {
		.tab_path = args->path,
		.how = { .quiet = true, .keep_settings = true, .dry_run = args->check },
		.cold = args->cold,
		.allow_uncached = args->allow_uncached,
	};

	if (!args->check)
		return entry_start(entry, &options);

	/* The next boot is what counts here, so a live cache that differs gets only a warning. */
	print_entry(entry);
	if (!geteuid() && cache_exists(entry->name))
		entry_start(entry, &options);
	return 0;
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

	/* If caches were named, a bad line of some other cache is no failure. */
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
	return mapper_find(name) && cache_exists_even_out(name);
}

static int stop_cache(const char *name, const struct arguments *args)
{
	if (!args->cold && cache_exists(name) && !geteuid())
		warm_save(name, NULL);
	return cache_detach(name, false);
}

/* Stops the last line first, since a cache may be stacked on that of an earlier line. */
static int stop_from(const struct tab_entry *entry, const struct arguments *args)
{
	int err;

	if (!entry)
		return 0;

	err = stop_from(entry->next, args);
	return needs_stopping(entry->name) ? stop_cache(entry->name, args) | err : err;
}

/* Reads mlcachetab only if @name is not running, since a running cache's line may be gone. */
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
	if (args.initramfs && args.stand_ins)
		die_usage("give either --initramfs or --stand-ins");

	tab_read(&tab, args.path);
	failed = tab.bad_lines;
	if (args.initramfs)
		failed |= root_write_tab(argv[optind], &tab, args.path) != 0;
	else if (args.stand_ins)
		failed |= stand_ins_write(argv[optind], &tab) != 0;
	else
		failed |= units_write(argv[optind], args.path, &tab) != 0;
	tab_free(&tab);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}
