// SPDX-License-Identifier: GPL-2.0-only
#include "base/table.h"

/* A search without the lock can stray into another chain, so it gives up after this many steps. */
#define PEEK_STEPS 16

#define NEIGHBOUR_SHIFT 4
#define LEAST_PAGE_BYTES 4096U

/*
 * The memory that a table grew by in one step. It holds some chunks of slots, and has a directory
 * of all the table's chunks, those of the older extents included.
 */
struct mlc_extent {
	struct mlc_extent *older;
	char *memory;
	size_t bytes; /* of the whole table, up to and including this extent */
	u32 slots; /* of the whole table, likewise */
	char *chunks[];
};

static struct mlc_entry *entry_at(const struct mlc_table *table, u32 slot)
{
	return mlc_table_at(table, slot);
}

/* Neighbouring keys get neighbouring buckets, which the CPU fetches ahead of a large request. */
static u32 hash_key(const struct mlc_table *table, u64 key)
{
	return mlc_hash((key >> NEIGHBOUR_SHIFT) ^ table->seed) + key;
}

static inline u32 *bucket_head(const struct mlc_table *table, u64 key, u32 buckets)
{
	return &entry_at(table, mlc_bucket_of(hash_key(table, key), buckets))->bucket;
}

static void set_link(u32 *link, u32 slot)
{
	/* Whoever follows the link in mlc_table_peek() must find the slot's chunk. */
	smp_store_release(link, slot);
}

static u32 follow_link(const u32 *link)
{
	/* Pairs with set_link(). */
	return smp_load_acquire(link);
}

void mlc_table_init(struct mlc_table *table, u32 entry_bytes, u64 seed)
{
	*table = (struct mlc_table){ .entry_bytes = entry_bytes, .seed = seed };
}

void mlc_table_free_cut(struct mlc_table *table)
{
	while (table->extents && table->extents->slots > table->slots) {
		struct mlc_extent *extent = table->extents;

		table->extents = extent->older;
		mlc_free(extent->memory);
		mlc_free(extent);
		cond_resched();
	}
}

void mlc_table_destroy(struct mlc_table *table)
{
	table->slots = 0;
	mlc_table_free_cut(table);
}

struct mlc_extent *mlc_table_prepare(const struct mlc_table *table, u32 more)
{
	size_t chunk_bytes = MLC_CHUNK_SLOTS * (table->entry_bytes + sizeof(u16));
	size_t bytes = DIV_ROUND_UP(more + !table->slots, MLC_CHUNK_SLOTS) * chunk_bytes;
	u32 old = table->slots >> MLC_CHUNK_SHIFT, added, i;
	struct mlc_extent *extent;
	size_t header;

	/* Memory comes in whole pages, so fill the last one with chunks too. */
	if (bytes > LEAST_PAGE_BYTES)
		bytes = round_up(bytes, LEAST_PAGE_BYTES);
	added = bytes / chunk_bytes;
	header = sizeof(*extent) + (old + added) * sizeof(char *);
	extent = mlc_alloc(header);
	if (!extent)
		return NULL;

	extent->memory = mlc_alloc(bytes);
	if (!extent->memory) {
		mlc_free(extent);
		return NULL;
	}

	extent->bytes = table->bytes + header + bytes;
	extent->slots = (old + added) << MLC_CHUNK_SHIFT;
	for (i = 0; i < old; i++)
		extent->chunks[i] = table->chunks[i];
	for (i = 0; i < added; i++)
		extent->chunks[old + i] = extent->memory + i * chunk_bytes;
	return extent;
}

void mlc_table_attach(struct mlc_table *table, struct mlc_extent *extent)
{
	extent->older = table->extents;
	table->extents = extent;
	table->bytes = extent->bytes;
	table->slots = extent->slots;
	/* Pairs with mlc_table_at(). */
	smp_store_release(&table->chunks, &extent->chunks[0]);
	if (!table->buckets) {
		entry_at(table, MLC_NO_SLOT)->key = MLC_NO_KEY;
		set_link(&table->buckets, 1);
	}
}

/* The oldest extent that brings the table to at least @slots, or else the newest. */
static struct mlc_extent *extent_for(const struct mlc_table *table, u64 slots)
{
	struct mlc_extent *extent = table->extents;

	while (extent->older && extent->older->slots >= slots)
		extent = extent->older;
	return extent;
}

