// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: pattern [-cd] [-b BLOCK] [-n READS] write|check|random PATH SEED OFFSET LENGTH
 *
 * Writes or checks bytes that follow from the seed and their own offset.
 * "random" checks READS blocks at random, without read-ahead. -d is O_DIRECT.
 * With -c, which takes whole pages, they end in zeroes and compress to about a half.
 * Sizes are bytes, or have a K or M suffix. A seed of 0 stands for zeroes.
 */
#include <err.h>
#include <fcntl.h>
#include <stdint.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#define WORD_STEP 0x9e3779b97f4a7c15ULL

static uint64_t seed;
static uint64_t *buffer;
static bool compressible;
static int fd;

static uint64_t parse_size(const char *text)
{
	char *suffix;
	uint64_t size = strtoull(text, &suffix, 10);

	return size << (*suffix == 'K' ? 10 : *suffix == 'M' ? 20 : 0);
}

static uint64_t word_step(void)
{
	return seed * WORD_STEP;
}

static uint64_t word_at(uint64_t offset)
{
	return (offset / sizeof(*buffer) + 1) * word_step();
}

/* Flips the end of each page between the pattern and zeroes. */
static void flip_tails(uint64_t offset, size_t bytes)
{
	const size_t page_words = 4096 / sizeof(*buffer);
	size_t first, i;

	for (first = 0; compressible && first < bytes / sizeof(*buffer); first += page_words) {
		uint64_t at = offset + first * sizeof(*buffer), step = word_step(), word;

		i = 64 + (word_at(at) >> 40) % 384;
		for (word = word_at(at) + i * step; i < page_words; i++, word += step)
			buffer[first + i] ^= word;
	}
}

static void write_block(uint64_t offset, size_t bytes)
{
	uint64_t word = word_at(offset), step = word_step();
	size_t i;

	for (i = 0; i < bytes / sizeof(*buffer); i++, word += step)
		buffer[i] = word;
	flip_tails(offset, bytes);
	if (pwrite(fd, buffer, bytes, offset) != (ssize_t)bytes)
		err(1, "write at %lu", offset);
}

static void check_block(uint64_t offset, size_t bytes)
{
	uint64_t word = word_at(offset), step = word_step(), wrong = 0;
	size_t i;

	if (pread(fd, buffer, bytes, offset) != (ssize_t)bytes)
		err(1, "read at %lu", offset);
	flip_tails(offset, bytes);
#pragma GCC unroll 16
	for (i = 0; i < bytes / sizeof(*buffer); i++, word += step)
		wrong |= buffer[i] ^ word;
	if (wrong)
		errx(1, "the %zu bytes at %lu are not those of seed %lu", bytes, offset, seed);
}

int main(int argc, char **argv)
{
	uint64_t block = 128 << 10, reads = 0, start, length, done;
	int flags = 0, option;
	bool writing;

	while ((option = getopt(argc, argv, "cdb:n:")) != -1) {
		if (option == 'c')
			compressible = true;
		else if (option == 'd')
			flags = O_DIRECT;
		else if (option == 'b')
			block = parse_size(optarg);
		else if (option == 'n')
			reads = parse_size(optarg);
		else
			return 2;
	}
	if (argc - optind != 5)
		errx(2, "expected write|check|random PATH SEED OFFSET LENGTH");

	argv += optind;
	writing = !strcmp(argv[0], "write");
	seed = parse_size(argv[2]);
	start = parse_size(argv[3]);
	length = parse_size(argv[4]);
	buffer = aligned_alloc(4096, block);
	fd = open(argv[1], flags | (writing ? O_WRONLY | O_CREAT : O_RDONLY), 0600);
	if (fd < 0 || !buffer)
		err(1, "%s", argv[1]);

	if (!strcmp(argv[0], "random")) {
		/* Runs of different lengths draw different addresses. */
		srandom(reads);
		posix_fadvise(fd, 0, 0, POSIX_FADV_RANDOM);
		while (reads--)
			check_block(start + random() % (length / block) * block, block);
		return 0;
	}

	for (done = 0; done < length; done += block) {
		size_t bytes = length - done < block ? length - done : block;

		(writing ? write_block : check_block)(start + done, bytes);
	}
	if (writing && !flags && fsync(fd))
		err(1, "fsync");
	return 0;
}
