/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Shares a device's workers among cgroups.
 *
 * io.cost and io.latency hold a cgroup back by putting whoever submits its bios
 * to sleep. A workqueue has a limited number of workers, so one such cgroup with
 * a deep queue could leave none for the others. Each cgroup therefore gets a few,
 * and its further bios queue for those. Bios that no controller holds back have
 * another workqueue, which they share with the write-out.
 */
#ifndef MLC_KERNEL_IO_WORKERS_H
#define MLC_KERNEL_IO_WORKERS_H

#include <linux/bio.h>
#include <linux/workqueue.h>

struct mlc_workers {
	struct workqueue_struct *wq; /* for work that submits I/O */
	struct workqueue_struct *cgroups_wq; /* the same, if a controller may hold that I/O back */
	spinlock_t lock; /* guards the list and its members; never taken from an interrupt */
	struct list_head busy;
};

/* A worker that is serving a cgroup. It lives on that worker's stack. */
struct mlc_worker {
	struct list_head list;
	const struct cgroup_subsys_state *css; /* only compared */
	struct bio_list queue; /* of the same cgroup, waiting for this worker to end */
};

/* After an error too, the zeroed @workers need mlc_workers_exit(). */
int mlc_workers_init(struct mlc_workers *workers, const char *name);
void mlc_workers_exit(struct mlc_workers *workers);

/* Whether a controller may put the submitter of @bio to sleep. */
bool mlc_may_be_held_back(struct bio *bio);

/*
 * Lets @worker serve such a @bio, with the bios in @behind as its queue. False if
 * the cgroup has enough workers: all these bios then go to the queue of one of those.
 */
bool mlc_workers_begin(struct mlc_workers *workers, struct mlc_worker *worker, struct bio *bio,
		       struct bio_list behind);

/* Afterwards @worker's queue is the caller's to see to. */
void mlc_workers_end(struct mlc_workers *workers, struct mlc_worker *worker);

#endif
