// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/pagecache.h"

#include <linux/hash.h>
#include <linux/highmem.h>
#include <linux/pagemap.h>
#include <linux/random.h>
#include <linux/sched/mm.h>
#include <linux/tracepoint.h>

#include "engine/exclusive/tag.h"
#include "kernel/common/trace.h"
#include "kernel/io/io.h"

/* The hook runs with interrupts off. The lines of a larger folio are kept, not followed. */
#define MAX_FOLIO_BYTES SZ_128K

struct mlc_secret mlc_secret __ro_after_init;
static u64 tag_seed __ro_after_init;
static struct tracepoint *eviction __ro_after_init;

static LIST_HEAD(followers);

/* The union of every follower's owners. A missing bit is put back by the next note. */
static DECLARE_BITMAP(all_owners, MLC_OWNERS) __read_mostly;

/* All block devices' inodes have one superblock, and are told apart by number. */
static u32 owner_of(const struct inode *inode)
{
	return hash_long((unsigned long)inode->i_sb + inode->i_rdev, MLC_OWNER_SHIFT);
}

/* By mapping and offset, which stay the same when a page migrates or a folio splits. */
static u32 tag_of(const struct address_space *mapping, u64 pos)
{
	return mlc_tag((unsigned long)mapping ^ tag_seed, pos >> MLC_LINE_SHIFT);
}

struct address_space *mlc_pagecache_mapping(const struct bio *bio, struct folio *folio)
{
	struct address_space *mapping;

	/* While a folio is locked and not up to date, nobody can see it or change it. */
	if (op_is_write(bio_op(bio)) ? !folio_test_writeback(folio) :
				       !folio_test_locked(folio) || folio_test_uptodate(folio))
		return NULL;
	if (folio_test_swapbacked(folio) || folio_maybe_dma_pinned(folio))
		return NULL;
	if (!op_is_write(bio_op(bio)) && folio_mapped(folio))
		return NULL;

	mapping = folio_mapping(folio);
	return mapping && mapping->host && !folio_test_swapcache(folio) ? mapping : NULL;
}

static void add_owner(unsigned long *owners, u32 owner)
{
	if (!test_bit(owner, owners))
		set_bit(owner, owners);
}

void mlc_pagecache_identify(struct mlc_io *io)
{
	struct bio_vec vec = bio_iter_iovec(io->bio, io->iter);
	struct folio *folio = page_folio(vec.bv_page);
	struct address_space *mapping;

	rcu_read_lock();
	mapping = mlc_pagecache_mapping(io->bio, folio);
	io->req.above = mapping;
	if (mapping && io->req.mask == MLC_ALL_SECTORS && vec.bv_len >= MLC_LINE_BYTES &&
	    IS_ALIGNED(vec.bv_offset, MLC_LINE_BYTES) && folio_size(folio) <= MAX_FOLIO_BYTES) {
		u64 pos = folio_pos(folio) + folio_page_idx(folio, vec.bv_page) * PAGE_SIZE;
		u32 owner = owner_of(mapping->host);

		io->req.tag = tag_of(mapping, pos + vec.bv_offset);
		add_owner(io->dev->follower.owners, owner);
		add_owner(all_owners, owner);
	}
	rcu_read_unlock();
}

/* How much of @folio is worth keeping. Whether it is safe to keep is for the digest to say. */
static size_t worth_keeping(struct folio *folio)
{
	struct inode *inode = folio->mapping->host;
	bool on_disk = inode->i_sb->s_type->fs_flags & FS_REQUIRES_DEV;
	size_t most;

	if (!folio_test_uptodate(folio) || !(S_ISBLK(inode->i_mode) || (on_disk && inode->i_nlink)))
		return 0;

	/* Reclaim has frozen the count and brings one folio. Truncation brings a batch at once. */
	most = folio_ref_count(folio) ? MLC_LINE_BYTES : folio_size(folio);
	return clamp_t(loff_t, i_size_read(inode) - folio_pos(folio), 0, most);
}

