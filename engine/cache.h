/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The engine: what is cached where. It decides, and its host (the target, the
 * simulator or a test) moves the bytes.
 *
 *   line     4 KiB of the device; its number is its key
 *   bank     a share of the lines with its own lock, index and policy
 *   packed   a cold line that is compressed, and has a cell in place of a buffer
 *   copy     a packed line that is kept while the page cache has it too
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

#include "engine/exclusive/demote.h"
#include "engine/exclusive/digest.h"
#include "engine/exclusive/follow.h"
#include "engine/prefetch/prefetch.h"
#include "engine/store/store.h"

struct mlc_cache_params {
	const struct mlc_host *host;
	void *owner; /* the host's */
	const struct mlc_secret *secret; /* NULL if the host keeps no data */
	const struct mlc_policy_type *policy;
	u64 sectors; /* of the device */
	u64 seed; /* of the index's hash */
	u32 lines;
	u32 banks; /* a power of two up to MLC_MAX_BANKS; see mlc_banks_for() */
	u32 max_notes;

	/*
	 * With this, the tables grow and shrink with what the cache holds, and the host
	 * must answer ->resize_tables() promptly. Without it they always suit the size.
	 */
	bool on_demand;
	struct mlc_eviction_log *eviction_log; /* may be NULL */
};

/* In lines, but for the last. */
struct mlc_usage {
	u64 stored, level[MLC_LEVELS], prefetched, transit,
		dirty; /* the first is the others' sum */
	u64 copies; /* counted in ->transit too, since they are replaced as early */
	u64 used, cells; /* buffers; the first includes the second */
	u64 spare; /* buffers that hold nothing */
	u64 slots; /* the metadata of packed lines, which counts against the limit */
	u64 needed; /* the least limit under which no bank would evict anything */
	u64 added; /* buffers that have been filled so far */
	u64 notes;
	u64 metadata_bytes, note_bytes, trail_bytes; /* the first includes the others */
};

/* All that counts against the limit. */
static inline u32 mlc_lines_held(const struct mlc_usage *usage)
{
	return usage->used + usage->spare + usage->slots + usage->trail_bytes / MLC_LINE_BYTES;
}

/* The lines that are stored beyond the memory that they take. */
static inline u64 mlc_lines_gained(const struct mlc_usage *usage)
{
	return usage->stored - min(usage->stored, usage->used + usage->slots);
}

/* The followed pages that hold lines which the cache does not. */
static inline u64 mlc_lines_above(const struct mlc_usage *usage)
{
	return usage->notes - min(usage->notes, usage->copies);
}

/* Every request starts here, once the host has filled in its part. */
static inline void mlc_request_begin(const struct mlc_cache *cache, struct mlc_request *req)
{
	req->admit = READ_ONCE(cache->settings.hints[req->class].admit);
	req->misses = 0;
	req->prefetched = 0;
	req->waited = false;
	req->wait_failed = false;
	req->copied = false;
	req->passed = false;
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

/* cache.c. These four may sleep, and the host makes one such call at a time. */
struct mlc_cache *mlc_cache_create(const struct mlc_cache_params *params);
void mlc_cache_destroy(struct mlc_cache *cache);
int mlc_cache_resize(struct mlc_cache *cache, u32 lines);
int mlc_cache_set_policy(struct mlc_cache *cache, const struct mlc_policy_type *type);

/*
 * Answers the host's ->resize_tables(), and returns the lines that the tables now
 * have room for. May sleep. Two calls may not run at the same time.
 */
u32 mlc_cache_resize_tables(struct mlc_cache *cache);

void mlc_cache_set_max_notes(struct mlc_cache *cache, u32 notes);
u32 mlc_banks_for(u32 lines);
u64 mlc_counter_sum(const struct mlc_cache *cache, enum mlc_counter counter);
u64 mlc_lines_read(const struct mlc_cache *cache);
void mlc_cache_usage(struct mlc_cache *cache, struct mlc_usage *usage);

/* Holds the cache to what the machine can spare, which may be less than its size. */
void mlc_cache_set_ceiling(struct mlc_cache *cache, u32 lines);

/* Frees clean lines until the cache is within its limit, and says how many. May sleep. */
u32 mlc_cache_trim(struct mlc_cache *cache);

/* Frees all clean lines, and leaves the limit as it is. May sleep. */
void mlc_cache_drop_clean(struct mlc_cache *cache);

/* Frees about @lines clean lines whose buffers are @chosen, in no order of worth. May sleep. */
u32 mlc_cache_free_where(struct mlc_cache *cache, u32 lines, mlc_buffer_test_fn *chosen,
			 const void *context);

/*
 * read.c. A read is mlc_read_begin(), then mlc_read_line() for each line in
 * turn, and one mlc_read_end() after the last. For both, see prefetch.h. A
 * request that is about to wait ends first, so that its stream runs on.
 *
 * mlc_read_line() may run a codec. It does not sleep, but is not for an interrupt handler.
 */
enum mlc_verdict mlc_read_line(struct mlc_cache *cache, struct mlc_request *req);

/*
 * After MLC_BLOCKED: the host's ->wake() will say when to try the same line again.
 * False if there is no longer anything to wait for.
 */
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

/*
 * Takes the current line of a write without going to the origin: MLC_DONE,
 * MLC_BLOCKED while the line is being written out, or MLC_PASS if the line is
 * claimed, its tenant is at a maximum, too much is dirty or there is no memory.
 */
enum mlc_verdict mlc_absorb_line(struct mlc_cache *cache, struct mlc_request *req);

/* As mlc_wait(), for a write that mlc_absorb_line() has blocked. */
bool mlc_absorb_wait(struct mlc_cache *cache, struct mlc_request *req);

/* Takes as long as what it overlaps, and never longer than a scan of the cache. May sleep. */
void mlc_supersede_range(struct mlc_cache *cache, u64 sector, u64 sectors);

#endif
