// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: cgroupread DEVICE FOLDER COUNT
 *
 * For each number N below COUNT: makes the cgroup FOLDER/N, enters it, reads block N
 * of the device directly, and removes the cgroup before it.
 */
#include <err.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <unistd.h>

static void enter(const char *folder)
{
	int dir = open(folder, O_RDONLY | O_DIRECTORY);
	int procs = openat(dir, "cgroup.procs", O_WRONLY);

	if (write(procs, "0", 1) != 1)
		err(1, "%s", folder);
	close(procs);
	close(dir);
}

int main(int argc, char **argv)
{
	static alignas(4096) char block[4096];
	char name[16], last[16];
	int device, count;

	if (argc != 4)
		errx(2, "usage: cgroupread DEVICE FOLDER COUNT");

	count = atoi(argv[3]);
	device = open(argv[1], O_RDONLY | O_DIRECT);
	if (device < 0 || chdir(argv[2]))
		err(1, "%s or %s", argv[1], argv[2]);

	for (int n = 0; n < count; n++) {
		snprintf(name, sizeof(name), "%d", n);
		if (mkdir(name, 0755))
			err(1, "%s", name);
		enter(name);
		if (pread(device, block, sizeof(block), n * sizeof(block)) != sizeof(block))
			err(1, "%s", argv[1]);
		if (n && rmdir(last))
			err(1, "%s", last);
		snprintf(last, sizeof(last), "%d", n);
	}

	enter("..");
	if (count > 0 && rmdir(last))
		err(1, "%s", last);
	return 0;
}
