/* SPDX-License-Identifier: GPL-2.0-only */
/* Gathers pieces, in rising order, into as few bios as the origin allows, and sends them. */
#ifndef MLC_KERNEL_IO_BATCH_H
#define MLC_KERNEL_IO_BATCH_H

#include "kernel/io/io.h"

/* Bios that no caller waits for, and that end together. */
struct mlc_bios {
	atomic_t pending;
	blk_status_t status;
	bool throttled; /* see mlc_bio_throttled() */
	void (*done)(struct mlc_bios *bios); /* from any context */
};

struct mlc_batch {
	struct mlc_origin *origin;
	struct mlc_io *io; /* that the bios are sent for, if any */
	bool ahead; /* but does not wait for: they hold only prefetches */
	struct mlc_bios *bios; /* that they join, if there is no io */
	struct cgroup_subsys_state *cgroup; /* that pays for them then; NULL for the root */
	bool exempt; /* from that cgroup's limit on bytes */
	u16 write_hints; /* of those bios: see mlc_bio_write_hints() */
	blk_opf_t opf;
	u32 lines; /* how many more may come; it sizes the next bio */

	/* At most one of these is in use. */
	struct bio *bio; /* of our own buffers, not yet sent */
	struct bvec_iter passing; /* of the caller's buffers, not yet sent */
	sector_t next; /* what would extend ->bio */
};

/* What the origin's bio set must leave before each bio. */
size_t mlc_batch_front_pad(void);

static inline void mlc_batch_init(struct mlc_batch *batch, struct mlc_io *io)
{
	*batch = (struct mlc_batch){ .origin = io->origin, .io = io, .opf = io->bio->bi_opf };
}

/* Adds the sectors in @mask of line @key, whose buffer is @data. May sleep. */
void mlc_batch_add(struct mlc_batch *batch, u64 key, u8 mask, void *data);

/* Adds the current line of the batch's io, with the caller's own buffer. May sleep. */
void mlc_batch_pass(struct mlc_batch *batch);

/* Adds a claimed prefetch, and sees to the end of its claim. False if memory is short. */
bool mlc_batch_add_ahead(struct mlc_batch *batch, u64 key, void *data);

void mlc_batch_send(struct mlc_batch *batch);

/* Sends the rest, and drops the reference that the caller has on the batch's io. */
void mlc_batch_finish(struct mlc_batch *batch);

/* Sends the caller's bio itself, which is one run, and gives it the caller's reference. */
void mlc_forward(struct mlc_io *io);

void mlc_bios_put(struct mlc_bios *bios);

#endif
