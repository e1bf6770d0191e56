// SPDX-License-Identifier: GPL-2.0-only
/* mlcache check */
#include "tools/health/verdict.h"
#include "tools/commands.h"
#include "tools/error.h"
#include "tools/options.h"

static const char help[] =
	"Usage: mlcache check [NAME...] [--quiet] [--file FILE]\n"
	"\n"
	"Prints a line for each cache, the worst first, and exits as a monitoring plugin does.\n"
	"Without names, it also expects each cache of /etc/mlcachetab that is not noauto.\n"
	"It needs no privilege.\n"
	"\n"
	"  -q, --quiet  print only what is wrong, as for cron\n"
	"  --file FILE  read this instead of /etc/mlcachetab\n"
	"\n"
	"Exit status:\n"
	"  0 OK        every cache is ok or squeezed\n"
	"  1 WARNING   one is out, uncached or suspended, or mlcachetab has a bad line\n"
	"  2 CRITICAL  one is stuck, failing, bypassed or absent\n"
	"  3 UNKNOWN   the check itself failed, or its command line is wrong\n"
	"\n"
	"Examples:\n"
	"  mlcache check\n"
	"  mlcache check --quiet fast\n";

static void add_named(struct roster *roster, const char *name)
{
	struct cache cache;

	if (cache_look_up(name, &cache))
		roster_add(roster, &cache);
	else
		roster_add_absent(roster, name);
}

int cmd_check(int argc, char **argv)
{
	static const struct option options[] = {
		{ "file", required_argument, NULL, 'f' },
		{ "help", no_argument, NULL, 'h' },
		{ "quiet", no_argument, NULL, 'q' },
		{},
	};
	struct roster roster = {};
	const char *file = NULL;
	enum verdict verdict;
	bool quiet = false;
	int option;

	error_set_exit_status(VERDICT_UNKNOWN);
	while ((option = next_option(argc, argv, "hq", options)) != -1) {
		if (option == 'h')
			return show_help(help);
		if (option == 'f')
			file = optarg;
		quiet |= option == 'q';
	}
	if (file && optind < argc)
		die_usage("--file cannot go with names, which say by themselves what is expected");

	if (optind == argc)
		roster_add_all(&roster, file);
	for (; optind < argc; optind++)
		add_named(&roster, argv[optind]);

	verdict = verdict_print(&roster, quiet);
	roster_free(&roster);
	return verdict;
}
