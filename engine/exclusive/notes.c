// SPDX-License-Identifier: GPL-2.0-only
#include "engine/exclusive/notes.h"

/* Room for this many notes stays in a bank that has as many lines, for the next burst of reads. */
#define KEPT_NOTES 2048U

/* Low bits of a tag choose the bank that holds its chain, and the rest the bucket. */
static struct mlc_bank *chain_bank(const struct mlc_cache *cache, u32 tag)
{
	return &cache->banks[tag & (cache->nr_banks - 1)];
}

static u32 chain_bucket(const struct mlc_cache *cache, u32 tag, u32 buckets)
{
	return mlc_bucket_of(tag >> cache->bank_shift, buckets);
}

static u32 *chain_head(struct mlc_bank *bank, u32 tag)
{
	return &mlc_note_at(bank, chain_bucket(bank->cache, tag, bank->tag_buckets))->tag_bucket;
}

/* A link in a chain has the note's bank in its low bits, like a tag, and its slot above. */
static u32 link_to(const struct mlc_bank *bank, u32 slot)
{
	return slot << bank->cache->bank_shift | bank->number;
}

static struct mlc_note *linked_note(const struct mlc_cache *cache, u32 link)
{
	return mlc_note_at(chain_bank(cache, link), link >> cache->bank_shift);
}

/* Each slot that comes into use brings a bucket for tags, as it does for keys. */
static void add_tag_bucket(struct mlc_bank *bank)
{
	u32 added = bank->tag_buckets;
	u32 *head = &mlc_note_at(bank, added)->tag_bucket;
	u32 *link = &mlc_note_at(bank, mlc_bucket_parent(added))->tag_bucket;

	spin_lock(&bank->tag_lock);
	while (*link) {
		u32 moved = *link;
		struct mlc_note *note = linked_note(bank->cache, moved);

		if (chain_bucket(bank->cache, note->tag, added + 1) != added) {
			link = &note->tag_chain;
			continue;
		}
		*link = note->tag_chain;
		note->tag_chain = *head;
		*head = moved;
	}
	bank->tag_buckets++;
	spin_unlock(&bank->tag_lock);
}

static void remove_tag_bucket(struct mlc_bank *bank)
{
	u32 last = bank->tag_buckets - 1;
	u32 *link = &mlc_note_at(bank, mlc_bucket_parent(last))->tag_bucket;

	spin_lock(&bank->tag_lock);
	while (*link)
		link = &linked_note(bank->cache, *link)->tag_chain;
	*link = mlc_note_at(bank, last)->tag_bucket;
	mlc_note_at(bank, last)->tag_bucket = 0;
	bank->tag_buckets = last;
	spin_unlock(&bank->tag_lock);
}

/* What a shrink leaves room for. It takes twice as many slots to set one off. */
static u32 notes_to_keep(const struct mlc_bank *bank)
{
	return max(2 * bank->notes.count + 4 * MLC_CHUNK_SLOTS, min(bank->limit, KEPT_NOTES));
}

static bool mostly_unused(const struct mlc_bank *bank)
{
	return bank->notes.count < bank->notes.slots / 4 &&
	       notes_to_keep(bank) < bank->notes.slots / 2;
}

static bool may_grow(const struct mlc_bank *bank)
{
	return bank->notes.slots <= READ_ONCE(bank->cache->max_bank_notes);
}

static bool running_out(const struct mlc_bank *bank)
{
	return mlc_table_room(&bank->notes) < max(MLC_CHUNK_SLOTS, bank->notes.count / 32);
}

int mlc_notes_grow(struct mlc_bank *bank)
{
	struct mlc_extent *extent;
	unsigned long flags;
	bool needed;
	u32 more;

	/* A bank that has never been used makes do with its first chunk. */
	spin_lock_irqsave(&bank->lock, flags);
	needed = may_grow(bank) && running_out(bank) && (bank->added || bank->notes.buckets != 1);
	spin_unlock_irqrestore(&bank->lock, flags);
	if (!needed)
		return 0;

	/* Small steps, because every spare note counts against the pages that we follow. */
	more = bank->notes.slots ? max(2 * MLC_CHUNK_SLOTS, bank->notes.slots / 16) : 1;
	extent = mlc_table_prepare(&bank->notes, more);
	if (!extent)
		return -ENOMEM;

	spin_lock_irqsave(&bank->lock, flags);
	mlc_table_attach(&bank->notes, extent);
	spin_unlock_irqrestore(&bank->lock, flags);
	return 0;
}

u32 mlc_note_add(struct mlc_bank *bank, u64 key, u16 tenant, enum mlc_admit admit)
{
	struct mlc_note *note;
	u32 slot;

	mlc_note_forget(bank, key);

	if (may_grow(bank)) {
		if (running_out(bank))
			bank->cache->host->resize_tables(bank->cache);
		if (!mlc_table_room(&bank->notes))
			return MLC_NO_SLOT;
	} else if (!mlc_table_room(&bank->notes)) {
		bank->note_hand = bank->note_hand % bank->notes.count + 1;
		mlc_note_remove(bank, bank->note_hand);
	}

	mlc_mark_region(bank->cache, key);
	slot = mlc_table_add(&bank->notes, key);
	if (bank->tag_buckets < bank->notes.buckets)
		add_tag_bucket(bank);

	note = mlc_note_at(bank, slot);
	mlc_table_set_extra(&bank->notes, slot, tenant);
	note->reader = NULL;
	note->rank = (struct mlc_rank){ .level = MLC_UNRANKED + admit };
	return slot;
}

