// SPDX-License-Identifier: GPL-2.0-only
/* Owners are looked up without the lock. To get one wrong only charges the wrong cgroup. */
#include "kernel/io/cgroups.h"

#include <linux/blk-cgroup.h>

#include "kernel/compat/mm.h"
#include "kernel/memory/pagecache.h"

void mlc_cgroups_init(struct mlc_cgroups *cgroups)
{
	spin_lock_init(&cgroups->lock);
	cgroups->unlimited[MLC_ROOT_OWNER] = true;
}

static void vacate(struct mlc_cgroups *cgroups, u8 owner)
{
	if (cgroups->css[owner])
		css_put(cgroups->css[owner]);
	WRITE_ONCE(cgroups->css[owner], NULL);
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
	return cgroups->sweeps - READ_ONCE(cgroups->used_at[owner]) >= 2;
}

static u8 find(const struct mlc_cgroups *cgroups, const struct cgroup_subsys_state *css)
{
	u8 owner;

	for (owner = 1; owner < MLC_CGROUPS; owner++)
		if (READ_ONCE(cgroups->css[owner]) == css)
			break;
	return owner;
}

static u8 find_vacancy(const struct mlc_cgroups *cgroups)
{
	u8 owner = find(cgroups, NULL);

	if (owner == MLC_NO_OWNER)
		for (owner = 1; owner < MLC_CGROUPS && !is_clean(cgroups, owner); owner++)
			;
	return owner;
}

static u8 admit(struct mlc_cgroups *cgroups, struct cgroup_subsys_state *css)
{
	u8 owner;

	spin_lock(&cgroups->lock);
	owner = find(cgroups, css);
	if (owner == MLC_NO_OWNER && css_tryget(css)) {
		owner = find_vacancy(cgroups);
		if (owner == MLC_NO_OWNER) {
			css_put(css);
		} else {
			vacate(cgroups, owner);
			WRITE_ONCE(cgroups->any, true);
			WRITE_ONCE(cgroups->unlimited[owner], false);
			WRITE_ONCE(cgroups->used_at[owner], cgroups->sweeps);
			WRITE_ONCE(cgroups->css[owner], css);
		}
	}
	spin_unlock(&cgroups->lock);
	return owner;
}

/* Device-mapper's clone has lost the cgroup, so find it as the submitter did. */
static struct cgroup_subsys_state *cgroup_of(struct bio *bio)
{
	struct address_space *mapping = mlc_pagecache_mapping(bio, page_folio(bio_page(bio)));
	struct cgroup_subsys_state *css = mapping ? mlc_inode_cgroup(mapping->host) : NULL;

	if (css)
		return css;

	bio_associate_blkg(bio);
	return bio_blkcg_css(bio);
}

u8 mlc_cgroups_owner(struct mlc_cgroups *cgroups, struct bio *bio)
{
	struct cgroup_subsys_state *css;
	u8 owner = MLC_ROOT_OWNER;

	rcu_read_lock();
	css = cgroup_of(bio);
	if (css && css->parent) {
		owner = find(cgroups, css);
		if (owner == MLC_NO_OWNER)
			owner = admit(cgroups, css);
		else
			WRITE_ONCE(cgroups->used_at[owner], READ_ONCE(cgroups->sweeps));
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

void mlc_cgroups_swept(struct mlc_cgroups *cgroups)
{
	u8 owner;

	if (!READ_ONCE(cgroups->any))
		return;

	spin_lock(&cgroups->lock);
	WRITE_ONCE(cgroups->sweeps, cgroups->sweeps + 1);
	for (owner = 1; owner < MLC_CGROUPS; owner++)
		if (cgroups->css[owner] && css_is_dying(cgroups->css[owner]) &&
		    is_clean(cgroups, owner))
			vacate(cgroups, owner);
	spin_unlock(&cgroups->lock);
}
