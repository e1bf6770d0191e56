// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/pagecache.h"

#include <linux/hash.h>
#include <linux/highmem.h>
#include <linux/pagemap.h>
#include <linux/random.h>
#include <linux/sched/mm.h>
#include <linux/tracepoint.h>

#include "engine/exclusive/tag.h"
#include "kernel/common/stopwatch.h"
#include "kernel/common/trace.h"
#include "kernel/compat/compat.h"
#include "kernel/memory/budget.h"
#include "kernel/memory/evicted.h"
#include "kernel/memory/machine.h"
#include "kernel/memory/refaults.h"

/* A larger folio is copied when it is freed, not when it is evicted: see evicted.h. */
#define SMALL_FOLIO_BYTES SZ_64K

/* The lines of a larger one still are kept, not followed. */
#define MAX_FOLIO_BYTES SZ_2M

struct mlc_secret mlc_secret __ro_after_init;
static u64 tag_seed __ro_after_init;
static struct tracepoint *on_free __ro_after_init;

static DEFINE_MUTEX(followers_lock);
static LIST_HEAD(followers);

/* A probe on every free costs the whole system a little, so it waits for the first large folio. */
static bool watching_frees;
static struct work_struct watch_work;

/* The union of every follower's owners. A missing bit is put back by the next note. */
static DECLARE_BITMAP(all_owners, MLC_OWNERS) __read_mostly;

/* All block devices' inodes have one superblock, and are told apart by number. */
static u32 owner_of(const struct inode *inode)
{
	return hash_long((unsigned long)inode->i_sb + inode->i_rdev, MLC_OWNER_SHIFT);
}

