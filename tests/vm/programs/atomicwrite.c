// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: atomicwrite SOURCE TARGET OFFSET BYTES
 *
 * Copies BYTES at OFFSET of SOURCE to the same offset of TARGET, in one direct
 * write with RWF_ATOMIC. The numbers are in bytes.
 */
#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <sys/uio.h>
#include <unistd.h>

/* Since Linux 6.11. */
#ifndef RWF_ATOMIC
#define RWF_ATOMIC 0x40
#endif

int main(int argc, char **argv)
{
	struct iovec data;
	ssize_t bytes;
	off_t offset;

	if (argc != 5)
		errx(EXIT_FAILURE, "usage: atomicwrite SOURCE TARGET OFFSET BYTES");

	offset = atoll(argv[3]);
	bytes = atoll(argv[4]);
	data = (struct iovec){ aligned_alloc(sysconf(_SC_PAGESIZE), bytes), bytes };
	if (pread(open(argv[1], O_RDONLY), data.iov_base, bytes, offset) != bytes)
		err(EXIT_FAILURE, "%s", argv[1]);
	if (pwritev2(open(argv[2], O_WRONLY | O_DIRECT), &data, 1, offset, RWF_ATOMIC) != bytes)
		err(EXIT_FAILURE, "%s", argv[2]);
	return EXIT_SUCCESS;
}
