/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The origin: its shape, and the record of what goes to it. Everything else
 * counts sectors from the start of our own device; only this file knows of the
 * origin's offset and of shards.
 */
#ifndef MLC_KERNEL_IO_ORIGIN_H
#define MLC_KERNEL_IO_ORIGIN_H

#include <linux/bio.h>
#include <linux/blkdev.h>

#include "engine/cache.h"
#include "engine/sizing/window.h"
#include "kernel/compat/blkdev.h"
#include "kernel/io/workers.h"

/* The most lines in one bio, of the caller's or of ours. */
#define MLC_IO_LINES 256

/* The bios that an origin keeps for when memory is short. Nearly all of that is their vectors. */
#define MLC_RESERVED_BIOS 4
#define MLC_RESERVE_BYTES (MLC_RESERVED_BIOS * BIO_MAX_VECS * sizeof(struct bio_vec))

/* Where our device lies on the origin. */
struct mlc_layout {
	struct block_device *bdev;
	sector_t offset;
	u32 chunk_sectors; /* 0 unless it is a shard */
	u32 shard, shards;
};

struct mlc_origin {
	struct mlc_layout layout;
	struct mlc_cache *cache; /* that hears of each request */
	const char *name; /* of our device, for the log */
	dev_t devt; /* likewise, for tracepoints */
	u32 max_sectors, max_vecs; /* of a bio that the origin need not split */
	u32 stripe_sectors; /* what it would rather write whole; 0 if it does not say */
	bool failing; /* the last request that it ended had an error */
	struct delayed_work *state_work; /* see mlc_state_may_change() */
	struct bio_set bios;
	struct mlc_workers workers; /* that send it what a submitter could not */
	atomic_t background ____cacheline_aligned_in_smp; /* prefetches and write-outs in flight */
	struct mlc_foreground foreground;
};

/* A request, from when it is sent until the origin ends it. */
struct mlc_sent {
	sector_t sector;
	u32 sectors;
	u16 ahead; /* lines at its end that are prefetches */
	bool write_out; /* it holds dirty lines, so no error is a caller's mistake */
	bool foreground; /* see struct mlc_foreground */
	u64 ns;
};

sector_t mlc_layout_sector(const struct mlc_layout *layout, sector_t sector);

/* How far into the origin, from its offset, a device of @sectors reaches; at most U64_MAX. */
sector_t mlc_layout_span(const struct mlc_layout *layout, sector_t sectors);

bool mlc_layout_same(const struct mlc_layout *a, const struct mlc_layout *b);

/* How many of @sectors from @sector on are next to each other on the origin too. */
static inline u32 mlc_layout_run(const struct mlc_layout *layout, sector_t sector, u32 sectors)
{
	if (!layout->chunk_sectors)
		return sectors;
	return min(sectors, layout->chunk_sectors - (u32)sector_div(sector, layout->chunk_sectors));
}

static inline bool mlc_is_fault(blk_status_t status)
{
	return status && !mlc_blames_request(status);
}

/* Each bio of the origin's set has @front_pad bytes before it. */
int mlc_origin_init(struct mlc_origin *origin, const struct mlc_layout *layout, size_t front_pad);
void mlc_origin_exit(struct mlc_origin *origin);

/* How far into its stripe @sector lies. The origin must have stripes. */
u32 mlc_origin_stripe_offset(const struct mlc_origin *origin, sector_t sector);

/* Points @bio, which holds @sent->sector on, at the origin, and counts it. */
void mlc_origin_begin(struct mlc_origin *origin, struct bio *bio, struct mlc_sent *sent);
void mlc_origin_end(struct mlc_origin *origin, struct bio *bio, const struct mlc_sent *sent);

/* Flushes the origin, and waits. */
blk_status_t mlc_origin_flush(struct mlc_origin *origin);

/* Waits for the bios that no caller is waiting for. */
void mlc_origin_quiesce(struct mlc_origin *origin);

#endif
