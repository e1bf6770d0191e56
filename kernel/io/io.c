// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/io.h"

#include <linux/highmem.h>

struct mlc_io *mlc_io_init(struct mlc_device *dev, struct bio *bio)
{
	struct mlc_io *io = mlc_io_of(bio);

	/* The engine, or a worker, completes it: a poller would have nothing to reap. */
	bio->bi_opf &= ~REQ_POLLED;

	io->dev = dev;
	io->bio = bio;
	io->whole = bio->bi_iter;
	io->iter = bio->bi_iter;
	io->req.sector = bio->bi_iter.bi_sector;
	io->req.sectors = bio_sectors(bio);
	io->left = false;
	return io;
}

void mlc_io_begin(struct mlc_io *io)
{
	io->req.task = current->tgid;
	io->req.now_ns = ktime_get_ns();
	io->ended = false;
	mlc_classify(io);
	mlc_request_begin(io->dev->cache, &io->req);
}

void mlc_io_leave(struct mlc_io *io, void (*finish)(struct mlc_io *io))
{
	if (io->left)
		return;

	io->left = true;
	io->status = BLK_STS_OK;
	io->finish = finish;
	atomic_set(&io->pending, 1);
	bitmap_zero(io->claimed, MLC_IO_LINES);
	bitmap_zero(io->noted, MLC_IO_LINES);
}

static void finish_work(struct work_struct *work)
{
	struct mlc_io *io = container_of(work, struct mlc_io, work);

	io->finish(io);
}

void mlc_io_put(struct mlc_io *io, blk_status_t status)
{
	if (unlikely(status))
		WRITE_ONCE(io->status, status);
	if (!atomic_dec_and_test(&io->pending))
		return;

	/* Only a bio without data needs to sleep, and only if it is long. */
	if (io->req.sectors <= MLC_INTERRUPT_SECTORS ||
	    (in_task() && !bio_no_advance_iter(io->bio))) {
		io->finish(io);
		return;
	}
	INIT_WORK(&io->work, finish_work);
	queue_work(mlc_completion_wq, &io->work);
}

static noinline void copy_pieces(struct mlc_io *io, void *line, bool to_bio)
{
	void *data = line + ((io->iter.bi_sector % MLC_LINE_SECTORS) << SECTOR_SHIFT);
	struct bvec_iter iter = io->iter;

	iter.bi_size = mlc_io_line_bytes(io);
	for (;;) {
		struct bio_vec vec = bio_iter_iovec(io->bio, iter);
		void *theirs = bvec_kmap_local(&vec);

		memcpy(to_bio ? theirs : data, to_bio ? data : theirs, vec.bv_len);
		kunmap_local(theirs);

		if (vec.bv_len == iter.bi_size)
			return;
		data += vec.bv_len;
		bio_advance_iter_single(io->bio, &iter, vec.bv_len);
	}
}

/* The bio's page for the current line, if the one is exactly the other. */
static __always_inline struct page *whole_page(const struct mlc_io *io)
{
	struct bio_vec vec = mp_bvec_iter_bvec(io->bio->bi_io_vec, io->iter);

	if (io->req.mask != MLC_ALL_SECTORS || PAGE_SIZE > MLC_LINE_BYTES ||
	    offset_in_page(vec.bv_offset) || vec.bv_len < PAGE_SIZE)
		return NULL;
	return vec.bv_page + (vec.bv_offset >> PAGE_SHIFT);
}

static __always_inline void copy(struct mlc_io *io, void *line, bool to_bio)
{
	struct page *page = whole_page(io);
	void *theirs;

	if (unlikely(!page)) {
		copy_pieces(io, line, to_bio);
		return;
	}

	theirs = kmap_local_page(page);
	mlc_copy_line(to_bio ? theirs : line, to_bio ? line : theirs);
	kunmap_local(theirs);
}

void mlc_io_copy_out(struct mlc_request *req, const void *data)
{
	copy(container_of(req, struct mlc_io, req), (void *)data, true);
}

void mlc_io_copy_in(struct mlc_request *req, void *data)
{
	copy(container_of(req, struct mlc_io, req), data, false);
}

void mlc_io_wake(struct mlc_request *req)
{
	struct mlc_io *io = container_of(req, struct mlc_io, req);

	queue_work(io->dev->wq, &io->work);
}
