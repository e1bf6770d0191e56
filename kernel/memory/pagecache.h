/* SPDX-License-Identifier: GPL-2.0-only */
/* The tier above: telling its pages from others, and hearing when it evicts one. */
#ifndef MLC_KERNEL_MEMORY_PAGECACHE_H
#define MLC_KERNEL_MEMORY_PAGECACHE_H

#include <linux/bio.h>

#include "engine/cache.h"

#define MLC_OWNER_SHIFT 12
#define MLC_OWNERS BIT(MLC_OWNER_SHIFT)

struct mlc_follower {
	struct list_head list; /* of those that follow; RCU */
	struct mlc_cache *cache;
	dev_t devt; /* for the tracepoint */
	DECLARE_BITMAP(owners, MLC_OWNERS); /* hashes of the file systems that have notes here */
};

extern struct mlc_secret mlc_secret;

int mlc_pagecache_init(void);
void mlc_pagecache_exit(void);
bool mlc_pagecache_can_demote(void);

/* After mlc_pagecache_unfollow(), the page cache is done with @cache. */
int mlc_pagecache_follow(struct mlc_follower *follower, struct mlc_cache *cache, dev_t devt);
void mlc_pagecache_unfollow(struct mlc_follower *follower);

/* For a @follower that takes over the notes of @old. */
void mlc_pagecache_inherit(struct mlc_follower *follower, const struct mlc_follower *old);

/*
 * The mapping of @folio, if the page cache itself is reading or writing it with
 * @bio; otherwise NULL. Needs rcu_read_lock(), since a direct write can come
 * from a mapped file's page that we have no hold on.
 */
struct address_space *mlc_pagecache_mapping(const struct bio *bio, struct folio *folio);

/* Fills in ->above and ->tag for the current line of @req, which is at @iter in @bio. */
void mlc_pagecache_identify(struct mlc_follower *follower, const struct bio *bio,
			    const struct bvec_iter *iter, struct mlc_request *req);

#endif
