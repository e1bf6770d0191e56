/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * I/O on the origin. Everything else counts sectors from the start of our own
 * device; only this file knows of the origin's offset and of shards.
 */
#ifndef MLC_KERNEL_IO_ORIGIN_H
#define MLC_KERNEL_IO_ORIGIN_H

#include <linux/bio.h>

#include "kernel/keys/keys.h"

struct mlc_device;
struct mlc_io;

struct mlc_origin {
	struct dm_dev *dev;
	sector_t offset;
	struct mlc_shard shard;
	u32 chunk_sectors; /* 0 unless sharded */
	u32 max_sectors, max_vecs; /* of a bio that the origin need not split */
	struct bio_set bios;
	atomic_t background ____cacheline_aligned_in_smp; /* prefetches and write-outs in flight */
};

/* Gathers pieces, in rising order, into as few bios as the origin allows. */
struct mlc_batch {
	struct mlc_device *dev;
	struct mlc_io *io; /* that waits for the bios, if any */
	blk_opf_t opf;
	unsigned short ioprio;
	u32 lines; /* how many more may come; it sizes the next bio */

	/* At most one of these is in use. */
	struct bio *bio; /* of our own buffers, not yet sent */
	struct bvec_iter passing; /* of the caller's buffers, not yet sent */
	sector_t next; /* what would extend ->bio */
	unsigned int sent; /* bios so far */
};

int mlc_origin_open(struct mlc_device *dev, const char *path, sector_t offset, struct mlc_why *why);
void mlc_origin_close(struct mlc_device *dev);

/* How far into the origin, from its offset, a device of @sectors reaches. */
sector_t mlc_origin_span(const struct mlc_origin *origin, sector_t sectors);

/* How many of @sectors from @sector on are next to each other on the origin too. */
u32 mlc_origin_run(const struct mlc_origin *origin, sector_t sector, u32 sectors);

bool mlc_origin_same(const struct mlc_origin *a, const struct mlc_origin *b);

/* Waits for the bios that no caller is waiting for. */
void mlc_origin_quiesce(struct mlc_device *dev);

void mlc_origin_failed(struct mlc_device *dev, enum req_op op, sector_t sector,
		       blk_status_t status);

/* Sends the caller's bio itself, which is one run, and gives it the caller's reference. */
void mlc_origin_forward(struct mlc_io *io);

void mlc_batch_init(struct mlc_batch *batch, struct mlc_device *dev, struct mlc_io *io,
		    blk_opf_t opf);

/* Adds the sectors in @mask of line @key, whose buffer is @data. May sleep. */
void mlc_batch_add(struct mlc_batch *batch, u64 key, u8 mask, void *data);

/* Adds the current line of the batch's io, with the caller's own buffer. May sleep. */
void mlc_batch_pass(struct mlc_batch *batch);

/* Adds a claimed prefetch, and sees to the end of its claim. False if memory is short. */
bool mlc_batch_add_ahead(struct mlc_batch *batch, u64 key, void *data);

void mlc_batch_send(struct mlc_batch *batch);

/* Sends the rest, and drops the reference that the caller has on the batch's io. */
void mlc_batch_finish(struct mlc_batch *batch);

#endif
