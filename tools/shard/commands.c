// SPDX-License-Identifier: GPL-2.0-only
/* The command lines of join and switch. */
#include <stdio.h>

#include "tools/shard/join.h"
#include "tools/device/mapper.h"
#include "tools/device/params.h"
#include "tools/device/shard.h"
#include "tools/commands.h"
#include "tools/error.h"
#include "tools/options.h"

static const char join_help[] =
	"Usage: mlcache join SHARE... --name NAME [--failover] [--shard-size SIZE]\n"
	"       mlcache join SHARE... --print [--shard-size SIZE]\n"
	"\n"
	"Several nodes can cache one disk. Each attaches a share of it with --shard K/N\n"
	"and exports that by NVMe/TCP or NBD. On the client, this puts the shares, given\n"
	"in the order of K, together again as /dev/mapper/NAME. 'mlcache detach' undoes it.\n"
	"\n"
	"  --name NAME        the name of the joined device\n"
	"  --failover         when a share fails, its I/O waits for 'mlcache switch'\n"
	"  --shard-size SIZE  as on the nodes (default: from the NVMe model name, or 64K)\n"
	"  --print            only print the table, for dmsetup\n"
	"\n"
	"Examples:\n"
	"  node0#  mlcache attach /dev/sdb --size 8G --shard 0/2\n"
	"  node1#  mlcache attach /dev/sdb --size 8G --shard 1/2\n"
	"  client# mlcache join /dev/nvme1n1 /dev/nvme2n1 --name data --failover\n";

static const char switch_help[] =
	"Usage: mlcache switch NAME K DEVICE\n"
	"       mlcache switch NAME K --hold\n"
	"\n"
	"Replaces share K of the joined device NAME with DEVICE, while NAME is in use. The\n"
	"node that had the share must no longer be able to write to the disk. The cache behind\n"
	"DEVICE must have been attached, or emptied, after that node's last write.\n"
	"\n"
	"  --hold  finish the share's I/O, and keep more from starting until the next\n"
	"          switch. Use it to move a share away from a node that is alive.\n"
	"\n"
	"Examples:\n"
	"  mlcache switch data 1 --hold\n"
	"  mlcache switch data 1 /dev/nvme3n1\n";

static u64 option_chunk(const char *text)
{
	u64 bytes;

	if (param_bytes(&(struct param){ "shard_size", text }, &bytes))
		exit(EXIT_USAGE);
	return bytes / SECTOR_BYTES;
}

int cmd_join(int argc, char **argv)
{
	static const struct option options[] = {
		{ "failover", no_argument, NULL, 'f' },		{ "help", no_argument, NULL, 'h' },
		{ "name", required_argument, NULL, 'n' },	{ "print", no_argument, NULL, 'p' },
		{ "shard-size", required_argument, NULL, 's' }, {},
	};
	bool failover = false, print = false;
	const char *name = NULL;
	struct join join = {};
	int option, err = 0;

	while ((option = next_option(argc, argv, "h", options)) != -1) {
		switch (option) {
		case 'f':
			failover = true;
			break;
		case 'n':
			name = optarg;
			if (mapper_check_spelling(name))
				exit(EXIT_USAGE);
			break;
		case 'p':
			print = true;
			break;
		case 's':
			join.chunk_sectors = option_chunk(optarg);
			break;
		default:
			return show_help(join_help);
		}
	}
	if (argc - optind < 2 || argc - optind > MAX_SHARDS)
		die_usage("expected from 2 to %d shares", MAX_SHARDS);
	if (print == !!name)
		die_usage("give either --name or --print");
	if (print && failover)
		die_usage("--failover takes several tables, and cannot go with --print");

	join.shards = xcalloc(argc - optind, sizeof(*join.shards));
	while (optind < argc && !err)
		err = disk_find(argv[optind++], &join.shards[join.count++]);
	if (!err)
		err = join_check(&join);
	if (!err && print)
		join_print(&join);
	else if (!err)
		err = join_create(name, &join, failover);
	free(join.shards);
	return err ? EXIT_FAILURE : EXIT_SUCCESS;
}

int cmd_switch(int argc, char **argv)
{
	bool hold = only_flag(argc, argv, "hold", switch_help);
	char **words = argv + optind;
	unsigned int index;

	if (argc - optind != (hold ? 2 : 3))
		die_usage(
			"expected a joined device, the number of a share, and a device or --hold");
	index = option_number("share", words[1], 0, MAX_SHARDS - 1);
	return join_switch(words[0], index, words[2]) ? EXIT_FAILURE : EXIT_SUCCESS;
}
