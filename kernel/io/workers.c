// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/workers.h"

#include <linux/blk-cgroup.h>
#include <linux/cgroup.h>

#define WORKERS_PER_CGROUP 8

int mlc_workers_init(struct mlc_workers *workers, const char *name)
{
	const unsigned int flags = WQ_MEM_RECLAIM | WQ_UNBOUND;

	spin_lock_init(&workers->lock);
	INIT_LIST_HEAD(&workers->busy);
	workers->wq = alloc_workqueue("mlcache/%s", flags, 0, name);
	workers->cgroups_wq = alloc_workqueue("mlcache-cg/%s", flags, 0, name);
	return workers->wq && workers->cgroups_wq ? 0 : -ENOMEM;
}

void mlc_workers_exit(struct mlc_workers *workers)
{
	if (workers->cgroups_wq)
		destroy_workqueue(workers->cgroups_wq);
	if (workers->wq)
		destroy_workqueue(workers->wq);
}

/* Others wait for a cgroup's flushes, metadata and swap, so the controllers let those pass. */
bool mlc_may_be_held_back(struct bio *bio)
{
	const struct cgroup_subsys_state *css = bio_blkcg_css(bio);

	return css && css->parent && !(bio->bi_opf & (REQ_PREFLUSH | REQ_META | REQ_SWAP));
}

bool mlc_workers_begin(struct mlc_workers *workers, struct mlc_worker *worker, struct bio *bio,
		       struct bio_list behind)
{
	struct mlc_worker *other, *last = NULL;
	unsigned int serving = 0;

	worker->css = bio_blkcg_css(bio);
	worker->queue = behind;
	spin_lock(&workers->lock);
	list_for_each_entry(other, &workers->busy, list) {
		if (other->css == worker->css) {
			serving++;
			last = other;
		}
	}
	if (serving < WORKERS_PER_CGROUP) {
		list_add(&worker->list, &workers->busy);
	} else {
		/* The cgroup's workers take turns at being the last. */
		bio_list_add(&last->queue, bio);
		bio_list_merge(&last->queue, &behind);
		list_move(&last->list, &workers->busy);
	}
	spin_unlock(&workers->lock);
	return serving < WORKERS_PER_CGROUP;
}

void mlc_workers_end(struct mlc_workers *workers, struct mlc_worker *worker)
{
	spin_lock(&workers->lock);
	list_del(&worker->list);
	spin_unlock(&workers->lock);
}
