// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/io.h"

#include <linux/highmem.h>

#include "engine/dirty.h"
#include "kernel/common/stopwatch.h"
#include "kernel/compat/compat.h"

/* For completions, which never wait for memory or for I/O. */
static struct workqueue_struct *completion_wq __ro_after_init;

int __init mlc_io_module_init(void)
{
	/* The end of a large discard can take long, and must not hold up the CPU's other work. */
	const unsigned int flags = WQ_PERCPU | WQ_CPU_INTENSIVE | WQ_HIGHPRI | WQ_MEM_RECLAIM;

	completion_wq = alloc_workqueue("mlcache", flags, 0);
	return completion_wq ? 0 : -ENOMEM;
}

void mlc_io_module_exit(void)
{
	destroy_workqueue(completion_wq);
}

bool mlc_io_covers_dirty(const struct mlc_io *io)
{
	return mlc_range_dirty(io->cache, io->iter.bi_sector, bvec_iter_sectors(io->iter));
}

void mlc_io_leave(struct mlc_io *io, mlc_step_fn *finish)
{
	if (io->left)
		return;

	io->left = true;
	io->throttled = false;
	io->cgroup = NULL;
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
	queue_work(completion_wq, &io->work);
}

static void resume(struct mlc_io *io)
{
	struct mlc_stopwatch watch = mlc_stopwatch_start();
	/* A read counts its own time. */
	bool counts = op_is_write(bio_op(io->bio));
	struct mlc_cache *cache = io->cache;

	io->resume(io);
	if (counts)
		mlc_count(cache, MLC_CPU_NS, mlc_stopwatch_ns(&watch));
}

static void resume_work(struct work_struct *work)
{
	resume(container_of(work, struct mlc_io, work));
}

/*
 * One bio for each work item. A later bio can get this one's address, and the
 * workqueue would make it wait for as long as this function is still running.
 */
static void resume_in_turn(struct work_struct *work)
{
	struct mlc_io *io = container_of(work, struct mlc_io, work);
	struct mlc_workers *workers = &io->origin->workers;
	struct mlc_worker self;

	if (!mlc_workers_begin(workers, &self, io->bio, io->behind))
		return;

	resume(io);
	mlc_workers_end(workers, &self);
	if (bio_list_empty(&self.queue))
		return;

	io = mlc_io_of(bio_list_pop(&self.queue));
	io->behind = self.queue;
	queue_work(workers->cgroups_wq, &io->work);
}

void mlc_postpone(struct mlc_io *io, mlc_step_fn *step)
{
	struct mlc_workers *workers = &io->origin->workers;

	io->nowait = false;
	io->resume = step;
	if (mlc_may_be_held_back(io->bio)) {
		bio_list_init(&io->behind);
		INIT_WORK(&io->work, resume_in_turn);
		queue_work(workers->cgroups_wq, &io->work);
	} else {
		INIT_WORK(&io->work, resume_work);
		queue_work(workers->wq, &io->work);
	}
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
