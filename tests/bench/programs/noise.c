// SPDX-License-Identifier: GPL-2.0-only
/* Writes random bytes with O_DIRECT, which under emulation is far quicker than /dev/urandom. */
#include <err.h>
#include <fcntl.h>
#include <stdlib.h>
#include <unistd.h>

#include "tests/bench/programs/noise.h"

#define MiB (1 << 20)

int main(int argc, char **argv)
{
	long mib = argc == 3 ? atol(argv[2]) : 0;
	void *buffer = aligned_alloc(MiB, MiB);
	uint64_t state = 1;
	int fd;

	if (mib <= 0)
		errx(2, "usage: noise FILE MIB");
	if (!buffer)
		errx(1, "out of memory");
	fd = open(argv[1], O_WRONLY | O_CREAT | O_DIRECT, 0644);
	if (fd < 0)
		err(1, "%s", argv[1]);

	while (mib--) {
		state = fill_with_noise(buffer, MiB, state);
		if (write(fd, buffer, MiB) != MiB)
			err(1, "%s", argv[1]);
	}
	return 0;
}
