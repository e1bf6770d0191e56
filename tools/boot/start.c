// SPDX-License-Identifier: GPL-2.0-only
/* mlcache start and mlcache generate: the two readers of mlcachetab. */
#include <stdio.h>
#include <unistd.h>

#include "tools/manage/attach.h"
#include "tools/device/mapper.h"
#include "tools/device/shard.h"
#include "tools/boot/tab.h"
#include "tools/boot/units.h"
#include "tools/commands.h"
#include "tools/error.h"
#include "tools/options.h"

static const char start_help[] =
	"Usage: mlcache start [NAME...] [--file FILE] [--check]\n"
	"\n"
	"Attaches the named caches of " TAB_PATH ", or all but those marked noauto.\n"
	"One that is attached already is left as it is. A bad line is reported with its\n"
	"number and does not stop the others. See mlcachetab(5).\n"
	"\n"
	"  --file FILE  read this instead\n"
	"  --check      attach nothing, and print the lines as they are understood\n"
	"\n"
	"Examples:\n"
	"  mlcache start\n"
	"  mlcache start --check --file new.tab\n";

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
	bool check;
};

static struct arguments parse(int argc, char **argv, const char *help, bool may_check)
{
	static const struct option options[] = {
		{ "check", no_argument, NULL, 'c' },
		{ "file", required_argument, NULL, 'f' },
		{ "help", no_argument, NULL, 'h' },
		{},
	};
	struct arguments args = { .path = TAB_PATH };
	int option;

	while ((option = next_option(argc, argv, "h", may_check ? options : options + 1)) != -1) {
		if (option == 'h')
			exit(show_help(help));
		if (option == 'f')
			args.path = optarg;
		args.check |= option == 'c';
	}
	return args;
}

static void print_entry(const struct tab_entry *entry)
{
	size_t i;

	printf("%s: device %s, size %s", entry->name, entry->device, entry->size);
	for (i = 0; i < entry->nr_params; i++)
		printf(", %s %s", entry->params[i].key, entry->params[i].value);
	printf("%s%s%s\n", entry->noauto ? ", noauto" : "", entry->nofail ? ", nofail" : "",
	       entry->netdev ? ", _netdev" : "");
}

static int start_entry(const struct tab_entry *entry, const struct arguments *args)
{
	struct shard shard;
	dev_t device;
	int err;

	if (args->check) {
		print_entry(entry);
		return 0;
	}

	device = mapper_find(entry->name);
	if (device && shard_of_cache(device, &shard))
		return 0;

	error_set_place(args->path, entry->line);
	err = cache_attach(entry->name, entry->device, entry->size, entry->params,
			   entry->nr_params);
	error_set_place(NULL, 0);
	return err;
}

static int start_named(const struct tab *tab, const char *name, const struct arguments *args)
{
	const struct tab_entry *entry;

	for (entry = tab->entries; entry; entry = entry->next)
		if (!strcmp(entry->name, name))
			return start_entry(entry, args);
	return refuse("%s has no good line for '%s'", args->path, name);
}

int cmd_start(int argc, char **argv)
{
	struct arguments args = parse(argc, argv, start_help, true);
	const struct tab_entry *entry;
	bool failed = false;
	struct tab tab;
	int i;

	tab_read(&tab, args.path);
	for (i = optind; i < argc; i++)
		failed |= start_named(&tab, argv[i], &args) != 0;

	/* Another cache's bad line is no failure of one that was asked for by name. */
	if (optind == argc) {
		failed = tab.bad_lines;
		for (entry = tab.entries; entry; entry = entry->next)
			if (args.check || !entry->noauto)
				failed |= start_entry(entry, &args) != 0;
	}
	tab_free(&tab);
	return failed ? EXIT_FAILURE : EXIT_SUCCESS;
}

int cmd_generate(int argc, char **argv)
{
	struct arguments args = parse(argc, argv, generate_help, false);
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
