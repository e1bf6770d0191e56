/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Notes: what the cache knows of the lines that are in the page cache.
 * Private to the engine.
 *
 * A note lives in its line's bank, under that bank's lock, so a write finds
 * and supersedes it. The page cache knows only the page, so each note is also
 * on a chain by tag. The tag is merely a way to find it: whether a page may
 * come down is for the digest alone to say.
 */
#ifndef MLC_ENGINE_EXCLUSIVE_NOTES_H
#define MLC_ENGINE_EXCLUSIVE_NOTES_H

#include "engine/exclusive/digest.h"
#include "engine/store/shrink.h"

struct mlc_note {
	struct mlc_entry entry;
	union {
		u64 digest;
		const struct mlc_request *reader; /* while the tag is 0 */
	};
	u32 tag; /* 0 until the page has been read */
	u32 tag_chain, tag_bucket; /* as in struct mlc_entry, but naming bank and slot */
	struct mlc_rank rank; /* its line's; or the level is MLC_UNRANKED plus an enum mlc_admit */
};

static inline struct mlc_note *mlc_note_at(const struct mlc_bank *bank, u32 slot)
{
	return mlc_table_at(&bank->notes, slot);
}

static inline u32 mlc_note_find(const struct mlc_bank *bank, u64 key)
{
	return bank->notes.count ? mlc_table_find(&bank->notes, key) : MLC_NO_SLOT;
}

static inline u64 mlc_note_digest(const struct mlc_cache *cache, const void *data)
{
	return cache->secret ? mlc_digest(cache->secret, data) : 0;
}

/* These need the bank's lock. */

/* A note without a tag that replaces any other for @key, or MLC_NO_SLOT. */
u32 mlc_note_add(struct mlc_bank *bank, u64 key, u16 tenant, enum mlc_admit admit);
void mlc_note_seal(struct mlc_bank *bank, u32 slot, u32 tag, u64 digest);
void mlc_note_remove(struct mlc_bank *bank, u32 slot);
void mlc_note_forget(struct mlc_bank *bank, u64 key);

/* Notes that the wholly valid line in @slot is also the page @tag. False if it cannot. */
bool mlc_note_line(struct mlc_bank *bank, u32 slot, u32 tag, enum mlc_admit admit);

/* The same for a packed line, whose bytes have this @digest when they are expanded. */
bool mlc_note_packed(struct mlc_bank *bank, u32 slot, u32 tag, enum mlc_admit admit, u64 digest);

/*
 * If the page cache holds the line in @slot too, its note takes over its rank, and
 * the line is freed. With @keep_copy, which is for a packed line, it joins the copies instead.
 */
void mlc_note_take_over(struct mlc_bank *bank, u32 slot, bool keep_copy);

/* mlc_bank_release(), after which a line that has a note gives way to it. */
static inline void mlc_release_line(struct mlc_bank *bank, u32 slot, u8 flags)
{
	if (mlc_bank_release(bank, slot, flags) && bank->notes.count)
		mlc_note_take_over(bank, slot, false);
}

/* These take the locks that they need. */

/* The bank that may have a note for @tag in *@slot, or NULL. Check under its lock. */
struct mlc_bank *mlc_note_locate(struct mlc_cache *cache, u32 tag, u32 *slot);

/* May sleep. */
int mlc_notes_grow(struct mlc_bank *bank);

extern const struct mlc_shrinkable mlc_shrinkable_notes;

#endif
