/* SPDX-License-Identifier: GPL-2.0-only */
/* A bio that was sent to the device, from map() to its completion. */
#ifndef MLC_KERNEL_IO_IO_H
#define MLC_KERNEL_IO_IO_H

#include "dm-mlcache.h"

/* A larger bio is taken a part at a time. */
#define MLC_IO_LINES 256

/* The completion of a larger bio is too long for an interrupt, and goes to a worker. */
#define MLC_INTERRUPT_SECTORS (16 * MLC_LINE_SECTORS)

/* Lives in device-mapper's per-bio data, so that a hit allocates nothing. */
struct mlc_io {
	struct mlc_request req;
	struct mlc_device *dev;
	struct bio *bio;
	struct bvec_iter whole; /* as the bio arrived; the origin may use up its own */
	struct bvec_iter iter; /* from the current line on */
	bool buffered; /* its pages belong to the page cache */
	bool ended; /* mlc_read_end() has been called */

	/* A read that hits leaves the rest alone: see mlc_io_leave(). */
	bool left;
	blk_status_t status;
	atomic_t pending;
	void (*finish)(struct mlc_io *io);
	bio_end_io_t *dm_end_io; /* while the bio itself is at the origin */
	u64 sent_ns;
	struct work_struct work;
	DECLARE_BITMAP(claimed, MLC_IO_LINES);
	union {
		DECLARE_BITMAP(noted, MLC_IO_LINES); /* by a read */
		DECLARE_BITMAP(absorbed, MLC_IO_LINES); /* by a write */
	};
};

static inline struct mlc_io *mlc_io_of(struct bio *bio)
{
	return dm_per_bio_data(bio, sizeof(struct mlc_io));
}

/* The current line's number within the bio. */
static inline unsigned int mlc_io_index(const struct mlc_io *io)
{
	return io->req.key - mlc_first_key(&io->req);
}

/* How much of the current line the bio covers. */
static inline unsigned int mlc_io_line_bytes(const struct mlc_io *io)
{
	unsigned int before = (io->iter.bi_sector % MLC_LINE_SECTORS) << SECTOR_SHIFT;

	return min(MLC_LINE_BYTES - before, io->iter.bi_size);
}

/* Points the request at the line that ->iter is in. False at the end of the bio. */
static inline bool mlc_io_seek(struct mlc_io *io)
{
	if (!io->iter.bi_size)
		return false;

	mlc_request_seek(&io->req, io->iter.bi_sector >> MLC_LINE_SECTOR_SHIFT);
	if (io->buffered)
		mlc_pagecache_identify(io);
	return true;
}

static inline void mlc_io_advance(struct mlc_io *io)
{
	unsigned int bytes = mlc_io_line_bytes(io);

	if (bytes == io->iter.bi_size) {
		io->iter.bi_size = 0;
		return;
	}
	io->iter.bi_sector += bytes >> SECTOR_SHIFT;
	bvec_iter_advance(io->bio->bi_io_vec, &io->iter, bytes);
}

/* Visits the lines from the current one on. After a break, that line is still the current one. */
#define mlc_for_each_line(io) for (; mlc_io_seek(io); mlc_io_advance(io))

/* Sets up the per-bio data of any bio, and then that of a read or write. */
struct mlc_io *mlc_io_init(struct mlc_device *dev, struct bio *bio);
void mlc_io_begin(struct mlc_io *io);

/*
 * The bio cannot be completed on the spot. The caller now holds a reference,
 * as will each bio at the origin, and the last mlc_io_put() calls @finish.
 */
void mlc_io_leave(struct mlc_io *io, void (*finish)(struct mlc_io *io));
void mlc_io_put(struct mlc_io *io, blk_status_t status);

/* The engine's view of the bio: see struct mlc_host. */
void mlc_io_copy_out(struct mlc_request *req, const void *data);
void mlc_io_copy_in(struct mlc_request *req, void *data);
void mlc_io_wake(struct mlc_request *req);

/* read.c and write.c. Each takes over the bio. */
void mlc_read(struct mlc_io *io);
void mlc_write(struct mlc_io *io);
void mlc_erase(struct mlc_io *io); /* a discard or write-zeroes */
void mlc_flush(struct mlc_io *io);

/* Sends on a write, erase or flush that has waited for dirty lines to be written out. */
void mlc_write_to_origin(struct mlc_io *io);

#endif
