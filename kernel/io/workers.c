// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/workers.h"

#include <linux/blk-cgroup.h>
#include <linux/cgroup.h>

#define WORKERS_PER_CGROUP 8

void mlc_workers_init(struct mlc_workers *workers, struct workqueue_struct *wq)
{
	workers->wq = wq;
	spin_lock_init(&workers->lock);
	INIT_LIST_HEAD(&workers->busy);
}

bool mlc_workers_begin(struct mlc_workers *workers, struct mlc_worker *worker, struct bio *bio)
{
	const struct cgroup_subsys_state *css = bio_blkcg_css(bio);
	struct mlc_worker *other, *last = NULL;
	unsigned int serving = 0;

	/* No controller holds the root back. */
	worker->css = css && css->parent ? css : NULL;
	if (!worker->css)
		return true;

	bio_list_init(&worker->queue);
	spin_lock(&workers->lock);
	list_for_each_entry(other, &workers->busy, list) {
		if (other->css == css) {
			serving++;
			last = other;
		}
	}
	if (serving < WORKERS_PER_CGROUP) {
		list_add(&worker->list, &workers->busy);
	} else {
		/* The cgroup's workers take turns at being the last. */
		bio_list_add(&last->queue, bio);
		list_move(&last->list, &workers->busy);
	}
	spin_unlock(&workers->lock);
	return serving < WORKERS_PER_CGROUP;
}

struct bio *mlc_workers_next(struct mlc_workers *workers, struct mlc_worker *worker)
{
	struct bio *bio;

	if (!worker->css)
		return NULL;

	cond_resched();
	spin_lock(&workers->lock);
	bio = bio_list_pop(&worker->queue);
	if (!bio)
		list_del(&worker->list);
	spin_unlock(&workers->lock);
	return bio;
}
