/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The engine: what is cached where. It decides, and its host (the target, the
 * simulator or a test) moves the bytes.
 *
 *   line     4 KiB of the device; its number is its key
 *   bank     a share of the lines with its own lock, index and policy
 *   claim    a line whose buffer is lent to the host for I/O on the origin
 *   note     the digest of a line that is in the page cache instead of here
 *   tag      a non-zero hash that names a page of the page cache
 *   transit  lines that are only passing through, and are replaced first
 *
 * Unless its comment says that it may sleep, a function can be called from
 * any context and at the same time as any other.
 */
#ifndef MLC_ENGINE_CACHE_H
#define MLC_ENGINE_CACHE_H

#include "engine/common/counters.h"
#include "engine/common/request.h"
#include "engine/common/settings.h"
#include "engine/exclusive/digest.h"

#define MLC_MAX_BANKS 64U
#define MLC_MAX_LINES (1U << 31)

struct mlc_bank;
struct mlc_cache;
struct mlc_streams;

/* Each runs with interrupts off. A host that keeps no data leaves the first four NULL. */
struct mlc_host {
	void *(*alloc_line)(void); /* may fail */
	void (*free_line)(void *data);

	/* Copy req->mask of the current line out of, or into, the line's buffer. */
	void (*copy_out)(struct mlc_request *req, const void *data);
	void (*copy_in)(struct mlc_request *req, void *data);

	/* A request that called mlc_wait() may try the same line again. */
	void (*wake)(struct mlc_request *req);

	/* Notes are running out: call mlc_cache_grow_notes() when it is possible to sleep. */
	void (*want_notes)(struct mlc_cache *cache);
};

struct mlc_config {
	const struct mlc_host *host;
	void *owner; /* the host's */
	const struct mlc_secret *secret; /* NULL if the host keeps no data */
	const struct mlc_policy_type *policy;
	u64 sectors; /* of the device */
	u64 seed; /* of the index's hash */
	u32 lines;
	u32 banks; /* a power of two up to MLC_MAX_BANKS; see mlc_banks_for() */
	u32 max_notes;
};

struct mlc_cache {
	const struct mlc_host *host;
	void *owner;
	const struct mlc_secret *secret;
	struct mlc_counters __percpu *counters;
	struct mlc_bank *banks;
	struct mlc_reader *readers;
	struct mlc_streams *streams;
	u64 sectors;
	u32 nr_banks, bank_shift;
	u32 max_bank_notes;
	struct mlc_settings settings;
	bool inferring; /* MLC_EXCLUSIVE_AUTO has given up on demotion */

	/* Changed by the functions that the host serialises. */
	const struct mlc_policy_type *policy;
	u32 history_lines; /* the size that the policies were created for */

	spinlock_t size_lock; /* guards the next three; taken before a bank's lock */
	u32 size, ceiling;
	u32 limit; /* the lesser of the two */

	atomic_t prefetched ____cacheline_aligned_in_smp; /* lines in the prefetch buffer */
	u32 distrust; /* of digests; updates may be lost */
};

/* In lines, but for the last. */
struct mlc_usage {
	u64 used, level[MLC_LEVELS], prefetched, transit, dirty;
	u64 spare; /* buffers that hold nothing */
	u64 notes;
	u64 metadata_bytes, note_bytes; /* the first includes the second */
};

static inline void mlc_count(struct mlc_cache *cache, enum mlc_counter counter, u64 amount)
{
	this_cpu_add(cache->counters->value[counter], amount);
}

/* The sectors of line @key that the device has. */
static inline u8 mlc_whole_line(const struct mlc_cache *cache, u64 key)
{
	return mlc_sector_mask(key, 0, cache->sectors);
}

/* The exclusive setting, with auto resolved. */
static inline enum mlc_exclusive mlc_exclusive_now(const struct mlc_cache *cache)
{
	enum mlc_exclusive exclusive = READ_ONCE(cache->settings.exclusive);

	if (exclusive != MLC_EXCLUSIVE_AUTO)
		return exclusive;
	return READ_ONCE(cache->inferring) ? MLC_EXCLUSIVE_INFER : MLC_EXCLUSIVE_DEMOTE;
}

/* Every request starts here, once the host has filled in its part. */
static inline void mlc_request_begin(const struct mlc_cache *cache, struct mlc_request *req)
{
	req->admit = READ_ONCE(cache->settings.hints[req->class].admit);
	req->misses = 0;
	req->prefetched = 0;
	req->waited = false;
	req->retry = false;
}

/*
 * A read that failed may go through its lines once more. This time it fetches
 * only what it asked for, so that a bad sector nearby cannot fail it.
 */
static inline void mlc_request_retry(struct mlc_request *req)
{
	req->retry = true;
}

/* cache.c. The first five may sleep, and the host calls only one of them at a time. */
struct mlc_cache *mlc_cache_create(const struct mlc_config *config);
void mlc_cache_destroy(struct mlc_cache *cache);
int mlc_cache_resize(struct mlc_cache *cache, u32 lines);
int mlc_cache_set_policy(struct mlc_cache *cache, const struct mlc_policy_type *type);
void mlc_cache_grow_notes(struct mlc_cache *cache);
u32 mlc_banks_for(u32 lines);
u64 mlc_counter_sum(const struct mlc_cache *cache, enum mlc_counter counter);
void mlc_cache_usage(struct mlc_cache *cache, struct mlc_usage *usage);

/* Holds the cache below its size while memory is short. U32_MAX lifts the ceiling. */
void mlc_cache_set_ceiling(struct mlc_cache *cache, u32 lines);

/* Frees clean lines until the cache is within its limit, and says how many. May sleep. */
u32 mlc_cache_trim(struct mlc_cache *cache);

/*
 * read.c. A read is mlc_read_begin(), then mlc_read_line() for each line in
 * turn, and one mlc_read_end() after the last. For both, see prefetch.h. A
 * request that is about to wait ends first, so that its stream runs on.
 */
enum mlc_verdict mlc_read_line(struct mlc_cache *cache, struct mlc_request *req);

/* After MLC_BLOCKED. False if there is no longer anything to wait for. */
bool mlc_wait(struct mlc_cache *cache, struct mlc_request *req);

/* Ends a claim for a read or a prefetch. If it went well, @req (or NULL) gets its copy. */
void mlc_fill_done(struct mlc_cache *cache, u64 key, bool ok, struct mlc_request *req);

/* Ends MLC_NOTE for the current line. @page is what was read, or NULL after an error. */
void mlc_note_done(struct mlc_cache *cache, struct mlc_request *req, const void *page);

/*
 * write.c. A write that goes to the origin must not start before the sectors
 * that were dirty when it arrived are clean: see dirty.h. It may claim
 * lines with mlc_write_line(). When it completes, well or not, it calls
 * mlc_write_done() for those and supersedes all the others.
 */
enum mlc_verdict mlc_write_line(struct mlc_cache *cache, struct mlc_request *req);
void mlc_write_done(struct mlc_cache *cache, struct mlc_request *req, bool ok);
void mlc_supersede_line(struct mlc_cache *cache, u64 key, u8 mask);

/* Takes no longer than a walk over the cache, whatever the range. May sleep. */
void mlc_supersede_range(struct mlc_cache *cache, u64 sector, u64 sectors);

/* demote.c. The page cache gives up a page; @page is NULL if it is not worth keeping. */
void mlc_demote(struct mlc_cache *cache, u32 tag, const void *page);

#endif
