/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A hash table of fixed-size entries that are named by 32-bit slot numbers.
 *
 * Every slot also carries one bucket head, and a bucket is split whenever a
 * slot first comes into use (linear hashing). So the table grows without a
 * pause to rehash, and shrinks the same way. mlc_table_peek() goes without a
 * lock, so memory is returned only after a grace period. The owner serialises
 * every other call.
 */
#ifndef MLC_BASE_TABLE_H
#define MLC_BASE_TABLE_H

#include "base/env.h"

/* Slot 0 is never handed out, so zeroed memory is an empty list or bucket. */
#define MLC_NO_SLOT 0U
#define MLC_NO_KEY U64_MAX

#define MLC_CHUNK_SHIFT 6
#define MLC_CHUNK_SLOTS (1U << MLC_CHUNK_SHIFT)

/* The first member of whatever a table holds. */
struct mlc_entry {
	u64 key; /* if the slot is free: MLC_NO_KEY minus the previous free slot */
	u32 chain; /* next in the same bucket, or in the free list */
	u32 bucket; /* head of the bucket that has this slot's number */
};

struct mlc_extent;

struct mlc_table {
	/* Read without the lock. */
	char **chunks;
	u64 seed;
	u32 entry_bytes;
	u32 buckets; /* also the number of slots that have come into use */

	u32 slots ____cacheline_aligned_in_smp;
	u32 count;
	u32 free;
	struct mlc_extent *extents;
	size_t bytes;
};

static inline void *mlc_table_at(const struct mlc_table *table, u32 slot)
{
	/* Pairs with mlc_table_attach(). */
	char **chunks = smp_load_acquire(&table->chunks);

	return chunks[slot >> MLC_CHUNK_SHIFT] + (slot % MLC_CHUNK_SLOTS) * table->entry_bytes;
}

/*
 * Each slot also has an extra word of 16 bits, for the table's owner. A chunk has those
 * words after its entries, where they neither pad an entry nor lie in the way of a search.
 */
static inline u16 *mlc_table_extra_at(const struct mlc_table *table, u32 slot)
{
	u32 first = slot & ~(MLC_CHUNK_SLOTS - 1);

	return (u16 *)(mlc_table_at(table, first) + MLC_CHUNK_SLOTS * table->entry_bytes) +
	       (slot - first);
}

static inline u16 mlc_table_extra(const struct mlc_table *table, u32 slot)
{
	return READ_ONCE(*mlc_table_extra_at(table, slot));
}

static inline void mlc_table_set_extra(struct mlc_table *table, u32 slot, u16 value)
{
	WRITE_ONCE(*mlc_table_extra_at(table, slot), value);
}

static inline bool mlc_entry_is_free(const struct mlc_entry *entry)
{
	return entry->key >= MLC_NO_KEY - U32_MAX;
}

/* The bucket of @hash when there are @buckets, which is not zero. */
static inline u32 mlc_bucket_of(u32 hash, u32 buckets)
{
	u32 mask = (2U << __fls(buckets)) - 1;

	return (hash & mask) < buckets ? hash & mask : hash & (mask >> 1);
}

/* The bucket that gives up entries when bucket number @added appears. */
static inline u32 mlc_bucket_parent(u32 added)
{
	return added - (1U << __fls(added));
}

/* How many more entries fit before the table must be extended. */
static inline u32 mlc_table_room(const struct mlc_table *table)
{
	return table->slots ? table->slots - 1 - table->count : 0;
}

void mlc_table_init(struct mlc_table *table, u32 entry_bytes, u64 seed);
void mlc_table_destroy(struct mlc_table *table);

/*
 * Growth takes two steps. mlc_table_prepare() may sleep and needs only that
 * nobody else is growing the table; mlc_table_attach() needs the owner's lock.
 */
struct mlc_extent *mlc_table_prepare(const struct mlc_table *table, u32 more);
void mlc_table_attach(struct mlc_table *table, struct mlc_extent *extent);

/*
 * Shrinking takes four steps, during which nobody may grow the table.
 *
 * Under the owner's lock, call mlc_table_retire() until ->buckets is at most mlc_table_slots_for().
 * Each call retires the last slot in use, which must be free. Still under the lock, call
 * mlc_table_cut() with that number of slots. After an RCU grace period, call
 * mlc_table_detach_cut(), and after another, mlc_table_free_cut(). Those two need no lock.
 */
u32 mlc_table_slots_for(const struct mlc_table *table, u32 entries);
void mlc_table_retire(struct mlc_table *table);
void mlc_table_cut(struct mlc_table *table, u32 slots);
void mlc_table_detach_cut(struct mlc_table *table);
void mlc_table_free_cut(struct mlc_table *table);

/* The slot that holds @key, or MLC_NO_SLOT. */
u32 mlc_table_find(const struct mlc_table *table, u64 key);

/*
 * The same without the lock. It may fail to find a key that is there, and the slot that it returns
 * may have another key by the time that the caller looks.
 */
u32 mlc_table_peek(const struct mlc_table *table, u64 key);

/*
 * These make the CPU prefetch what a search for @key will need. Call the first, and the second a
 * little later, once the bucket has had time to arrive.
 */
void mlc_table_warm_bucket(const struct mlc_table *table, u64 key);
void mlc_table_warm_chain(const struct mlc_table *table, u64 key);

/* Adds @key, which is absent, to a table with room. The rest of the entry is left as it was. */
u32 mlc_table_add(struct mlc_table *table, u64 key);
void mlc_table_remove(struct mlc_table *table, u32 slot);

#endif
