// SPDX-License-Identifier: GPL-2.0-only
#include "tools/paper/workload.h"

#include "tools/error.h"

struct reference {
	u64 time;
	u64 lot; /* a random number, which orders references of the same time */
	u32 block;
};

struct generator {
	const struct workload *workload;
	u64 random;
	bool *taken; /* for each time, if a time holds only one reference */
	struct reference *references;
	size_t count;
};

/* A counter through a hash: unlike rand(), the same with every C library. */
static u64 next_random(struct generator *generator)
{
	return mlc_hash(generator->random++);
}

static u32 draw(struct generator *generator, u32 most)
{
	return 1 + next_random(generator) % most;
}

/* Returns the time that the reference gets, which is the first free one from @time on. */
static u64 place(struct generator *generator, u32 block, u64 time)
{
	if (generator->workload->unit == INTERVAL_REFERENCES) {
		while (generator->taken[time])
			time++;
		generator->taken[time] = true;
	}
	generator->references[generator->count++] =
		(struct reference){ time, next_random(generator), block };
	return time;
}

static int compare(const void *left, const void *right)
{
	const struct reference *a = left, *b = right;

	if (a->time != b->time)
		return a->time < b->time ? -1 : 1;
	return (a->lot > b->lot) - (a->lot < b->lot);
}

u32 *workload_generate(const struct workload *workload, u64 seed, size_t *count)
{
	size_t i, most = (size_t)workload->blocks * workload->max_references;
	struct generator generator = {
		.workload = workload,
		.random = mlc_hash(seed),
		.taken = xcalloc(most * workload->max_interval + 1, sizeof(bool)),
		.references = xcalloc(most, sizeof(struct reference)),
	};
	u32 block, *blocks;
	u64 first = 0;

	for (block = 0; block < workload->blocks; block++) {
		u32 left = draw(&generator, workload->max_references);
		u64 time = place(&generator, block, first);

		first = time + 1;
		while (--left)
			time = place(&generator, block,
				     time + draw(&generator, workload->max_interval));
	}
	qsort(generator.references, generator.count, sizeof(struct reference), compare);

	blocks = xcalloc(generator.count, sizeof(*blocks));
	for (i = 0; i < generator.count; i++)
		blocks[i] = generator.references[i].block;
	*count = generator.count;

	free(generator.references);
	free(generator.taken);
	return blocks;
}
