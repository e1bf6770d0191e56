// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: stamp DEVICE WORD...
 *
 * Does direct I/O as the words say. It flushes only when told to.
 *
 *   write|fua START BYTES VERSION   stamp each sector with its number and VERSION
 *   check START BYTES VERSION       read, and expect those stamps; version 0 is zeroes
 *   burst START BYTES VERSION       the same, with a read for each page, all at once
 *   read|discard|zero START BYTES
 *   gapped START BYTES              a write from two buffers that meet in the middle of a
 *                                   4 KiB sector, which must get EINVAL
 *   flush
 *   failing                         each request of the next command must get EIO
 *   by BYTES                        the size of later requests (1M), which then touch
 *   every BYTES                     the distance from one request's start to the next
 *   shuffled                        later commands take their requests out of order
 *   nowait                          later reads and writes must not block their submitter
 *   hint NUMBER                     later writes have this lifetime hint: see fcntl(2)
 *   on DEVICE                       turn to another device
 *   time                            print the microseconds since the start
 *   forever                         repeat the words that follow
 */
#include <err.h>
#include <fcntl.h>
#include <libaio.h>
#include <linux/fs.h>
#include <stdalign.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <sys/stat.h>
#include <sys/uio.h>
#include <time.h>
#include <unistd.h>

#include "seeded.h"

/* The commands share one signature. */
#pragma GCC diagnostic ignored "-Wunused-parameter"

#define BUFFER_PAGES (MiB / PAGE_BYTES)
#define SHUFFLE 2654435761ULL /* a prime above any number of requests */

struct command {
	const char *name;
	bool (*run)(u64 start, u64 bytes, u32 version); /* false, with errno, if it fails */
	int arguments;
};

static alignas(PAGE_BYTES) u8 buffer[MiB];
static u64 request_bytes = MiB, stride = MiB;
static bool shuffled, failing;
static const char *path;
static char **words;
static int fd, rw_flags;

static bool do_read(u64 start, u64 bytes, u32 version)
{
	return preadv2(fd, &(struct iovec){ buffer, bytes }, 1, start, rw_flags) == (ssize_t)bytes;
}

static bool verify(u64 start, u64 bytes, u32 version)
{
	u64 at;

	for (at = 0; at < bytes; at += SECTOR_BYTES)
		if (!sector_is_stamped(buffer + at, start + at, version))
			errx(EXIT_FAILURE, "%s: sector %llu begins with %#llx, not %#llx", path,
			     (start + at) / SECTOR_BYTES, *(u64 *)(buffer + at),
			     stamp_word(start + at, version));
	return true;
}

static bool do_check(u64 start, u64 bytes, u32 version)
{
	return do_read(start, bytes, version) && verify(start, bytes, version);
}

static bool do_write(u64 start, u64 bytes, u32 version)
{
	stamp(buffer, start, bytes, version);
	return pwritev2(fd, &(struct iovec){ buffer, bytes }, 1, start, rw_flags) == (ssize_t)bytes;
}

/* Submits the buffer a page at a time in one call, so that the origin can merge the pages. */
static bool submit(enum io_iocb_cmd opcode, int flags, u64 start, u64 bytes)
{
	struct iocb pages[BUFFER_PAGES], *requests[BUFFER_PAGES];
	long count = DIV_ROUND_UP(bytes, PAGE_BYTES), i;
	struct io_event events[BUFFER_PAGES];
	static io_context_t context;

	for (i = 0; i < count; i++) {
		u64 at = i * PAGE_BYTES;

		requests[i] = &pages[i];
		io_prep_pread(&pages[i], fd, buffer + at, min(bytes - at, PAGE_BYTES), start + at);
		pages[i].aio_lio_opcode = opcode;
		pages[i].aio_rw_flags = flags;
	}
	if ((!context && io_setup(BUFFER_PAGES, &context)) ||
	    io_submit(context, count, requests) != count ||
	    io_getevents(context, count, count, events, NULL) != count)
		errx(EXIT_FAILURE, "asynchronous I/O does not work");

	for (i = 0; i < count; i++) {
		errno = -events[i].res;
		if (events[i].res != events[i].obj->u.c.nbytes)
			return false;
	}
	return true;
}

/* Only an asynchronous write is FUA alone; a synchronous one is followed by a flush. */
static bool do_fua(u64 start, u64 bytes, u32 version)
{
	stamp(buffer, start, bytes, version);
	return submit(IO_CMD_PWRITE, RWF_DSYNC, start, bytes);
}

