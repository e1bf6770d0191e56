/* SPDX-License-Identifier: GPL-2.0-only */
/* A bio that was sent to the device, from map() to its completion. */
#ifndef MLC_KERNEL_IO_IO_H
#define MLC_KERNEL_IO_IO_H

#include <linux/device-mapper.h>

#include "kernel/io/cgroups.h"
#include "kernel/io/classify.h"
#include "kernel/io/origin.h"
#include "kernel/io/tenants.h"
#include "kernel/memory/pagecache.h"

/* The completion of a larger bio is too long for an interrupt, and goes to a worker. */
#define MLC_INTERRUPT_SECTORS (16 * MLC_LINE_SECTORS)

struct mlc_io;

typedef void mlc_step_fn(struct mlc_io *io);

/* Lives in device-mapper's per-bio data, so that a hit allocates nothing. */
struct mlc_io {
	struct mlc_request req;
	struct mlc_cache *cache;
	struct mlc_origin *origin;
	struct mlc_follower *follower; /* if its pages belong to the page cache */
	struct mlc_tenant *tenant;
	struct bio *bio;
	struct bvec_iter whole; /* as the bio arrived; the origin may use up its own */
	struct bvec_iter iter; /* from the current line on */
	bool nowait; /* it is still in the hands of a submitter that must not sleep */
	bool ended; /* mlc_read_end() has been called */
	bool prefetches; /* and it had a plan */
	bool sequential; /* see mlc_uncached_is_sequential() */

	/* A read that only hits does not use the rest: see mlc_io_leave(). */
	bool left;
	bool around; /* a write that is not to be cached */
	bool seeks; /* a write that does not continue another */
	bool awaited_run; /* see mlc_writeback_await_run() */
	bool awaited; /* of a flush: see mlc_backlog_begin_flush() */
	bool owner_pays; /* see mlc_cgroups_owner_pays() */
	bool throttled; /* see mlc_bio_throttled() */
	bool needs_all; /* it waits for every dirty line, not only for those under it */
	blk_status_t status;
	atomic_t pending;
	mlc_step_fn *resume; /* once what it waits for has happened */
	mlc_step_fn *finish;
	struct cgroup_subsys_state *cgroup; /* of a read that may need a retry; holds a reference */
	bio_end_io_t *dm_end_io; /* while the bio itself is at the origin */
	struct mlc_sent sent; /* likewise */
	struct work_struct work;
	struct bio_list behind; /* while ->work is queued: see workers.h */
	union {
		enum mlc_verdict verdict; /* on the line at which a read was postponed */
		struct mlc_plan plan; /* of a hit that was postponed */
		u64 generation; /* of the write-out, that a flush covers */
	};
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
	if (io->follower)
		mlc_pagecache_identify(io->follower, io->bio, &io->iter, &io->req);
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

int mlc_io_module_init(void);
void mlc_io_module_exit(void);

/* Sets up the per-bio data of any bio. */
static inline struct mlc_io *mlc_io_init(struct mlc_origin *origin, struct bio *bio)
{
	struct mlc_io *io = mlc_io_of(bio);

	/* If this bio must not wait, a worker takes it to the origin. Nobody polls for it there. */
	io->nowait = bio->bi_opf & REQ_NOWAIT;
	bio->bi_opf &= ~REQ_NOWAIT;
	bio_clear_polled(bio);

	io->cache = origin->cache;
	io->origin = origin;
	io->bio = bio;
	io->whole = bio->bi_iter;
	io->iter = bio->bi_iter;
	io->req.sector = bio->bi_iter.bi_sector;
	io->req.sectors = bio_sectors(bio);
	io->left = false;
	return io;
}

/* Follows mlc_io_init() for a read or a write. */
static inline void mlc_io_begin(struct mlc_io *io, const struct mlc_classifier *classifier,
				struct mlc_follower *follower)
{
	io->req.task = current->tgid;
	io->req.now_ns = ktime_get_ns();
	io->ended = false;
	io->follower = mlc_classify(classifier, io->bio, &io->req.class) ? follower : NULL;
	mlc_request_begin(io->cache, &io->req);
}

/* Needs rcu_read_lock(), which keeps @cgroup. */
static inline void mlc_io_set_tenant(struct mlc_io *io, struct mlc_tenants *tenants,
				     struct cgroup *cgroup)
{
	io->tenant = mlc_tenant_of(tenants, cgroup);
	io->req.tenant = io->tenant->number;
	io->req.adopts = READ_ONCE(io->tenant->has_min);
}

/* Whether dirty sectors lie under the bio, from the current line on. May sleep. */
bool mlc_io_covers_dirty(const struct mlc_io *io);

/*
 * The bio cannot be completed on the spot. The caller now holds a reference,
 * as will each bio at the origin, and the last mlc_io_put() calls @finish.
 */
void mlc_io_leave(struct mlc_io *io, mlc_step_fn *finish);
void mlc_io_put(struct mlc_io *io, blk_status_t status);

/* Goes on with @step in a worker. From any context. */
void mlc_postpone(struct mlc_io *io, mlc_step_fn *step);

/* Goes on with a @step that may sleep: at once, unless the caller has asked not to wait. */
static __always_inline void mlc_continue(struct mlc_io *io, mlc_step_fn *step)
{
	if (likely(!io->nowait)) {
		step(io);
		return;
	}
	mlc_cgroups_associate(io->bio);
	mlc_postpone(io, step);
}

/* The engine's view of the bio: see struct mlc_host. */
void mlc_io_copy_out(struct mlc_request *req, const void *data);
void mlc_io_copy_in(struct mlc_request *req, void *data);

#endif