u32 mlc_table_slots_for(const struct mlc_table *table, u32 entries)
{
	return table->extents ? extent_for(table, entries + 1ULL)->slots : 0;
}

void mlc_table_retire(struct mlc_table *table)
{
	u32 last = table->buckets - 1;
	struct mlc_entry *entry = entry_at(table, last);
	u32 *link = &entry_at(table, mlc_bucket_parent(last))->bucket;

	if (table->free == last)
		table->free = entry->chain;
	else
		set_link(&entry_at(table, MLC_NO_KEY - entry->key)->chain, entry->chain);
	if (entry->chain)
		WRITE_ONCE(entry_at(table, entry->chain)->key, entry->key);

	while (*link)
		link = &entry_at(table, *link)->chain;
	set_link(link, entry->bucket);
	set_link(&table->buckets, last);
	set_link(&entry->bucket, MLC_NO_SLOT);
}

void mlc_table_cut(struct mlc_table *table, u32 slots)
{
	table->slots = slots;
	table->bytes = extent_for(table, slots)->bytes;
}

void mlc_table_detach_cut(struct mlc_table *table)
{
	if (!table->extents)
		return;

	/* Pairs with mlc_table_at(). */
	smp_store_release(&table->chunks, &extent_for(table, table->slots)->chunks[0]);
}

u32 mlc_table_find(const struct mlc_table *table, u64 key)
{
	const struct mlc_entry *entry;
	u32 slot;

	if (!table->count)
		return MLC_NO_SLOT;

	for (slot = *bucket_head(table, key, table->buckets); slot; slot = entry->chain) {
		entry = entry_at(table, slot);
		if (entry->key == key)
			break;
	}
	return slot;
}

u32 mlc_table_peek(const struct mlc_table *table, u64 key)
{
	u32 buckets = follow_link(&table->buckets);
	u32 slot, steps;

	if (!buckets)
		return MLC_NO_SLOT;

	slot = follow_link(bucket_head(table, key, buckets));
	for (steps = 0; slot && steps < PEEK_STEPS; steps++) {
		const struct mlc_entry *entry = entry_at(table, slot);

		if (READ_ONCE(entry->key) == key)
			return slot;
		slot = follow_link(&entry->chain);
	}
	return MLC_NO_SLOT;
}

void mlc_table_warm_bucket(const struct mlc_table *table, u64 key)
{
	__builtin_prefetch(bucket_head(table, key, table->buckets));
}

void mlc_table_warm_chain(const struct mlc_table *table, u64 key)
{
	__builtin_prefetch(entry_at(table, *bucket_head(table, key, table->buckets)));
}

/* Brings the next unused slot into use, and with it one more bucket. */
static u32 open_slot(struct mlc_table *table)
{
	u32 added = table->buckets;
	u32 *head = &entry_at(table, added)->bucket;
	u32 *link = &entry_at(table, mlc_bucket_parent(added))->bucket;

	while (*link) {
		u32 slot = *link;
		struct mlc_entry *entry = entry_at(table, slot);

		if (mlc_bucket_of(hash_key(table, entry->key), added + 1) != added) {
			link = &entry->chain;
			continue;
		}
		set_link(link, entry->chain);
		set_link(&entry->chain, *head);
		set_link(head, slot);
	}
	set_link(&table->buckets, added + 1);
	return added;
}

u32 mlc_table_add(struct mlc_table *table, u64 key)
{
	u32 slot = table->free ? table->free : open_slot(table);
	struct mlc_entry *entry = entry_at(table, slot);
	u32 *head = bucket_head(table, key, table->buckets);

	if (table->free)
		table->free = entry->chain;
	table->count++;
	WRITE_ONCE(entry->key, key);
	set_link(&entry->chain, *head);
	set_link(head, slot);
	return slot;
}

void mlc_table_remove(struct mlc_table *table, u32 slot)
{
	struct mlc_entry *entry = entry_at(table, slot);
	u32 *link = bucket_head(table, entry->key, table->buckets);

	while (*link != slot)
		link = &entry_at(table, *link)->chain;
	set_link(link, entry->chain);

	WRITE_ONCE(entry->key, MLC_NO_KEY);
	set_link(&entry->chain, table->free);
	if (table->free)
		WRITE_ONCE(entry_at(table, table->free)->key, MLC_NO_KEY - slot);
	table->free = slot;
	table->count--;
}