static bool do_burst(u64 start, u64 bytes, u32 version)
{
	return submit(IO_CMD_PREAD, 0, start, bytes) && verify(start, bytes, version);
}

static bool do_gapped(u64 start, u64 bytes, u32 version)
{
	const struct iovec parts[] = { { buffer, SECTOR_BYTES }, { buffer, bytes - SECTOR_BYTES } };

	errno = 0;
	return pwritev(fd, parts, ARRAY_SIZE(parts), start) < 0 && errno == EINVAL;
}

static bool do_discard(u64 start, u64 bytes, u32 version)
{
	u64 range[] = { start, bytes };

	return !ioctl(fd, BLKDISCARD, range);
}

static bool do_zero(u64 start, u64 bytes, u32 version)
{
	u64 range[] = { start, bytes };

	return !ioctl(fd, BLKZEROOUT, range);
}

static bool do_flush(u64 start, u64 bytes, u32 version)
{
	return !fdatasync(fd);
}

static const struct command commands[] = {
	{ "read", do_read, 2 },	  { "check", do_check, 3 },	{ "write", do_write, 3 },
	{ "fua", do_fua, 3 },	  { "discard", do_discard, 2 }, { "zero", do_zero, 2 },
	{ "flush", do_flush, 0 }, { "burst", do_burst, 3 },	{ "gapped", do_gapped, 2 },
};

static const char *next_word(void)
{
	if (!*words)
		errx(EXIT_FAILURE, "a word is missing after '%s'", words[-1]);
	return *words++;
}

static u64 next_number(void)
{
	char *end;
	u64 number = strtoull(next_word(), &end, 10);

	if (end == words[-1] || (*end && (end[1] || !strchr("KMG", *end))))
		errx(EXIT_FAILURE, "'%s' is not a number", words[-1]);
	return number * (*end == 'K' ? KiB : *end == 'M' ? MiB : *end == 'G' ? KiB * MiB : 1);
}

static void run(const struct command *command)
{
	u64 start = command->arguments ? next_number() : 0;
	u64 bytes = command->arguments ? next_number() : 1;
	u32 version = command->arguments > 2 ? next_number() : 0;
	u64 count = DIV_ROUND_UP(bytes, stride), i;

	for (i = 0; i < count; i++) {
		u64 at = (shuffled ? i * SHUFFLE % count : i) * stride;

		if (command->run(start + at, min(request_bytes, bytes - at), version))
			errno = 0;
		else if (!errno)
			errno = ENODATA;
		if (errno != (failing ? EIO : 0))
			err(EXIT_FAILURE, "%s: %s at %llu", path, command->name, start + at);
	}
	failing = false;
}

static void open_device(void)
{
	struct stat status;

	path = next_word();
	if (!stat(path, &status))
		fd = open(path, O_RDWR | (S_ISBLK(status.st_mode) ? O_DIRECT : 0));
	else
		fd = -1;
	if (fd < 0)
		err(EXIT_FAILURE, "%s", path);
}

static void set_hint(u64 hint)
{
	if (fcntl(fd, F_SET_RW_HINT, &hint))
		err(EXIT_FAILURE, "%s: hint", path);
}

static const struct command *find_command(const char *name)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(commands); i++)
		if (!strcmp(commands[i].name, name))
			return &commands[i];
	errx(EXIT_FAILURE, "no command called '%s'", name);
}

static u64 microseconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return (now.tv_sec * NSEC_PER_SEC + now.tv_nsec) / NSEC_PER_USEC;
}

int main(int argc, char **argv)
{
	char **loop = NULL;
	u64 began;

	words = argv + 1;
	open_device();
	began = microseconds();
	while (*words) {
		const char *word = next_word();

		if (!strcmp(word, "on"))
			open_device();
		else if (!strcmp(word, "by"))
			stride = request_bytes = clamp_t(u64, next_number(), 1, sizeof(buffer));
		else if (!strcmp(word, "every"))
			stride = max(next_number(), request_bytes);
		else if (!strcmp(word, "shuffled"))
			shuffled = true;
		else if (!strcmp(word, "nowait"))
			rw_flags = RWF_NOWAIT;
		else if (!strcmp(word, "failing"))
			failing = true;
		else if (!strcmp(word, "hint"))
			set_hint(next_number());
		else if (!strcmp(word, "time"))
			printf("%llu\n", microseconds() - began);
		else if (!strcmp(word, "forever"))
			loop = words;
		else
			run(find_command(word));

		if (!*words && loop)
			words = loop;
	}
	return 0;
}
