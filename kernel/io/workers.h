/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Shares a device's workers among cgroups.
 *
 * io.cost and io.latency hold a cgroup back by putting whoever submits its bios
 * to sleep. A workqueue has a limited number of workers, so one such cgroup with
 * a deep queue could leave none for the others, or for the write-out. Each
 * cgroup therefore gets a few, and its further bios queue for those.
 */
#ifndef MLC_KERNEL_IO_WORKERS_H
#define MLC_KERNEL_IO_WORKERS_H

#include <linux/bio.h>
#include <linux/workqueue.h>

struct mlc_workers {
	struct workqueue_struct *wq;
	spinlock_t lock; /* guards the list and its members; never taken from an interrupt */
	struct list_head busy;
};

/* A worker that is serving a cgroup. It lives on that worker's stack. */
struct mlc_worker {
	struct list_head list;
	const struct cgroup_subsys_state *css; /* only compared; NULL for the root */
	struct bio_list queue;
};

void mlc_workers_init(struct mlc_workers *workers, struct workqueue_struct *wq);

/* Lets @worker serve @bio. False if the cgroup has enough workers: one of those then gets it. */
bool mlc_workers_begin(struct mlc_workers *workers, struct mlc_worker *worker, struct bio *bio);

/* The next bio for @worker. A worker that has begun must ask until it gets NULL. */
struct bio *mlc_workers_next(struct mlc_workers *workers, struct mlc_worker *worker);

#endif
