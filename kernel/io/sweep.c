// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/sweep.h"

#include <linux/sort.h>

#include "engine/dirty.h"

static u32 room_for(u32 lines)
{
	return clamp_t(u32, lines, MLC_IO_LINES, MLC_MOST_DIRTY_LINES);
}

size_t mlc_sort_buffer_bytes(u32 lines)
{
	return sizeof(struct mlc_sort_buffer) + room_for(lines) * sizeof(u64);
}

struct mlc_sort_buffer *mlc_sort_buffer_alloc(u32 lines)
{
	struct mlc_sort_buffer *keys = mlc_alloc(mlc_sort_buffer_bytes(lines));

	if (keys)
		keys->room = room_for(lines);
	return keys;
}

static int compare_keys(const void *a, const void *b)
{
	u64 left = *(const u64 *)a, right = *(const u64 *)b;

	return (left > right) - (left < right);
}

/* An origin that seems dead may have just one bad extent. So try from its far end as well. */
static void write_keys(struct mlc_job *job, u64 *keys, size_t count)
{
	size_t sent = mlc_job_send_keys(job, keys, count);

	mlc_job_drain(job);
	if (sent == count)
		return;

	job->failures = 0;
	job->progress_at = jiffies;
	while (sent < count && !mlc_job_hopeless(job)) {
		size_t part = min_t(size_t, count - sent, MLC_IO_LINES);

		count -= part;
		job->failed += part - mlc_job_send_keys(job, keys + count, part);
	}
	mlc_job_drain(job);
	job->failed += count - sent;
}

/* Moves the keys that have been tried in vain to the front, and counts them. */
static size_t gather_unwritten(u64 *keys, size_t count)
{
	size_t i, left = 0;

	for (i = 0; i < count; i++)
		if (keys[i] & MLC_KEY_UNWRITTEN)
			keys[left++] = keys[i] & ~MLC_KEY_UNWRITTEN;
	return left;
}

/* One bad sector fails a whole request. So each line that failed is sent again by itself. */
static void write_sorted(struct mlc_job *job, u64 *keys, size_t count)
{
	mlc_job_init(job, job->out, true);
	for (;;) {
		write_keys(job, keys, count);
		if (mlc_job_hopeless(job) || !(job->again || (job->failed && !job->apart)))
			return;

		count = gather_unwritten(keys, count);
		/* Lines that were never sent keep the sweep from succeeding. */
		job->failed -= count - job->again;
		if (!job->failed)
			job->status = BLK_STS_OK;
		job->apart = true;
		job->again = 0;
		job->failures = 0;
	}
}

blk_status_t mlc_sweep(struct mlc_writeout *out, struct mlc_sort_buffer *keys)
{
	struct mlc_cache *cache = out->origin->cache;
	blk_status_t status = BLK_STS_OK;
	struct mlc_job job = { .out = out };
	struct mlc_dirty_pass pass;
	u32 sweeps = mlc_cgroups_sweeps(&out->cgroups);
	struct blk_plug plug;
	u32 failed = 0;
	size_t count;

	out->sweep_began_ns = ktime_get_ns();
	mlc_backlog_begin_sweep(&out->backlog);
	mlc_dirty_pass_begin(cache, &pass);

	blk_start_plug(&plug);
	while (!mlc_job_hopeless(&job)) {
		count = mlc_dirty_pass_next(cache, &pass, keys->key, keys->room);
		if (!count)
			break;
		sort(keys->key, count, sizeof(u64), compare_keys, NULL);
		write_sorted(&job, keys->key, count);
		status = status ?: job.status;
		failed += job.failed;
	}
	blk_finish_plug(&plug);

	mlc_backlog_end_sweep(&out->backlog, failed);
	if (!status)
		mlc_cgroups_swept(&out->cgroups, sweeps);
	return status;
}