static void demote_folio(struct mlc_device *dev, struct folio *folio)
{
	size_t keep = worth_keeping(folio), offset;

	trace_mlcache_demote(dev, folio, keep);
	for (offset = 0; offset < folio_size(folio); offset += MLC_LINE_BYTES) {
		u32 tag = tag_of(folio->mapping, folio_pos(folio) + offset);
		void *page;

		/* To read a poisoned page would be a machine check. */
		if (offset >= keep || PageHWPoison(folio_page(folio, offset >> PAGE_SHIFT))) {
			mlc_demote(dev->cache, tag, NULL);
			continue;
		}
		page = kmap_local_folio(folio, offset);
		mlc_demote(dev->cache, tag, page);
		kunmap_local(page);
	}
}

static noinline void offer_folio(struct folio *folio, u32 owner)
{
	struct mlc_device *dev;

	if (folio_size(folio) > MAX_FOLIO_BYTES)
		return;

	rcu_read_lock();
	list_for_each_entry_rcu(dev, &followers, follower.list)
		if (test_bit(owner, dev->follower.owners))
			demote_folio(dev, folio);
	rcu_read_unlock();
}

/* Runs for every eviction in the system, under the mapping's lock with interrupts off. */
static void folio_evicted(void *unused, struct folio *folio)
{
	u32 owner = owner_of(folio->mapping->host);

	if (test_bit(owner, all_owners))
		offer_folio(folio, owner);
}

static void grow_notes(struct work_struct *work)
{
	struct mlc_device *dev = container_of(work, struct mlc_device, follower.grow);
	unsigned int noio = memalloc_noio_save();

	mlc_cache_grow_notes(dev->cache);
	memalloc_noio_restore(noio);
}

void mlc_pagecache_want_notes(struct mlc_cache *cache)
{
	struct mlc_device *dev = cache->owner;

	if (!work_pending(&dev->follower.grow))
		queue_work(system_highpri_wq, &dev->follower.grow);
}

int mlc_pagecache_follow(struct mlc_device *dev)
{
	lockdep_assert_held(&mlc_config_lock);

	if (eviction && list_empty(&followers)) {
		int err = tracepoint_probe_register(eviction, folio_evicted, NULL);

		if (err)
			return err;
	}
	INIT_WORK(&dev->follower.grow, grow_notes);
	list_add_rcu(&dev->follower.list, &followers);
	return 0;
}

void mlc_pagecache_unfollow(struct mlc_device *dev)
{
	struct mlc_device *other;
	unsigned int i;

	lockdep_assert_held(&mlc_config_lock);

	list_del_rcu(&dev->follower.list);
	if (eviction && list_empty(&followers))
		tracepoint_probe_unregister(eviction, folio_evicted, NULL);

	for (i = 0; i < BITS_TO_LONGS(MLC_OWNERS); i++) {
		unsigned long owners = 0;

		list_for_each_entry(other, &followers, follower.list)
			owners |= READ_ONCE(other->follower.owners[i]);
		WRITE_ONCE(all_owners[i], owners);
	}

	/* The hook has interrupts off throughout, so this outlasts its code as well as its list. */
	synchronize_rcu_expedited();
	cancel_work_sync(&dev->follower.grow);
}

bool mlc_pagecache_can_demote(void)
{
	return eviction;
}

static void __init find_eviction(struct tracepoint *tracepoint, void *unused)
{
	if (!strcmp(tracepoint->name, "mm_filemap_delete_from_page_cache"))
		eviction = tracepoint;
}

void __init mlc_pagecache_init(void)
{
	get_random_bytes(&mlc_secret, sizeof(mlc_secret));
	tag_seed = get_random_u64();

	/* A probe may not sleep, and on PREEMPT_RT our locks can. */
	if (!IS_ENABLED(CONFIG_PREEMPT_RT))
		for_each_kernel_tracepoint(find_eviction, NULL);
}
