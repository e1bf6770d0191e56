// SPDX-License-Identifier: GPL-2.0-only
/* Owners are looked up without the lock. To get one wrong only charges the wrong cgroup. */
#include "kernel/io/cgroups.h"

#include "kernel/compat/mm.h"
#include "kernel/memory/pagecache.h"

void mlc_cgroups_init(struct mlc_cgroups *cgroups)
{
	spin_lock_init(&cgroups->lock);
	cgroups->unlimited[MLC_ROOT_OWNER] = true;
}

static void vacate(struct mlc_cgroups *cgroups, u8 owner)
{
	if (!cgroups->css[owner])
		return;

	css_put(cgroups->css[owner]);
	WRITE_ONCE(cgroups->css[owner], NULL);
	WRITE_ONCE(cgroups->write_hints[owner], 0);
	WRITE_ONCE(cgroups->held, cgroups->held - 1);
}

void mlc_cgroups_exit(struct mlc_cgroups *cgroups)
{
	u8 owner;

	for (owner = 1; owner < MLC_CGROUPS; owner++)
		vacate(cgroups, owner);
}

/* The sweep that was under way at its last write may have missed that, but the next has not. */
static bool is_clean(const struct mlc_cgroups *cgroups, u8 owner)
{
	return cgroups->sweeps - READ_ONCE(cgroups->used_at[owner]) >= 2 &&
	       !atomic_read(&cgroups->sent[owner]);
}

/* An owner that goes on writing renews its verdict, and one without a verdict has nothing to lose. */
static bool is_idle(const struct mlc_cgroups *cgroups, u8 owner)
{
	return !atomic_read(&cgroups->sent[owner]) &&
	       time_after(jiffies, READ_ONCE(cgroups->judged_at[owner]) + MLC_VERDICT_LIFE);
}

static u8 find(const struct mlc_cgroups *cgroups, const struct cgroup_subsys_state *css, u16 hints)
{
	u8 owner;

	for (owner = 1; owner < MLC_CGROUPS; owner++)
		if (READ_ONCE(cgroups->css[owner]) == css &&
		    mlc_cgroups_write_hints(cgroups, owner) == hints)
			break;
	return owner;
}

static u8 find_vacancy(const struct mlc_cgroups *cgroups)
{
	u8 owner = find(cgroups, NULL, 0);

	if (owner == MLC_NO_OWNER)
		for (owner = 1; owner < MLC_CGROUPS && !is_clean(cgroups, owner); owner++)
			;
	return owner;
}

static u8 admit(struct mlc_cgroups *cgroups, struct cgroup_subsys_state *css, u16 hints)
{
	u8 owner;

	spin_lock(&cgroups->lock);
	owner = find(cgroups, css, hints);
	if (owner == MLC_NO_OWNER && css_tryget(css)) {
		owner = find_vacancy(cgroups);
		if (owner == MLC_NO_OWNER) {
			css_put(css);
		} else {
			vacate(cgroups, owner);
			WRITE_ONCE(cgroups->held, cgroups->held + 1);
			WRITE_ONCE(cgroups->unlimited[owner], false);
			WRITE_ONCE(cgroups->judged_at[owner], jiffies);
			WRITE_ONCE(cgroups->used_at[owner], cgroups->sweeps);
			WRITE_ONCE(cgroups->write_hints[owner], hints);
			WRITE_ONCE(cgroups->css[owner], css);
		}
	}
	spin_unlock(&cgroups->lock);
	return owner;
}

/* The cgroup of the file that @bio writes back, or NULL. Needs rcu_read_lock(). */
static struct cgroup_subsys_state *file_cgroup(struct bio *bio)
{
	struct address_space *mapping = mlc_pagecache_mapping(bio, page_folio(bio_page(bio)));

	return mapping ? mlc_inode_cgroup(mapping->host) : NULL;
}

struct cgroup *mlc_writer_cgroup(struct bio *bio)
{
	struct address_space *mapping = mlc_pagecache_mapping(bio, page_folio(bio_page(bio)));
	struct cgroup_subsys_state *css = mapping ? mlc_inode_memory_cgroup(mapping->host) : NULL;

	return css && css->parent ? css->cgroup : task_dfl_cgroup(current);
}

void mlc_cgroups_associate(struct bio *bio)
{
	struct cgroup_subsys_state *css = NULL;

	if (bio_blkcg_css(bio))
		return;

	rcu_read_lock();
	if (bio_op(bio) == REQ_OP_WRITE && bio_has_data(bio) && mlc_cgroups_owner_pays(bio))
		css = file_cgroup(bio);
	if (css)
		bio_associate_blkg_from_css(bio, css);
	else
		bio_associate_blkg(bio);
	rcu_read_unlock();
}

u8 mlc_cgroups_owner(struct mlc_cgroups *cgroups, struct bio *bio)
{
	struct cgroup_subsys_state *css = bio_blkcg_css(bio);
	u16 hints = mlc_bio_write_hints(bio);
	u8 owner = MLC_ROOT_OWNER;

	rcu_read_lock();
	if (!mlc_cgroups_owner_pays(bio))
		css = file_cgroup(bio) ?: css;
	if (css && (css->parent || hints)) {
		owner = find(cgroups, css, hints);
		if (owner == MLC_NO_OWNER)
			owner = admit(cgroups, css, hints);
		else
			WRITE_ONCE(cgroups->used_at[owner], mlc_cgroups_sweeps(cgroups));
	}
	rcu_read_unlock();
	return owner;
}

struct cgroup_subsys_state *mlc_cgroups_get(struct mlc_cgroups *cgroups, u8 owner)
{
	struct cgroup_subsys_state *css;

	if (owner == MLC_ROOT_OWNER)
		return NULL;

	spin_lock(&cgroups->lock);
	css = cgroups->css[owner];
	if (css)
		css_get(css);
	spin_unlock(&cgroups->lock);
	return css;
}

void mlc_cgroups_swept(struct mlc_cgroups *cgroups, u32 began)
{
	u8 owner;

	if (!mlc_cgroups_any(cgroups))
		return;

	spin_lock(&cgroups->lock);
	/* Two that overlap count as one. */
	if (cgroups->sweeps == began)
		WRITE_ONCE(cgroups->sweeps, began + 1);
	for (owner = 1; owner < MLC_CGROUPS; owner++)
		if (is_clean(cgroups, owner) && is_idle(cgroups, owner))
			vacate(cgroups, owner);
	spin_unlock(&cgroups->lock);
}

bool mlc_cgroups_need_sweep(const struct mlc_cgroups *cgroups)
{
	u8 owner;

	if (READ_ONCE(cgroups->held) < MLC_CGROUPS - 1)
		return false;

	for (owner = 1; owner < MLC_CGROUPS; owner++)
		if (is_idle(cgroups, owner))
			return true;
	return false;
}