void mlc_note_seal(struct mlc_bank *bank, u32 slot, u32 tag, u64 digest)
{
	struct mlc_bank *keeper = chain_bank(bank->cache, tag);
	struct mlc_note *note = mlc_note_at(bank, slot);
	u32 *head;

	note->digest = digest;
	note->tag = tag;

	spin_lock(&keeper->tag_lock);
	head = chain_head(keeper, tag);
	note->tag_chain = *head;
	*head = link_to(bank, slot);
	spin_unlock(&keeper->tag_lock);
}

static void remove_note(struct mlc_bank *bank, u32 slot)
{
	struct mlc_note *note = mlc_note_at(bank, slot);

	if (note->tag) {
		struct mlc_bank *keeper = chain_bank(bank->cache, note->tag);
		u32 self = link_to(bank, slot), *link;

		spin_lock(&keeper->tag_lock);
		link = chain_head(keeper, note->tag);
		while (*link != self)
			link = &linked_note(bank->cache, *link)->tag_chain;
		*link = note->tag_chain;
		spin_unlock(&keeper->tag_lock);
		note->tag = 0;
	}
	mlc_table_remove(&bank->notes, slot);
}

void mlc_note_remove(struct mlc_bank *bank, u32 slot)
{
	remove_note(bank, slot);
	if (unlikely(mostly_unused(bank)))
		bank->cache->host->resize_tables(bank->cache);
}

static struct mlc_table *notes_table(struct mlc_bank *bank)
{
	return &bank->notes;
}

static u32 notes_needed(const struct mlc_bank *bank)
{
	return mostly_unused(bank) ? notes_to_keep(bank) : bank->notes.slots;
}

static void vacate_note(struct mlc_bank *bank, u32 slot)
{
	struct mlc_note *from = mlc_note_at(bank, slot);

	if (!mlc_entry_is_free(&from->entry)) {
		u32 moved = mlc_table_add(&bank->notes, from->entry.key);

		mlc_note_at(bank, moved)->rank = from->rank;
		mlc_table_set_extra(&bank->notes, moved, mlc_table_extra(&bank->notes, slot));
		if (from->tag)
			mlc_note_seal(bank, moved, from->tag, from->digest);
		else
			mlc_note_at(bank, moved)->reader = from->reader;
		remove_note(bank, slot);
	}
	remove_tag_bucket(bank);
}

const struct mlc_shrinkable mlc_shrinkable_notes = { notes_table, notes_needed, vacate_note };

void mlc_note_forget(struct mlc_bank *bank, u64 key)
{
	u32 slot = mlc_note_find(bank, key);

	if (slot)
		mlc_note_remove(bank, slot);
}

static u32 add_note_for(struct mlc_bank *bank, u32 slot, enum mlc_admit admit)
{
	/* A scan has done with the notes before it turns to the lines. */
	if (bank->scans)
		return MLC_NO_SLOT;
	return mlc_note_add(bank, mlc_bank_line(bank, slot)->entry.key,
			    mlc_table_extra(&bank->lines, slot), admit);
}

bool mlc_note_line(struct mlc_bank *bank, u32 slot, u32 tag, enum mlc_admit admit)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);
	u32 note = line->valid == MLC_ALL_SECTORS ? add_note_for(bank, slot, admit) : MLC_NO_SLOT;

	if (note)
		mlc_note_seal(bank, note, tag, mlc_note_digest(bank->cache, line->data));
	return note;
}

bool mlc_note_packed(struct mlc_bank *bank, u32 slot, u32 tag, enum mlc_admit admit, u64 digest)
{
	u32 note = add_note_for(bank, slot, admit);

	if (note)
		mlc_note_seal(bank, note, tag, digest);
	return note;
}

void mlc_note_take_over(struct mlc_bank *bank, u32 slot, bool keep_copy)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);
	u32 found = mlc_note_find(bank, line->entry.key);

	if (!found || !mlc_note_at(bank, found)->tag)
		return;

	if (mlc_in_main(line->place))
		mlc_note_at(bank, found)->rank = mlc_line_rank(line);
	if (keep_copy) {
		mlc_bank_unplace(bank, slot);
		mlc_bank_place(bank, slot, MLC_IN_COPIES);
	} else {
		mlc_bank_drop(bank, slot);
	}
}

struct mlc_bank *mlc_note_locate(struct mlc_cache *cache, u32 tag, u32 *slot)
{
	struct mlc_bank *keeper = chain_bank(cache, tag);
	unsigned long flags;
	u32 link;

	spin_lock_irqsave(&keeper->tag_lock, flags);
	link = *chain_head(keeper, tag);
	while (link) {
		struct mlc_note *note = linked_note(cache, link);

		if (note->tag == tag)
			break;
		link = note->tag_chain;
	}
	spin_unlock_irqrestore(&keeper->tag_lock, flags);

	*slot = link >> cache->bank_shift;
	return link ? chain_bank(cache, link) : NULL;
}
