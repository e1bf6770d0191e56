// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: playtrace [--as-reads] DEVICE <TRACE
 *
 * Replays "R|W offset length" lines with O_DIRECT, one at a time, and prints
 * how many 4 KiB lines the reads touched. --as-reads is as in mlcache sim.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define LINE 4096UL
#define MAX_REQUEST (16 << 20)

int main(int argc, char **argv)
{
	bool as_reads = argc == 3 && !strcmp(argv[1], "--as-reads");
	char *buffer = aligned_alloc(LINE, MAX_REQUEST), text[80];
	int fd = open(argv[argc - 1], O_RDWR | O_DIRECT);
	unsigned long lines = 0;

	if (fd < 0)
		err(1, "%s", argv[argc - 1]);

	while (fgets(text, sizeof(text), stdin)) {
		bool reading = as_reads || text[0] == 'R';
		unsigned long offset, length, first, end;
		char *rest;

		offset = strtoul(text + 1, &rest, 10);
		length = strtoul(rest, NULL, 10);
		first = offset / LINE;
		end = (offset + length + LINE - 1) / LINE;
		if (as_reads) {
			offset = first * LINE;
			length = (end - first) * LINE;
		}
		if (!length || length > MAX_REQUEST)
			errx(1, "bad request: %s", text);

		if ((reading ? pread(fd, buffer, length, offset) :
			       pwrite(fd, buffer, length, offset)) != (ssize_t)length)
			err(1, "%s", text);
		lines += reading ? end - first : 0;
	}
	printf("%lu\n", lines);
	return 0;
}
