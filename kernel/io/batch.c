// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/batch.h"

#include <linux/blk-cgroup.h>
#include <linux/wait_bit.h>

/* A bio of ours. */
struct child {
	struct mlc_origin *origin;
	struct mlc_io *io; /* that waits for it, if any */
	struct mlc_bios *bios;
	struct mlc_sent sent;
	struct bio bio; /* last, for the vectors that follow it */
};

static struct child *child_of(struct bio *bio)
{
	return container_of(bio, struct child, bio);
}

size_t mlc_batch_front_pad(void)
{
	return offsetof(struct child, bio);
}

static void end_for_io(struct mlc_io *io, blk_status_t status, bool throttled)
{
	if (unlikely(throttled))
		WRITE_ONCE(io->throttled, true);
	mlc_io_put(io, status);
}

/* A bio forgets its cgroup when it ends. If a read fails, its retry must be charged to the same. */
static void keep_cgroup(struct mlc_io *io, struct bio *bio)
{
	struct cgroup_subsys_state *css;

	if (bio_op(bio) != REQ_OP_READ || io->cgroup)
		return;

	css = bio_blkcg_css(bio);
	if (css && css->parent && css_tryget(css))
		io->cgroup = css;
}

static void forwarded_end_io(struct bio *bio)
{
	struct mlc_io *io = mlc_io_of(bio);

	bio->bi_end_io = io->dm_end_io;
	/* A retry clones the bio, and a partition's offset must be added to the clone anew. */
	bio_clear_flag(bio, BIO_REMAPPED);
	mlc_origin_end(io->origin, bio, &io->sent);
	end_for_io(io, bio->bi_status, mlc_bio_throttled(bio, io->origin->layout.bdev));
}

void mlc_forward(struct mlc_io *io)
{
	struct bio *bio = io->bio;

	io->dm_end_io = bio->bi_end_io;
	io->sent.sector = io->req.sector;
	io->sent.ahead = 0;
	io->sent.write_out = false;
	bio->bi_end_io = forwarded_end_io;
	bio_set_dev(bio, io->origin->layout.bdev);
	keep_cgroup(io, bio);
	mlc_origin_begin(io->origin, bio, &io->sent);
	dm_submit_bio_remap(bio, NULL);
}

void mlc_bios_put(struct mlc_bios *bios)
{
	if (atomic_dec_and_test(&bios->pending))
		bios->done(bios);
}

static void child_end_io(struct bio *bio)
{
	struct child *child = child_of(bio);
	u64 end = DIV_ROUND_UP_ULL(child->sent.sector + child->sent.sectors, MLC_LINE_SECTORS), key;
	struct mlc_origin *origin = child->origin;
	bool throttled = mlc_bio_throttled(bio, origin->layout.bdev);
	blk_status_t status = bio->bi_status;
	struct mlc_bios *bios = child->bios;
	struct mlc_io *io = child->io;

	mlc_origin_end(origin, bio, &child->sent);
	for (key = end - child->sent.ahead; key < end; key++)
		mlc_fill_done(origin->cache, key, !status, NULL);
	bio_put(bio);

	if (io) {
		end_for_io(io, status, throttled);
		return;
	}
	if (bios) {
		if (status)
			WRITE_ONCE(bios->status, status);
		if (throttled)
			WRITE_ONCE(bios->throttled, true);
		mlc_bios_put(bios);
	}
	if (atomic_dec_and_test(&origin->background))
		wake_up_var(&origin->background);
}

static void send_child(struct mlc_batch *batch, struct bio *bio, sector_t sector)
{
	struct child *child = child_of(bio);
	struct mlc_io *io = batch->io;

	child->origin = batch->origin;
	child->io = batch->ahead ? NULL : io;
	child->bios = batch->bios;
	child->sent.sector = sector;
	child->sent.write_out = !io;
	mlc_origin_begin(batch->origin, bio, &child->sent);
	bio->bi_end_io = child_end_io;
	atomic_inc(child->io ? &io->pending : &batch->origin->background);
	mlc_bio_set_write_hints(bio, io ? mlc_bio_write_hints(io->bio) : batch->write_hints);

	if (io) {
		bio->bi_ioprio = io->bio->bi_ioprio;
		bio_clone_blkg_association(bio, io->bio);
		if (child->io)
			keep_cgroup(io, bio);
		dm_submit_bio_remap(io->bio, bio);
		return;
	}
	atomic_inc(&batch->bios->pending);
	bio_associate_blkg_from_css(bio, batch->cgroup);
	if (batch->exempt)
		bio_set_flag(bio, BIO_BPS_THROTTLED);
	submit_bio_noacct(bio);
}

static u32 one_bio(const struct mlc_origin *origin, const struct bvec_iter *iter)
{
	return mlc_layout_run(&origin->layout, iter->bi_sector,
			      min(bvec_iter_sectors(*iter), origin->max_sectors));
}

