/* SPDX-License-Identifier: GPL-2.0-only */
/* The state of a cache as a whole, and what it asks of its host. */
#ifndef MLC_ENGINE_STORE_STORE_H
#define MLC_ENGINE_STORE_STORE_H

#include "engine/common/counters.h"
#include "engine/common/request.h"
#include "engine/common/returns.h"
#include "engine/common/settings.h"

#define MLC_MAX_BANKS 64U
#define MLC_MAX_LINES (1U << 31)

/* After the policy's levels: that of a line that is dirty or in the page cache, and never had one. */
#define MLC_UNRANKED MLC_LEVELS

struct mlc_cache;

/* The host's memory for one run of a codec, so that the codec needs no lock of ours. */
struct mlc_workspace {
	void *line, *packed; /* each is as large as a line, and aligned like one */
	enum mlc_compress codec; /* of ->packed */
	u32 bytes; /* in ->packed; 0 stands for a line of zeroes */
};

/*
 * All but the last three run with interrupts off. A host that keeps no data leaves
 * the first four NULL.
 */
struct mlc_host {
	void *(*alloc_line)(void); /* may fail */
	void (*free_line)(void *data);

	/* Copy req->mask of the current line out of, or into, the line's buffer. */
	void (*copy_out)(struct mlc_request *req, const void *data);
	void (*copy_in)(struct mlc_request *req, void *data);

	/* A request that called mlc_wait() may try the same line again. */
	void (*wake)(struct mlc_request *req);

	/* A table or a bank needs another size: call mlc_cache_resize_tables() soon. */
	void (*resize_tables)(struct mlc_cache *cache);

	/* A host that does not compress leaves the rest NULL. */

	/* Room is running out in a @bank: call mlc_pack() for it when it is possible to sleep. */
	void (*pack)(struct mlc_cache *cache, u32 bank);

	/* Lend the caller a workspace to expand a line in. It does not sleep while it has one. */
	struct mlc_workspace *(*get_workspace)(void);
	void (*put_workspace)(struct mlc_workspace *workspace);

	/* False unless ->packed expands to exactly a ->line. Sets *@ns to the CPU time taken. */
	bool (*expand)(struct mlc_workspace *workspace, u64 *ns);
};

/* Whether a reader is still on its way to this line of the prefetch buffer. Under the bank's lock. */
typedef bool mlc_wanted_fn(struct mlc_cache *cache, const struct mlc_line *line);

typedef bool mlc_buffer_test_fn(const void *data, const void *context);

/* What the packer has concluded from its measurements. It may change any field at any time. */
struct mlc_advice {
	enum mlc_compress codec; /* the one in use; anything below the first codec means none */
	u32 copy_worth; /* what a kept copy saves, in 256ths of the read that a line saves */
	bool selective; /* a new line is too seldom better than the one that it would replace */
};

/* The store carries ->secret and ->costs to ->prefetcher for the layers above, unopened. */
struct mlc_cache {
	const struct mlc_host *host;
	void *owner;
	const struct mlc_secret *secret;
	struct mlc_counters __percpu *counters;
	struct mlc_bank *banks;
	struct mlc_reader *readers;
	struct mlc_ledger *ledger;
	struct mlc_costs *costs;
	struct mlc_streams *streams;
	struct mlc_prefetcher *prefetcher;
	mlc_wanted_fn *wanted;
	u64 sectors;
	u32 nr_banks, bank_shift;
	u32 max_bank_notes;
	bool on_demand; /* see struct mlc_cache_params */
	struct mlc_engine_settings settings;
	struct mlc_advice advice;
	bool inferring; /* MLC_EXCLUSIVE_AUTO has given up on demotion */

	/* A bit for each region of the device that may have a line or a note: see range.h. */
	unsigned long *regions;
	u32 region_shift, last_region;

	struct mutex range_lock; /* held to trust or clear ->regions, and to move entries */

	struct mutex slots_lock; /* guards the next three, and the size of the tables of lines */
	const struct mlc_policy_type *policy;
	u32 fitted_limit; /* the limit when the tables were last sized */
	u32 history_lines; /* the size that the history was made for */

	spinlock_t size_lock; /* guards the next four, and the banks' weights */
	u32 size; /* the most that the user allows */
	u32 ceiling; /* the most that the machine can spare */
	u32 limit; /* the lesser of the two */
	u32 set_aside; /* of the limit, for the prefetcher's log of reads */

	/* The lines that the cache replaces, and those of them that it has to read again. */
	u64 name;
	struct mlc_evictions evictions ____cacheline_aligned_in_smp;
	struct mlc_returns returns;

	atomic_t prefetched ____cacheline_aligned_in_smp; /* lines in the prefetch buffer */
	u32 distrust; /* of digests; updates may be lost */
};

static inline void mlc_count(struct mlc_cache *cache, enum mlc_counter counter, u64 amount)
{
	this_cpu_add(cache->counters->value[counter], amount);
}

/* The host calls this for each read that it sends to the origin. */
static inline void mlc_count_rereads(struct mlc_cache *cache, u64 first, u32 lines)
{
	mlc_count_returns(&cache->evictions, &cache->returns,
			  &(struct mlc_line_range){ cache->name, first, lines });
}

/* The last region takes in all that the device has grown by. */
static inline u32 mlc_region_of(const struct mlc_cache *cache, u64 key)
{
	return min_t(u64, key >> cache->region_shift, cache->last_region);
}

/* Under the lock of the bank that has line @key, or its note. */
static inline void mlc_mark_region(struct mlc_cache *cache, u64 key)
{
	u32 region = mlc_region_of(cache, key);

	if (!test_bit(region, cache->regions))
		set_bit(region, cache->regions);
}

/* The sectors of line @key that the device has. */
static inline u8 mlc_whole_line(const struct mlc_cache *cache, u64 key)
{
	return mlc_sector_mask(key, 0, cache->sectors);
}

#endif
