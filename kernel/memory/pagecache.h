/* SPDX-License-Identifier: GPL-2.0-only */
/* The tier above: telling its pages from others, and hearing when it evicts one. */
#ifndef MLC_KERNEL_MEMORY_PAGECACHE_H
#define MLC_KERNEL_MEMORY_PAGECACHE_H

#include <linux/bio.h>
#include <linux/workqueue.h>

#include "engine/cache.h"

#define MLC_OWNER_SHIFT 12
#define MLC_OWNERS BIT(MLC_OWNER_SHIFT)

struct mlc_device;
struct mlc_io;

struct mlc_follower {
	struct list_head list; /* of live devices; RCU, written under mlc_config_lock */
	struct work_struct grow;
	DECLARE_BITMAP(owners, MLC_OWNERS); /* hashes of the file systems that have notes here */
};

extern struct mlc_secret mlc_secret;

void mlc_pagecache_init(void);
bool mlc_pagecache_can_demote(void);

/* Both need mlc_config_lock. After mlc_pagecache_unfollow(), the page cache is done with @dev. */
int mlc_pagecache_follow(struct mlc_device *dev);
void mlc_pagecache_unfollow(struct mlc_device *dev);

/*
 * The mapping of @folio, if the page cache itself is reading or writing it with
 * @bio; otherwise NULL. Needs rcu_read_lock(), since a direct write can come
 * from a mapped file's page that we have no hold on.
 */
struct address_space *mlc_pagecache_mapping(const struct bio *bio, struct folio *folio);

/* Fills in ->above and ->tag for the current line of @io. */
void mlc_pagecache_identify(struct mlc_io *io);

void mlc_pagecache_want_notes(struct mlc_cache *cache);

#endif
