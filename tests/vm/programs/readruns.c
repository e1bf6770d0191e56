// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: readruns DEVICE [WORD SIZE]...
 *
 * Reads with O_DIRECT in a pattern, and prints the microseconds spent waiting.
 *
 *   from, span  the part of the device to read (0, 32M)
 *   by          the length of a read (16K)
 *   every       from one read of a run to the next (by)
 *   runs        cut the span into this many runs (1)
 *   together    how many of the runs take turns (1); groups of them go in a seeded order
 *   backward    1 to read each run from its end
 *   depth       send this many reads at once, in a seeded order (1)
 *   random      this many reads at random places instead
 *   passes      how often to do all that (1)
 *   think       microseconds to spend on each read's data
 *   seed        (1)
 */
#include <err.h>
#include <fcntl.h>
#include <libaio.h>
#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "tests/bench/programs/clock.h"
#include "tests/vm/programs/seeded.h"
#include "tests/vm/programs/words.h"

#define MAX_DEPTH 64

static u64 from, span = 32 * MiB, by = 16 * KiB, every, runs = 1, together = 1, backward;
static u64 depth = 1, random_reads, passes = 1, think, seed = 1;

static const struct word words[] = {
	{ "from", &from },
	{ "span", &span },
	{ "by", &by },
	{ "every", &every },
	{ "runs", &runs },
	{ "together", &together },
	{ "backward", &backward },
	{ "depth", &depth },
	{ "random", &random_reads },
	{ "passes", &passes },
	{ "think", &think },
	{ "seed", &seed },
	{},
};

static void shuffle(u64 *values, u64 count)
{
	for (; count > 1; count--) {
		u64 i = draw_below(&seed, count), chosen = values[i];

		values[i] = values[count - 1];
		values[count - 1] = chosen;
	}
}

/* Fills @offsets with one pass over the runs. */
static void lay_out_runs(u64 *offsets)
{
	u64 *order = calloc(runs, sizeof(*order)), reads = span / runs / every;
	u64 group, read, run;

	for (run = 0; run < runs; run++)
		order[run] = run;
	shuffle(order, runs);

	for (group = 0; group < runs; group += together)
		for (read = 0; read < reads; read++)
			for (run = group; run < min(group + together, runs); run++)
				*offsets++ = from + order[run] * (span / runs) +
					     (backward ? reads - 1 - read : read) * every;
	free(order);
}

static void read_together(int fd, char *buffer, const u64 *offsets, int count)
{
	struct iocb blocks[MAX_DEPTH], *list[MAX_DEPTH];
	struct io_event events[MAX_DEPTH];
	static io_context_t context;
	int i;

	if (!context && io_setup(MAX_DEPTH, &context))
		errx(1, "io_setup failed");

	for (i = 0; i < count; i++) {
		io_prep_pread(&blocks[i], fd, buffer + i * by, by, offsets[i]);
		list[i] = &blocks[i];
	}
	if (io_submit(context, count, list) != count ||
	    io_getevents(context, count, count, events, NULL) != count)
		errx(1, "cannot read %d blocks at once", count);
	for (i = 0; i < count; i++)
		if (events[i].res != by)
			errx(1, "a read failed");
}

/* Returns the time that it waited. */
static u64 read_all(int fd, char *buffer, u64 *offsets, u64 count)
{
	u64 i, waited = 0;

	for (i = 0; i < count; i += depth) {
		u64 batch = min(depth, count - i), start = now_ns(), end;

		shuffle(offsets + i, batch);
		if (batch > 1)
			read_together(fd, buffer, offsets + i, batch);
		else if (pread(fd, buffer, by, offsets[i]) != (ssize_t)by)
			err(1, "read at %llu", offsets[i]);
		end = now_ns();
		waited += end - start;

		/* Sleeping is far cheaper to emulate than spinning. */
		if (think)
			usleep(think * batch);
	}
	return waited;
}

int main(int argc, char **argv)
{
	u64 i, count, *offsets, waited = 0;
	char *buffer;
	int fd;

	if (argc % 2)
		errx(2, "usage: readruns DEVICE [WORD SIZE]...");
	set_words(words, argv + 2);
	if (!by || !runs || !together || !depth || depth > MAX_DEPTH)
		errx(2, "a setting is out of range");

	every = every ?: by;
	count = random_reads ?: span / runs / every * runs;
	offsets = calloc(count, sizeof(*offsets));
	buffer = aligned_alloc(PAGE_BYTES, round_up(depth * by, PAGE_BYTES));
	fd = open(argv[1], O_RDONLY | O_DIRECT);
	if (!offsets || !buffer || fd < 0)
		err(1, "%s", argv[1]);

	/* A guest's clock leaps while a page fault waits for the host. */
	if (mlockall(MCL_CURRENT))
		err(1, "mlockall");

	while (passes--) {
		for (i = 0; i < random_reads; i++)
			offsets[i] = from + draw_below(&seed, span / by) * by;
		if (!random_reads)
			lay_out_runs(offsets);
		waited += read_all(fd, buffer, offsets, count);
	}
	printf("%llu\n", waited / NSEC_PER_USEC);
	return 0;
}