/* By mapping and offset, which stay the same when a page migrates or a folio splits. */
static u32 tag_of(unsigned long mapping, u64 pos)
{
	return mlc_tag(mapping ^ tag_seed, pos >> MLC_LINE_SHIFT);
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

static bool can_follow(struct folio *folio)
{
	if (likely(folio_size(folio) <= SMALL_FOLIO_BYTES))
		return true;
	if (READ_ONCE(watching_frees))
		return folio_size(folio) <= MAX_FOLIO_BYTES;
	if (mlc_pagecache_can_demote() && on_free && !work_pending(&watch_work))
		queue_work(system_highpri_wq, &watch_work);
	return false;
}

void mlc_pagecache_identify(struct mlc_follower *follower, const struct bio *bio,
			    const struct bvec_iter *iter, struct mlc_request *req)
{
	struct bio_vec vec = bio_iter_iovec(bio, *iter);
	struct folio *folio = page_folio(vec.bv_page);
	struct address_space *mapping;

	rcu_read_lock();
	mapping = mlc_pagecache_mapping(bio, folio);
	req->above = mapping;
	if (mapping && req->mask == MLC_ALL_SECTORS && vec.bv_len >= MLC_LINE_BYTES &&
	    IS_ALIGNED(vec.bv_offset, MLC_LINE_BYTES) && can_follow(folio)) {
		u64 pos = folio_pos(folio) + folio_page_idx(folio, vec.bv_page) * PAGE_SIZE;
		u32 owner = owner_of(mapping->host);

		req->tag = tag_of((unsigned long)mapping, pos + vec.bv_offset);
		add_owner(follower->owners, owner);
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

static void demote_lines(struct mlc_cache *cache, struct page *head,
			 const struct mlc_eviction *eviction)
{
	struct mlc_stopwatch watch = mlc_stopwatch_start();
	u32 offset;

	for (offset = 0; offset < eviction->bytes; offset += MLC_LINE_BYTES) {
		u32 tag = tag_of(eviction->mapping, eviction->pos + offset);
		struct page *page = head + (offset >> PAGE_SHIFT);
		void *data;

		/* To read a poisoned page would be a machine check. */
		if (offset >= eviction->keep || PageHWPoison(page)) {
			mlc_demote(cache, tag, NULL);
			continue;
		}
		data = kmap_local_page(page);
		mlc_demote(cache, tag, data + offset_in_page(offset));
		kunmap_local(data);
	}
	mlc_count(cache, MLC_CPU_NS, mlc_stopwatch_ns(&watch));
}

static noinline void offer_folio(struct folio *folio, u32 owner)
{
	const struct mlc_eviction eviction = {
		.mapping = (unsigned long)folio->mapping,
		.pos = folio_pos(folio),
		.bytes = folio_size(folio),
		.keep = worth_keeping(folio),
		.owner = owner,
	};
	struct mlc_follower *follower;

	rcu_read_lock();
	list_for_each_entry_rcu(follower, &followers, list) {
		if (!test_bit(owner, follower->owners))
			continue;
		trace_mlcache_demote(follower->devt, folio, eviction.keep);
		if (eviction.bytes <= SMALL_FOLIO_BYTES)
			demote_lines(follower->cache, &folio->page, &eviction);
		else if (eviction.bytes <= MAX_FOLIO_BYTES && READ_ONCE(watching_frees))
			mlc_evicted_add(&folio->page, &eviction);
	}
	rcu_read_unlock();
}

/* Runs for every eviction in the system, under the mapping's lock with interrupts off. */
static void folio_evicted(void *unused, struct folio *folio)
{
	u32 owner = owner_of(folio->mapping->host);

	if (current->flags & PF_MEMALLOC)
		mlc_refaults_evict(folio);
	if (MLC_TRACEPOINTS_MAY_LOCK && test_bit(owner, all_owners))
		offer_folio(folio, owner);
}

/* Runs for every folio that enters the page cache. */
static void folio_added(void *unused, struct folio *folio)
{
	if (mlc_refaults_add(folio, test_bit(owner_of(folio->mapping->host), all_owners)))
		mlc_budget_refaulted();
}

/* Runs for every folio that reclaim writes out itself. */
static void folio_written(void *unused, struct folio *folio)
{
	if (folio_test_swapbacked(folio) && mlc_reclaims_for_machine(folio))
		mlc_budget_swapped(folio_size(folio) >> MLC_LINE_SHIFT);
}

/* They are attached while there is a follower. A kernel may lack any of the tracepoints. */
static struct probe {
	const char *name;
	void (*function)(void *unused, struct folio *folio);
	struct tracepoint *tracepoint;
} probes[] __ro_after_init = {
	{ "mm_filemap_delete_from_page_cache", folio_evicted },
	{ "mm_filemap_add_to_page_cache", folio_added },
	{ "mm_vmscan_write_folio", folio_written },
};

static void detach_probes(unsigned int count)
{
	while (count--)
		if (probes[count].tracepoint)
			tracepoint_probe_unregister(probes[count].tracepoint,
						    probes[count].function, NULL);
}

static int attach_probes(void)
{
	unsigned int i;
	int err;

	for (i = 0; i < ARRAY_SIZE(probes); i++) {
		if (!probes[i].tracepoint)
			continue;
		err = tracepoint_probe_register(probes[i].tracepoint, probes[i].function, NULL);
		if (err) {
			detach_probes(i);
			return err;
		}
	}
	return 0;
}

static noinline void offer_freed(struct page *head, unsigned int order)
{
	struct mlc_follower *follower;
	struct mlc_eviction eviction;

	if (!mlc_evicted_take(head, &eviction))
		return;
	if (!in_task() || irqs_disabled() || eviction.bytes != PAGE_SIZE << order)
		eviction.keep = 0;

	rcu_read_lock();
	list_for_each_entry_rcu(follower, &followers, list)
		if (test_bit(eviction.owner, follower->owners))
			demote_lines(follower->cache, head, &eviction);
	rcu_read_unlock();
}

/* Runs for every free in the system, before the allocator takes a lock or touches the bytes. */
static void page_freed(void *unused, struct page *head, unsigned int order)
{
	if (unlikely(PAGE_SIZE << order > SMALL_FOLIO_BYTES))
		offer_freed(head, order);
}

static void watch_frees(struct work_struct *work)
{
	unsigned int noio = memalloc_noio_save();

	mutex_lock(&followers_lock);
	if (!watching_frees && !list_empty(&followers))
		WRITE_ONCE(watching_frees, !tracepoint_probe_register(on_free, page_freed, NULL));
	mutex_unlock(&followers_lock);
	memalloc_noio_restore(noio);
}

static void remove_probes(void)
{
	detach_probes(ARRAY_SIZE(probes));
	if (!watching_frees)
		return;

	WRITE_ONCE(watching_frees, false);
	tracepoint_probe_unregister(on_free, page_freed, NULL);
	tracepoint_synchronize_unregister();
	mlc_evicted_clear();
}

int mlc_pagecache_follow(struct mlc_follower *follower, struct mlc_cache *cache, dev_t devt)
{
	int err = 0;

	mutex_lock(&followers_lock);
	if (list_empty(&followers))
		err = attach_probes();
	if (!err) {
		follower->devt = devt;
		follower->cache = cache;
		list_add_rcu(&follower->list, &followers);
	}
	mutex_unlock(&followers_lock);
	return err;
}

void mlc_pagecache_inherit(struct mlc_follower *follower, const struct mlc_follower *old)
{
	unsigned int owner;

	for_each_set_bit(owner, old->owners, MLC_OWNERS) {
		add_owner(follower->owners, owner);
		add_owner(all_owners, owner);
	}
}

void mlc_pagecache_unfollow(struct mlc_follower *follower)
{
	struct mlc_follower *other;
	unsigned int i;

	mutex_lock(&followers_lock);
	list_del_rcu(&follower->list);
	if (list_empty(&followers))
		remove_probes();

	for (i = 0; i < BITS_TO_LONGS(MLC_OWNERS); i++) {
		unsigned long owners = 0;

		list_for_each_entry(other, &followers, list)
			owners |= READ_ONCE(other->owners[i]);
		WRITE_ONCE(all_owners[i], owners);
	}
	mutex_unlock(&followers_lock);

	/* The probes are RCU readers, so this outlasts them. */
	synchronize_rcu_expedited();
}

bool mlc_pagecache_can_demote(void)
{
	return MLC_TRACEPOINTS_MAY_LOCK && probes[0].tracepoint;
}

static void __init find_tracepoints(struct tracepoint *tracepoint, void *unused)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(probes); i++)
		if (!strcmp(tracepoint->name, probes[i].name))
			probes[i].tracepoint = tracepoint;
	if (!strcmp(tracepoint->name, "mm_page_free"))
		on_free = tracepoint;
}

int __init mlc_pagecache_init(void)
{
	/* Early in a boot, a secret that did not wait could be guessed. */
	int err = get_random_bytes_wait(&mlc_secret, sizeof(mlc_secret));

	if (err)
		return err;
	tag_seed = get_random_u64();

	for_each_kernel_tracepoint(find_tracepoints, NULL);
	INIT_WORK(&watch_work, watch_frees);
	return mlc_evicted_init();
}

void mlc_pagecache_exit(void)
{
	cancel_work_sync(&watch_work);
	tracepoint_synchronize_unregister();
	mlc_evicted_exit();
}
