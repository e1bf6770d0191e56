// SPDX-License-Identifier: GPL-2.0-only
/*
 * Random reads or writes, one at a time, timed around each call. Prints the mean
 * in nanoseconds. Unlike fio it adds nothing to the figure, and takes no memory
 * away from a cgroup's page cache.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/fs.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/bench/programs/clock.h"
#include "tests/bench/programs/noise.h"

static const char usage[] = "usage: iotime [-dwxue] [-b BYTES] [-f FIRST] FILE SPAN_MIB COUNT\n"
			    "  -d  O_DIRECT\n"
			    "  -w  write\n"
			    "  -x  discard\n"
			    "  -u  visit no block twice\n"
			    "  -e  time the eviction of the blocks instead of their reading\n"
			    "  -b  the size of a block (4096)\n"
			    "  -f  start this far into the random sequence (0)";

struct job {
	bool direct, write, discard, unique, evict;
	uint64_t block_bytes, blocks, first, count;
	const char *path;
};

/* A bijection on the numbers below 2^@bits. */
static uint64_t scramble(uint64_t value, unsigned int bits)
{
	uint64_t mask = UINT64_MAX >> (64 - bits);
	unsigned int round;

	for (round = 0; round < 4; round++) {
		value = (value * 0x9e3779b97f4a7c15 + 1) & mask;
		value ^= value >> (bits + 1) / 2;
	}
	return value;
}

static uint64_t block_at(const struct job *job, uint64_t index)
{
	if (!job->unique)
		return scramble(index, 64) % job->blocks;

	/* Following a permutation until it is back in range permutes the range. */
	do
		index = scramble(index, 64 - __builtin_clzll(job->blocks));
	while (index >= job->blocks);
	return index;
}

static uint64_t clock_cost(void)
{
	uint64_t least = UINT64_MAX;
	unsigned int i;

	for (i = 0; i < 16; i++) {
		uint64_t start = now_ns(), cost = now_ns() - start;

		if (cost < least)
			least = cost;
	}
	return least;
}

static ssize_t transfer(const struct job *job, int fd, void *buffer, off_t offset)
{
	uint64_t range[] = { offset, job->block_bytes };

	if (job->discard)
		return ioctl(fd, BLKDISCARD, range) ?: (ssize_t)job->block_bytes;
	return job->write ? pwrite(fd, buffer, job->block_bytes, offset) :
			    pread(fd, buffer, job->block_bytes, offset);
}

static uint64_t time_transfers(const struct job *job, int fd, void *buffer)
{
	uint64_t overhead = clock_cost(), total = 0, i;

	for (i = job->first; i < job->first + job->count; i++) {
		off_t offset = block_at(job, i) * job->block_bytes;
		uint64_t start = now_ns();
		ssize_t done = transfer(job, fd, buffer, offset);

		total += now_ns() - start - overhead;
		if (done < 0)
			err(1, "%s at %jd", job->path, (intmax_t)offset);
		if ((uint64_t)done != job->block_bytes)
			errx(1, "%s is shorter than the span", job->path);
	}
	return total;
}

static uint64_t time_eviction(int fd)
{
	uint64_t start = now_ns();

	if (posix_fadvise(fd, 0, 0, POSIX_FADV_DONTNEED))
		errx(1, "cannot evict");
	return now_ns() - start;
}

static uint64_t parse_count(const char *text)
{
	char *end;
	uint64_t value = strtoull(text, &end, 10);

	if (*end || end == text)
		errx(2, "'%s' is not a number", text);
	return value;
}

static struct job parse(int argc, char **argv)
{
	struct job job = { .block_bytes = 4096 };
	int option;

	while ((option = getopt(argc, argv, "dwxueb:f:")) != -1) {
		switch (option) {
		case 'd':
			job.direct = true;
			break;
		case 'w':
			job.write = true;
			break;
		case 'x':
			job.write = job.discard = true;
			break;
		case 'u':
			job.unique = true;
			break;
		case 'e':
			job.evict = true;
			break;
		case 'b':
			job.block_bytes = parse_count(optarg);
			break;
		case 'f':
			job.first = parse_count(optarg);
			break;
		default:
			errx(2, "%s", usage);
		}
	}
	if (argc - optind != 3 || !job.block_bytes)
		errx(2, "%s", usage);

	job.path = argv[optind];
	job.blocks = (parse_count(argv[optind + 1]) << 20) / job.block_bytes;
	job.count = parse_count(argv[optind + 2]);
	if (!job.count || job.blocks < (job.unique ? job.first + job.count : 1))
		errx(2, "the count is zero, or the span has too few blocks");
	return job;
}

int main(int argc, char **argv)
{
	struct job job = parse(argc, argv);
	int fd = open(job.path, (job.write ? O_WRONLY : O_RDONLY) | (job.direct ? O_DIRECT : 0));
	size_t bytes = job.discard ? 4096 : job.block_bytes;
	uint64_t total;
	void *buffer;

	if (fd < 0)
		err(1, "%s", job.path);
	if (posix_memalign(&buffer, sysconf(_SC_PAGESIZE), bytes))
		errx(1, "out of memory");
	fill_with_noise(buffer, bytes, 1);
	posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);

	/* A guest's clock leaps while a page fault waits for the host. */
	if (mlockall(MCL_CURRENT))
		err(1, "mlockall");

	total = time_transfers(&job, fd, buffer);
	if (job.evict)
		total = time_eviction(fd);
	printf("%ju\n", (uintmax_t)((total + job.count / 2) / job.count));
	return 0;
}
