/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How long each read would have taken without the cache. This only informs the
 * administrator, and decides nothing.
 *
 * A read that the cache neither helps nor adds a prefetch to is a sample. Any
 * other read counts for the mean of the samples that are like it: of about its
 * size, and sequential or not, since on a hard disk that spares the seek. Until
 * there is such a sample, it counts for the time that it took.
 *
 * Read-ahead keeps several reads of a stream in flight, and their reader waits only
 * once. So a sequential read is timed from when the read before it ended.
 *
 * Nothing takes a lock, and a sample may be lost.
 */
#ifndef MLC_KERNEL_IO_UNCACHED_H
#define MLC_KERNEL_IO_UNCACHED_H

#include <linux/log2.h>
#include <linux/percpu.h>

#include "engine/common/request.h"

/* Reads of 1, 2 to 3, 4 to 7... lines, up to the longest bio. */
#define MLC_READ_SIZES 9

/* Sequential reads, or the others. */
struct mlc_read_means {
	u32 ns[MLC_READ_SIZES]; /* a size without samples borrows from another */
	u8 samples[MLC_READ_SIZES];
};

struct mlc_uncached {
	u64 __percpu *next_sector; /* after the last read that this CPU was given */
	struct mlc_read_means means[2]; /* by whether they are sequential */
	u64 last_end_ns ____cacheline_aligned_in_smp; /* of a read that had to wait */
};

int mlc_uncached_init(struct mlc_uncached *uncached);
void mlc_uncached_exit(struct mlc_uncached *uncached);

/* Call it as each read arrives. */
static inline bool mlc_uncached_is_sequential(struct mlc_uncached *uncached,
					      const struct mlc_request *req)
{
	bool sequential = this_cpu_read(*uncached->next_sector) == req->sector;

	this_cpu_write(*uncached->next_sector, req->sector + req->sectors);
	return sequential;
}

static inline unsigned int mlc_read_size(const struct mlc_request *req)
{
	return min_t(u32, ilog2(DIV_ROUND_UP(req->sectors, MLC_LINE_SECTORS)), MLC_READ_SIZES - 1);
}

/* Each of these is given the @ns that a read took, and returns what it would have taken. */

/* For a read that was served at once. */
static inline u64 mlc_uncached_hit(const struct mlc_uncached *uncached,
				   const struct mlc_request *req, bool sequential, u64 ns)
{
	return READ_ONCE(uncached->means[sequential].ns[mlc_read_size(req)]) ?: ns;
}

/* For one that had to wait. */
u64 mlc_uncached_miss(struct mlc_uncached *uncached, const struct mlc_request *req, bool sequential,
		      bool is_sample, u64 ns);

#endif
