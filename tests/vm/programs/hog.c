// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: hog [--node NODE] MEBIBYTES [FILE]
 *
 * Writes to each page of that much memory, then checks a sample of the pages.
 * Given a FILE, it then creates it and keeps the memory until it is killed.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/mempolicy.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "seeded.h"

/* To check every page would swap all of them in, and as many others out. */
#define SAMPLE_BYTES (61 * PAGE_BYTES)

static void bind_to(int node)
{
	unsigned long nodes = BIT(node);

	if (syscall(SYS_set_mempolicy, MPOL_BIND, &nodes, BITS_PER_LONG))
		err(EXIT_FAILURE, "node %d", node);
}

int main(int argc, char **argv)
{
	u64 bytes, at;
	u8 *memory;

	if (argc > 2 && !strcmp(argv[1], "--node")) {
		bind_to(atoi(argv[2]));
		argc -= 2;
		argv += 2;
	}
	if (argc < 2)
		errx(EXIT_FAILURE, "usage: hog [--node NODE] MEBIBYTES [FILE]");

	bytes = strtoull(argv[1], NULL, 10) * MiB;
	memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
	if (memory == MAP_FAILED)
		err(EXIT_FAILURE, "mmap");

	for (at = 0; at < bytes; at += PAGE_BYTES)
		WRITE_ONCE(*(u64 *)(memory + at), ~at);
	for (at = 0; at < bytes; at += SAMPLE_BYTES)
		if (READ_ONCE(*(u64 *)(memory + at)) != ~at)
			errx(EXIT_FAILURE, "the page at %llu has changed", at);

	if (argc > 2) {
		if (creat(argv[2], 0600) < 0)
			err(EXIT_FAILURE, "%s", argv[2]);
		pause();
	}
	return 0;
}
