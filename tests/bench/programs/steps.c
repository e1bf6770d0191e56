// SPDX-License-Identifier: GPL-2.0-only
/*
 * A whole machine's load as one program, which locks itself in memory. A guest's
 * clock leaps whenever it waits for the host, as it would to start another program.
 */
#include <err.h>
#include <fcntl.h>
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/bench/programs/clock.h"
#include "tests/vm/programs/seeded.h"

static const char usage[] =
	"usage: steps STEP...\n"
	"  scan FILE MIB        read the start of FILE in order\n"
	"  read FILE MIB COUNT  read pages of it at random, and print the nanoseconds taken\n"
	"  direct, buffered     make the later steps read with or without O_DIRECT\n"
	"  heap MIB             fill that much memory, and keep it\n"
	"  busy                 print the nanoseconds for which the one CPU has been busy\n"
	"  show FILE            print a short file";

static char buffer[128 * KiB] __aligned(PAGE_BYTES);
static int open_flags;
static u64 draws;

static u64 number(const char *word)
{
	return strtoull(word, NULL, 10);
}

static int open_file(const char *path, int flags)
{
	int fd = open(path, O_RDONLY | flags);

	if (fd < 0)
		err(EXIT_FAILURE, "%s", path);
	return fd;
}

static void read_at(int fd, size_t bytes, u64 offset)
{
	if (pread(fd, buffer, bytes, offset) != (ssize_t)bytes)
		err(EXIT_FAILURE, "the read at %llu", offset);
}

static void scan(char **words)
{
	int fd = open_file(words[0], open_flags);
	u64 at;

	for (at = 0; at < number(words[1]) * MiB; at += sizeof(buffer))
		read_at(fd, sizeof(buffer), at);
	close(fd);
}

static void read_at_random(char **words)
{
	u64 pages = number(words[1]) * MiB / PAGE_BYTES, count = number(words[2]);
	int fd = open_file(words[0], open_flags);
	uint64_t began = now_ns();

	posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
	while (count--)
		read_at(fd, PAGE_BYTES, draw_below(&draws, pages) * PAGE_BYTES);
	printf("%" PRIu64 "\n", now_ns() - began);
	close(fd);
}

static void go_direct(char **)
{
	open_flags = O_DIRECT;
}

static void go_buffered(char **)
{
	open_flags = 0;
}

static void fill_heap(char **words)
{
	u64 bytes = number(words[0]) * MiB, at;
	char *heap = malloc(bytes);

	if (!heap)
		errx(EXIT_FAILURE, "out of memory");
	for (at = 0; at < bytes; at += PAGE_BYTES)
		WRITE_ONCE(heap[at], 1);
}

static void show(char **words)
{
	int fd = open_file(words[0], 0);
	ssize_t bytes = read(fd, buffer, sizeof(buffer));

	if (bytes < 0)
		err(EXIT_FAILURE, "%s", words[0]);
	fwrite(buffer, 1, bytes, stdout);
	close(fd);
}

static void print_busy_time(char **)
{
	FILE *stat = fopen("/proc/stat", "r");
	u64 idle, waiting;

	if (!stat || fscanf(stat, "cpu %*u %*u %*u %llu %llu", &idle, &waiting) != 2)
		errx(EXIT_FAILURE, "cannot read /proc/stat");
	fclose(stat);
	printf("%llu\n", now_ns() - (idle + waiting) * (NSEC_PER_SEC / sysconf(_SC_CLK_TCK)));
}

static const struct step {
	const char *name;
	int words;
	void (*run)(char **words);
} steps[] = {
	{ "scan", 2, scan },
	{ "read", 3, read_at_random },
	{ "direct", 0, go_direct },
	{ "buffered", 0, go_buffered },
	{ "heap", 1, fill_heap },
	{ "show", 1, show },
	{ "busy", 0, print_busy_time },
};

static const struct step *find_step(const char *name, int words_left)
{
	const struct step *step;

	for (step = steps; step < steps + ARRAY_SIZE(steps); step++)
		if (!strcmp(name, step->name) && step->words <= words_left)
			return step;
	errx(2, "%s", usage);
}

int main(int argc, char **argv)
{
	int at;

	if (mlockall(MCL_CURRENT))
		err(EXIT_FAILURE, "mlockall");

	for (at = 1; at < argc;) {
		const struct step *step = find_step(argv[at], argc - at - 1);

		step->run(&argv[at + 1]);
		at += 1 + step->words;
	}
	return 0;
}
