// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/uncached.h"

/* A mean is over about so many of the latest samples. */
#define MEMORY 64

int mlc_uncached_init(struct mlc_uncached *uncached)
{
	unsigned int cpu;

	uncached->next_sector = alloc_percpu(u64);
	if (!uncached->next_sector)
		return -ENOMEM;

	for_each_possible_cpu(cpu)
		*per_cpu_ptr(uncached->next_sector, cpu) = U64_MAX;
	return 0;
}

void mlc_uncached_exit(struct mlc_uncached *uncached)
{
	free_percpu(uncached->next_sector);
}

/* Sizes without samples get the least that they could take, given the mean of one that has some. */
static void lend(struct mlc_read_means *means, unsigned int size, u32 ns)
{
	unsigned int other;

	for (other = size + 1; other < MLC_READ_SIZES && !READ_ONCE(means->samples[other]); other++)
		WRITE_ONCE(means->ns[other], ns);

	for (other = 0; other < size; other++)
		if (READ_ONCE(means->samples[other]))
			return;
	for (other = 0; other < size; other++)
		WRITE_ONCE(means->ns[other], ns >> (size - other));
}

static void add_sample(struct mlc_read_means *means, unsigned int size, u64 ns)
{
	u32 samples = min(READ_ONCE(means->samples[size]) + 1, MEMORY);
	u64 sum = (u64)READ_ONCE(means->ns[size]) * (samples - 1) + min_t(u64, ns, U32_MAX);
	u32 mean = div_u64(sum, samples);

	WRITE_ONCE(means->samples[size], samples);
	WRITE_ONCE(means->ns[size], mean);
	lend(means, size, mean);
}

u64 mlc_uncached_miss(struct mlc_uncached *uncached, const struct mlc_request *req, bool sequential,
		      bool is_sample, u64 ns)
{
	u64 before = READ_ONCE(uncached->last_end_ns);
	u64 overlap = sequential && before > req->now_ns ? min(before - req->now_ns, ns) : 0;

	WRITE_ONCE(uncached->last_end_ns, req->now_ns + ns);
	if (!is_sample)
		return overlap + mlc_uncached_hit(uncached, req, sequential, ns - overlap);

	add_sample(&uncached->means[sequential], mlc_read_size(req), ns - overlap);
	return ns;
}
