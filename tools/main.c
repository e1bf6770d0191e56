// SPDX-License-Identifier: GPL-2.0-only
/* The mlcache command: finds the subcommand and runs it. */
#include <locale.h>
#include <stdio.h>

#include "engine/keys/keys.h"
#include "tools/commands.h"
#include "tools/error.h"
#include "tools/options.h"

struct command {
	const char *name;
	int (*run)(int argc, char **argv);
	const char *summary;
};

static const struct command commands[] = {
	{ "attach", cmd_attach, "cache a block device in RAM" },
	{ "detach", cmd_detach, "write out delayed writes and remove a cache" },
	{ "reattach", cmd_reattach, "restore a cache that LVM or an upgrade has removed" },
	{ "list", cmd_list, "show the caches" },
	{ "status", cmd_list, "the same as list" },
	{ "set", cmd_set, "change the size or the settings of a cache" },
	{ "flush", cmd_flush, "write out delayed writes" },
	{ "grow", cmd_grow, "extend a cached device after its disk has grown" },
	{ "save", cmd_save, "store the addresses of what is cached" },
	{ "warm", cmd_warm, "refill a cache from the addresses that were saved" },
	{ "upgrade", cmd_upgrade, "replace the loaded module under caches that are in use" },
	{ "stat", cmd_stat, "print the counters, once or at intervals" },
	{ "top", cmd_top, "watch the caches at work" },
	{ "metrics", cmd_metrics, "print the counters for Prometheus" },
	{ "check", cmd_check, "say whether anything is wrong, for cron and monitoring" },
	{ "report", cmd_report, "print what a bug report needs" },
	{ "advise", cmd_advise, "predict what more or less RAM would do" },
	{ "start", cmd_start, "attach the caches of /etc/mlcachetab" },
	{ "stop", cmd_stop, "detach the caches of /etc/mlcachetab" },
	{ "reload", cmd_reload, "make the caches match /etc/mlcachetab" },
	{ "generate", cmd_generate, "write the systemd services for /etc/mlcachetab" },
	{ "join", cmd_join, "put together the shares of a disk that several nodes cache" },
	{ "switch", cmd_switch, "move a share of a joined disk to another node" },
	{ "record", cmd_record, "record the requests to a device, as a trace" },
	{ "sim", cmd_sim, "replay a block trace and count the misses" },
	{ "stall", cmd_stall, "replay a block trace and add up the time spent waiting" },
	{ "paper", cmd_paper, "repeat the experiments of the papers behind the policies" },
	{ "help", cmd_help, "show this, or the options of a command" },
};

static void usage(FILE *out)
{
	size_t i;

	fputs("Usage: mlcache COMMAND [ARGUMENT...]\n"
	      "       mlcache --help | --version\n"
	      "\n"
	      "Manage and simulate dm-mlcache, a RAM cache for block devices. The device that is\n"
	      "cached is called the origin. It is cached in lines of 4 KiB. A line is dirty while\n"
	      "it holds a delayed write, one that has not reached the origin yet.\n"
	      "\n"
	      "Commands:\n",
	      out);
	for (i = 0; i < ARRAY_SIZE(commands); i++)
		fprintf(out, "  %-9s %s\n", commands[i].name, commands[i].summary);
	fputs("\n'mlcache COMMAND --help' gives a command's options, with examples.\n", out);
}

static int run(int argc, char **argv)
{
	const char *nearest, *names[ARRAY_SIZE(commands) + 1] = {};
	size_t i;

	for (i = 0; i < ARRAY_SIZE(commands); i++) {
		names[i] = commands[i].name;
		if (!strcmp(argv[0], names[i])) {
			error_set_command(names[i]);
			return commands[i].run(argc, argv);
		}
	}
	error_set_command(NULL);
	nearest = argv[0][0] == '-' ? NULL : nearest_name(argv[0], names);
	if (nearest)
		die_usage("unknown command '%s'; did you mean %s?", argv[0], nearest);
	die_usage("unknown %s '%s'", argv[0][0] == '-' ? "option" : "command", argv[0]);
}

int cmd_help(int argc, char **argv)
{
	if (argc > 1 && argv[1][0] != '-')
		return run(2, (char *[]){ argv[1], "--help", NULL });

	usage(stdout);
	return EXIT_SUCCESS;
}

int main(int argc, char **argv)
{
	int status = EXIT_SUCCESS;

	/* Numbers keep their decimal point, since programs read them too. */
	setlocale(LC_CTYPE, "");
	mlc_keys_init();

	if (argc < 2) {
		usage(stderr);
		return EXIT_USAGE;
	}

	if (!strcmp(argv[1], "--help") || !strcmp(argv[1], "-h"))
		usage(stdout);
	else if (!strcmp(argv[1], "--version") || !strcmp(argv[1], "-V"))
		version_print();
	else
		status = run(argc - 1, argv + 1);

	if (fflush(stdout) || ferror(stdout))
		die("cannot write the output: %m");
	return status;
}
