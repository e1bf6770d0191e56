/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The cgroups that dirty lines, so that each pays for its own write-out.
 *
 * A cgroup with an I/O limit on the origin dirties none: what it left in RAM
 * would either escape the limit or hold up everybody's flushes. The block layer
 * does not publish its limits, but marks the bios that it has held to one. So
 * every write that ends at the origin gives a verdict on its cgroup, and one
 * whose verdict is a second old sends its next write there.
 *
 * A dirty line has room for a small number, its owner, which stands for all that
 * its write-out needs: the cgroup, and the write's lifetime hint and stream.
 */
#ifndef MLC_KERNEL_IO_CGROUPS_H
#define MLC_KERNEL_IO_CGROUPS_H

#include <linux/bio.h>
#include <linux/blk-cgroup.h>
#include <linux/cgroup.h>
#include <linux/ioprio.h>

#include "engine/common/request.h"
#include "kernel/compat/blkdev.h"

/* An owner is an index here. The root cgroup without hints is 0. */
#define MLC_CGROUPS 64
#define MLC_ROOT_OWNER 0
#define MLC_NO_OWNER MLC_CGROUPS

/* For how long a verdict holds, in jiffies. */
#define MLC_VERDICT_LIFE HZ

struct mlc_cgroups {
	spinlock_t lock; /* guards changes to the next four, and taking references from ->css */
	u8 held; /* owners that have a cgroup */
	u32 sweeps; /* that have left nothing behind */
	struct cgroup_subsys_state *css[MLC_CGROUPS];
	u16 write_hints[MLC_CGROUPS];

	u32 used_at[MLC_CGROUPS]; /* by ->sweeps */
	bool unlimited[MLC_CGROUPS];
	unsigned long judged_at[MLC_CGROUPS];
	atomic_t sent[MLC_CGROUPS]; /* its own writes that the origin has yet to end */
};

/* For a bio that was sent to @bdev. A driver that hands it on to another device wipes the mark. */
static inline bool mlc_bio_throttled(struct bio *bio, const struct block_device *bdev)
{
	return bio_flagged(bio, BIO_BPS_THROTTLED) || bio->bi_bdev != bdev;
}

void mlc_cgroups_init(struct mlc_cgroups *cgroups);
void mlc_cgroups_exit(struct mlc_cgroups *cgroups);

/*
 * Gives device-mapper's clone the cgroup that it has lost, unless it has one. Call it
 * in the submitter's task, before a worker gets the bio. dm_submit_bio_remap() knows
 * the cgroup for sure, but passes it on only since Linux 6.1.165 and 6.12.75.
 */
void mlc_cgroups_associate(struct bio *bio);

/*
 * The cgroup whose data a write carries, in the submitter's task: that of the file which a
 * flusher writes back, or else the task's own. Needs rcu_read_lock().
 */
struct cgroup *mlc_writer_cgroup(struct bio *bio);

/*
 * The ->sender of a read, in the submitter's task: its cgroup and its priority in one number.
 * Two priorities in one cgroup never get the same number. Nor do two cgroups at one
 * priority, unless the machine has more than MLC_MAX_SENDERS of them.
 */
static inline u16 mlc_bio_sender(struct bio *bio)
{
	/* Device-mapper's clone has lost its cgroup, and to give that back would slow a hit. */
	u32 number = mlc_current_cgroup_id();

	/* A kernel thread, such as a loop device's, may work for a cgroup that it is not in. */
	if (current->flags & PF_KTHREAD) {
		const struct cgroup_subsys_state *css;

		mlc_cgroups_associate(bio);
		css = bio_blkcg_css(bio);
		if (css)
			number = css->id;
	}
	number = number * (IOPRIO_CLASS_MASK + 1) + IOPRIO_PRIO_CLASS(bio->bi_ioprio);
	number = number * IOPRIO_NR_LEVELS + bio->bi_ioprio % IOPRIO_NR_LEVELS;
	return number % MLC_MAX_SENDERS;
}

/* The owner of an associated write, in the submitter's task. MLC_NO_OWNER if there are too many. */
u8 mlc_cgroups_owner(struct mlc_cgroups *cgroups, struct bio *bio);

/*
 * Whether the origin is sure to charge that owner, so that the write can give a verdict. Swap
 * is charged to the page's cgroup, and a journal's thread writes others' files in its own name.
 */
static inline bool mlc_cgroups_owner_pays(const struct bio *bio)
{
	return !(bio->bi_opf & REQ_SWAP) &&
	       (current->flags & (PF_KTHREAD | PF_WQ_WORKER)) != PF_KTHREAD;
}

static inline bool mlc_cgroups_unlimited(const struct mlc_cgroups *cgroups, u8 owner)
{
	return owner != MLC_NO_OWNER && READ_ONCE(cgroups->unlimited[owner]);
}

/* Whether that was seen recently enough to act on. */
static inline bool mlc_cgroups_trusted(const struct mlc_cgroups *cgroups, u8 owner)
{
	return owner == MLC_ROOT_OWNER ||
	       (mlc_cgroups_unlimited(cgroups, owner) &&
		time_before(jiffies, READ_ONCE(cgroups->judged_at[owner]) + MLC_VERDICT_LIFE));
}

static inline void mlc_cgroups_count_sent(struct mlc_cgroups *cgroups, u8 owner, int writes)
{
	if (owner != MLC_ROOT_OWNER && owner != MLC_NO_OWNER)
		atomic_add(writes, &cgroups->sent[owner]);
}

/* Whether write-out may go in its name. Writes of its own may be queued for a limit unseen. */
static inline bool mlc_cgroups_can_pay(const struct mlc_cgroups *cgroups, u8 owner)
{
	return mlc_cgroups_trusted(cgroups, owner) ||
	       (mlc_cgroups_unlimited(cgroups, owner) && !atomic_read(&cgroups->sent[owner]));
}

/* The origin has ended a write of @owner's. From any context. */
static inline void mlc_cgroups_learn(struct mlc_cgroups *cgroups, u8 owner, bool throttled)
{
	if (owner == MLC_ROOT_OWNER || owner == MLC_NO_OWNER)
		return;

	WRITE_ONCE(cgroups->unlimited[owner], !throttled);
	WRITE_ONCE(cgroups->judged_at[owner], jiffies);
}

/* With a reference; NULL for the root. */
struct cgroup_subsys_state *mlc_cgroups_get(struct mlc_cgroups *cgroups, u8 owner);

static inline u16 mlc_cgroups_write_hints(const struct mlc_cgroups *cgroups, u8 owner)
{
	return READ_ONCE(cgroups->write_hints[owner]);
}

/* Whether there is an owner besides MLC_ROOT_OWNER. */
static inline bool mlc_cgroups_any(const struct mlc_cgroups *cgroups)
{
	return READ_ONCE(cgroups->held);
}

static inline u32 mlc_cgroups_sweeps(const struct mlc_cgroups *cgroups)
{
	return READ_ONCE(cgroups->sweeps);
}

/*
 * All that was dirty when mlc_cgroups_sweeps() returned @began has been written
 * out. This lets go of the cgroups that have stopped writing.
 */
void mlc_cgroups_swept(struct mlc_cgroups *cgroups, u32 began);

/* Whether every owner is taken, and some only for lines that wait to be written out. */
bool mlc_cgroups_need_sweep(const struct mlc_cgroups *cgroups);

#endif