static void send_passing(struct mlc_batch *batch)
{
	struct mlc_origin *origin = batch->origin;
	struct bio *parent = batch->io->bio;

	while (batch->passing.bi_size) {
		struct bio *bio = bio_alloc_clone(origin->layout.bdev, parent, GFP_NOIO,
						  &origin->bios);
		u32 bytes = one_bio(origin, &batch->passing) << SECTOR_SHIFT;

		bio->bi_iter = batch->passing;
		bio->bi_iter.bi_size = bytes;
		child_of(bio)->sent.ahead = 0;
		send_child(batch, bio, batch->passing.bi_sector);
		bio_advance_iter(parent, &batch->passing, bytes);
	}
}

void mlc_batch_send(struct mlc_batch *batch)
{
	if (batch->bio)
		send_child(batch, batch->bio, batch->next - bio_sectors(batch->bio));
	else if (batch->passing.bi_size)
		send_passing(batch);
	batch->bio = NULL;
}

void mlc_batch_finish(struct mlc_batch *batch)
{
	struct mlc_io *io = batch->io;

	/* A bio that passes through whole needs no child. */
	if (batch->passing.bi_size == io->whole.bi_size && !io->req.retry &&
	    one_bio(batch->origin, &io->whole) == io->req.sectors) {
		mlc_forward(io);
		return;
	}
	mlc_batch_send(batch);
	mlc_io_put(io, BLK_STS_OK);
}

void mlc_batch_pass(struct mlc_batch *batch)
{
	struct bvec_iter *passing = &batch->passing;
	struct mlc_io *io = batch->io;

	if (!passing->bi_size || bvec_iter_end_sector(*passing) != io->iter.bi_sector) {
		mlc_batch_send(batch);
		*passing = io->iter;
		passing->bi_size = 0;
	}
	passing->bi_size += mlc_io_line_bytes(io);
}

/* Whether the origin would take the open bio with @sectors more at @sector. */
static bool extends(const struct mlc_batch *batch, sector_t sector, u32 sectors)
{
	const struct mlc_origin *origin = batch->origin;
	const struct bio *bio = batch->bio;

	return bio && sector == batch->next && bio->bi_vcnt < origin->max_vecs &&
	       bio_sectors(bio) + sectors <= origin->max_sectors &&
	       mlc_layout_run(&origin->layout, sector - 1, 2) == 2;
}

static struct bio *alloc_child(struct mlc_batch *batch, u32 vecs, gfp_t gfp)
{
	struct mlc_origin *origin = batch->origin;
	struct bio *bio;

	bio = bio_alloc_bioset(origin->layout.bdev, clamp(vecs, 1U, origin->max_vecs), batch->opf,
			       gfp, &origin->bios);
	if (bio)
		child_of(bio)->sent.ahead = 0;
	return bio;
}

static void append(struct mlc_batch *batch, sector_t sector, u32 sectors, void *data)
{
	__bio_add_page(batch->bio, virt_to_page(data), sectors << SECTOR_SHIFT,
		       offset_in_page(data));
	batch->next = sector + sectors;
}

void mlc_batch_add(struct mlc_batch *batch, u64 key, u8 mask, void *data)
{
	unsigned long bits = mask;
	unsigned int first, end;

	for_each_set_bitrange(first, end, &bits, MLC_LINE_SECTORS) {
		sector_t sector = (key << MLC_LINE_SECTOR_SHIFT) + first;

		/* To wait for a bio while we hold one unsent could drain the reserve. */
		if (!extends(batch, sector, end - first) ||
		    batch->bio->bi_vcnt == batch->bio->bi_max_vecs) {
			mlc_batch_send(batch);
			batch->bio = alloc_child(batch, batch->lines, GFP_NOIO);
		}
		append(batch, sector, end - first, data + (first << SECTOR_SHIFT));
	}
}

/* The open bio was sized before anyone knew that a prefetch would join it. */
static bool enlarge(struct mlc_batch *batch)
{
	struct bio *old = batch->bio;
	struct bvec_iter iter;
	struct bio_vec vec;
	struct bio *bio;

	bio = alloc_child(batch, old->bi_vcnt + batch->lines, GFP_NOWAIT | __GFP_NOWARN);
	if (!bio)
		return false;

	bio_for_each_bvec(vec, old, iter)
		__bio_add_page(bio, vec.bv_page, vec.bv_len, vec.bv_offset);
	child_of(bio)->sent.ahead = child_of(old)->sent.ahead;
	bio_put(old);
	batch->bio = bio;
	return true;
}

bool mlc_batch_add_ahead(struct mlc_batch *batch, u64 key, void *data)
{
	u32 sectors = hweight8(mlc_whole_line(batch->origin->cache, key));
	sector_t sector = key << MLC_LINE_SECTOR_SHIFT;

	if (!extends(batch, sector, sectors) ||
	    (batch->bio->bi_vcnt == batch->bio->bi_max_vecs && !enlarge(batch))) {
		/* From here on nobody waits. Not REQ_RAHEAD, which some origins always refuse. */
		mlc_batch_send(batch);
		batch->ahead = true;
		batch->opf = REQ_OP_READ;
		batch->bio = alloc_child(batch, batch->lines, GFP_NOWAIT | __GFP_NOWARN);
	}
	if (!batch->bio) {
		mlc_fill_done(batch->origin->cache, key, false, NULL);
		return false;
	}

	child_of(batch->bio)->sent.ahead++;
	append(batch, sector, sectors, data);
	return true;
}
