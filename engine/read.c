// SPDX-License-Identifier: GPL-2.0-only
/* Reads: hits, promotions and fills. */
#include "engine/cache.h"
#include "engine/exclusive/notes.h"
#include "engine/model/claim.h"
#include "engine/store/expand.h"

static void copy_out(struct mlc_cache *cache, struct mlc_request *req, const void *data)
{
	if (cache->host->copy_out)
		cache->host->copy_out(req, data);
}

static void count_hit(struct mlc_cache *cache, struct mlc_request *req, enum mlc_counter where)
{
	if (unlikely(req->retry))
		return;

	if (unlikely(req->waited)) {
		mlc_count(cache, MLC_READ_PARTIAL_HITS, 1);
	} else {
		mlc_count(cache, MLC_READ_HITS, 1);
		mlc_count(cache, where, 1);
	}
	mlc_count(cache, MLC_CLASS_HITS + req->class, 1);
}

static void count_miss(struct mlc_cache *cache, struct mlc_request *req)
{
	if (req->retry)
		return;

	req->misses++;
	req->stream.missed_to = req->key + 1;
	mlc_count(cache, MLC_READ_MISSES, 1);
	mlc_count(cache, MLC_CLASS_MISSES + req->class, 1);
}

static enum mlc_counter place_counter(const struct mlc_line *line)
{
	if (line->dirty)
		return MLC_DIRTY_HITS;

	switch (line->place) {
	case MLC_IN_PREFETCH:
		return MLC_PREFETCH_BUFFER_HITS;
	case MLC_IN_TRANSIT:
	case MLC_IN_COPIES:
		return MLC_TRANSIT_HITS;
	default:
		return MLC_LEVEL_HITS + line->rank.level;
	}
}

/* The caller has named the line in a struct mlc_reader. */
static bool hit_named_line(struct mlc_bank *bank, struct mlc_line *line, struct mlc_request *req)
{
	const struct mlc_policy *policy;
	enum mlc_place place;

	/* Pairs with mlc_line_validate(). Only now can the key be believed. */
	if ((smp_load_acquire(&line->valid) & req->mask) != req->mask ||
	    READ_ONCE(line->entry.key) != req->key)
		return false;

	/* Pairs with set_place(). */
	place = smp_load_acquire(&line->place);
	if (!mlc_in_main(place) || (READ_ONCE(line->flags) & MLC_WATCHED))
		return false;

	policy = bank->policy[place];
	if (!policy->type->touch)
		return false;

	count_hit(bank->cache, req, MLC_LEVEL_HITS + READ_ONCE(line->rank.level) % MLC_LEVELS);
	policy->type->touch(policy, line);
	copy_out(bank->cache, req, line->data);
	return true;
}

/* False says nothing about the line: ask again under the lock. */
static bool hit_unlocked(struct mlc_bank *bank, struct mlc_request *req)
{
	unsigned long flags;
	bool hit = false;
	u32 slot;

	/* This also keeps the index from being freed: see shrink.c. */
	local_irq_save(flags);
	slot = mlc_table_peek(&bank->lines, req->key);
	if (unlikely(req->adopts) && slot && mlc_bank_would_adopt(bank, slot, req->tenant))
		slot = MLC_NO_SLOT;
	if (slot) {
		u32 *named = mlc_named_slot(bank, raw_smp_processor_id());

		if (cmpxchg(named, MLC_NO_SLOT, slot) == MLC_NO_SLOT) {
			hit = hit_named_line(bank, mlc_bank_line(bank, slot), req);
			/* Pairs with outwait(). */
			smp_store_release(named, MLC_NO_SLOT);
		}
	}
	local_irq_restore(flags);
	return hit;
}

static enum mlc_admit admission(const struct mlc_cache *cache, const struct mlc_request *req)
{
	return mlc_placement_keeps(cache, req) ? mlc_infer(cache, req, req->admit) :
						 MLC_ADMIT_NEVER;
}

static void use_line(struct mlc_bank *bank, u32 slot, struct mlc_request *req, enum mlc_admit admit)
{
	if (mlc_bank_line(bank, slot)->place == MLC_IN_PREFETCH)
		mlc_prefetch_used(bank, slot, req);
	mlc_bank_use(bank, slot, req, admit);
}

static enum mlc_verdict hit(struct mlc_bank *bank, u32 slot, struct mlc_request *req, u32 tag)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);
	enum mlc_admit admit = admission(bank->cache, req);

	count_hit(bank->cache, req, place_counter(line));
	copy_out(bank->cache, req, line->data);
	use_line(bank, slot, req, admit);

	/* A dirty line stays, and gives way to its note once it is clean. */
	if (tag && !(line->flags & MLC_CLAIMED) && mlc_note_line(bank, slot, tag, admit)) {
		mlc_count(bank->cache, MLC_PROMOTIONS, 1);
		mlc_release_line(bank, slot, 0);
	}
	return MLC_DONE;
}

static bool is_long(const struct mlc_cache *cache, const struct mlc_request *req)
{
	return mlc_read_is_long(cache, mlc_last_key(req) - mlc_first_key(req) + 1);
}

static enum mlc_verdict claim(struct mlc_bank *bank, u32 slot, struct mlc_request *req)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);

	req->data = line->data;
	mlc_line_set(line, MLC_CLAIMED);

	/* Table 1 of Choi et al.: a dirty line fetches what was asked for, any other all of it. */
	if (line->dirty || req->retry) {
		req->fetch = req->mask & ~line->valid;
	} else {
		req->fetch = mlc_whole_line(bank->cache, req->key);
		mlc_bank_invalidate(bank, slot, MLC_ALL_SECTORS);
		mlc_line_set_label(line, mlc_label(req->sender, is_long(bank->cache, req)));
	}
	return MLC_CLAIM;
}

/* The origin does not have the dirty sectors yet, so a read of those cannot go by itself. */
static bool needs_dirty_sectors(const struct mlc_line *line, const struct mlc_request *req)
{
	return line->dirty & req->mask;
}

/* A long request is worth waiting for only to a read that is long too, or that is part of a run. */
static bool is_quicker_alone(const struct mlc_cache *cache, const struct mlc_line *line,
			     const struct mlc_request *req)
{
	bool in_run = req->stream.expected || req->stream.run_start < mlc_first_key(req) ||
		      req->prefetched || req->waited;

	return (mlc_line_label(line) & MLC_LABEL_LONG) && !in_run && !is_long(cache, req);
}

/* Another request has claimed @line, which lacks sectors that @req needs. See model/claim.h. */
static enum mlc_verdict read_claimed(struct mlc_cache *cache, const struct mlc_line *line,
				     struct mlc_request *req)
{
	if (needs_dirty_sectors(line, req) ||
	    (mlc_fill_serves(line, req) && !is_quicker_alone(cache, line, req))) {
		req->waited = true;
		return MLC_BLOCKED;
	}

	count_miss(cache, req);
	req->passed = true;
	return MLC_PASS;
}

/* @slot is the line if it is here, but lacks sectors or is to be read again. */
static enum mlc_verdict miss(struct mlc_bank *bank, u32 slot, struct mlc_request *req, u32 tag)
{
	enum mlc_admit admit = admission(bank->cache, req);

	count_miss(bank->cache, req);

	if (tag && !(slot && mlc_bank_line(bank, slot)->dirty)) {
		u32 note = mlc_note_add(bank, req->key, req->tenant, admit);

		if (note) {
			mlc_note_at(bank, note)->reader = req;
			if (slot)
				mlc_bank_drop(bank, slot);
			return MLC_NOTE;
		}
	}

	/* Whoever asks for the line cannot get it from the page cache. */
	mlc_note_forget(bank, req->key);
	if (slot) {
		use_line(bank, slot, req, admit);
	} else {
		/* Each change between our buffers and the caller's is another request. */
		slot = req->passed ? MLC_NO_SLOT : mlc_bank_add(bank, req->key, req->tenant);
		req->passed = !slot;
		if (!slot)
			return MLC_PASS;
		mlc_bank_admit(bank, slot, admit);

		/* The rest of the request follows: a part of it would save the origin no read. */
		if (admit == MLC_ADMIT_INFERRED)
			req->admit = mlc_in_main(mlc_bank_line(bank, slot)->place) ?
					     MLC_ADMIT_HIGH :
					     MLC_ADMIT_NEVER;
	}
	return claim(bank, slot, req);
}

/* Whether a line that stays here gets a buffer again. Chance favours those that are often read. */
static bool unpacks(const struct mlc_bank *bank)
{
	u32 hits = MLC_HITS_PER_UNPACKING;

	if (READ_ONCE(bank->cache->advice.selective))
		hits *= MLC_SELECTIVITY;
	return bank->packed.hits % hits == 0 || mlc_bank_is_roomy(bank);
}

/* Whether a line that goes up leaves its cell here, so that it need not be compressed again. */
static bool keeps_copy(struct mlc_bank *bank, const struct mlc_cell *cell)
{
	enum mlc_compress codec = READ_ONCE(bank->cache->advice.codec);

	/* With memory to spare, lines come back unpacked by and by, and their hits are cheaper. */
	if (codec <= MLC_COMPRESS_OFF ||
	    (mlc_bank_is_roomy(bank) && bank->packed.hits % MLC_HITS_PER_UNPACKING == 0))
		return false;

	/* The codec in use would make a smaller cell. That matters only while room is short. */
	return !cell || cell->codec >= codec || !mlc_bank_relieve(bank);
}

/* @req has had its copy of the packed line in @slot, whose expanded @bytes have @digest. */
static void use_packed(struct mlc_bank *bank, u32 slot, struct mlc_request *req, u32 tag,
		       const void *bytes, u64 digest)
{
	enum mlc_admit admit = admission(bank->cache, req);

	bank->packed.hits++;
	if (!tag && unpacks(bank))
		mlc_bank_unpack(bank, slot, bytes);
	use_line(bank, slot, req, admit);

	if (tag && mlc_note_packed(bank, slot, tag, admit, digest)) {
		mlc_count(bank->cache, MLC_PROMOTIONS, 1);
		mlc_note_take_over(bank, slot, keeps_copy(bank, mlc_bank_line(bank, slot)->data));
	}
}

/*
 * False if the line is no longer packed, or was damaged. A write may supersede the
 * line while the codec runs. The old bytes are then still right for @req, which
 * overlapped that write, but nothing may be kept of them.
 */
static bool read_packed(struct mlc_bank *bank, struct mlc_request *req, u32 tag,
			struct mlc_workspace *workspace)
{
	struct mlc_cache *cache = bank->cache;
	enum mlc_counter where;
	unsigned long flags;
	u64 digest = 0;
	u32 slot;
	bool ok;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, req->key);
	if (!slot || !mlc_line_is_packed(mlc_bank_line(bank, slot))) {
		spin_unlock_irqrestore(&bank->lock, flags);
		return false;
	}
	where = place_counter(mlc_bank_line(bank, slot));
	mlc_workspace_load(workspace, mlc_bank_line(bank, slot));
	spin_unlock_irqrestore(&bank->lock, flags);

	ok = mlc_workspace_expand(workspace, cache);
	if (ok) {
		count_hit(cache, req, where);
		mlc_count(cache, MLC_COMPRESSED_HITS, !req->retry && !req->waited);
		copy_out(cache, req, workspace->line);
		digest = tag ? mlc_note_digest(cache, workspace->line) : 0;
	} else {
		mlc_count(cache, MLC_EXPAND_ERRORS, 1);
	}

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, req->key);
	if (slot && mlc_workspace_matches(workspace, mlc_bank_line(bank, slot))) {
		if (ok)
			use_packed(bank, slot, req, tag, workspace->line, digest);
		else
			mlc_bank_drop(bank, slot);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return ok;
}

/* False, with no @verdict, if the line has to be expanded. */
static bool read_plain(struct mlc_bank *bank, struct mlc_request *req, u32 tag, bool bridge,
		       enum mlc_verdict *verdict)
{
	u32 slot = mlc_table_find(&bank->lines, req->key);
	struct mlc_line *line = slot ? mlc_bank_line(bank, slot) : NULL;

	if (line && (line->valid & req->mask) == req->mask &&
	    (!bridge || line->dirty || (line->flags & MLC_BUSY))) {
		*verdict = hit(bank, slot, req, tag);
	} else if (line && mlc_line_is_packed(line)) {
		if (!bridge)
			return false;
		mlc_bank_drop(bank, slot);
		*verdict = miss(bank, MLC_NO_SLOT, req, tag);
	} else if (line && (line->flags & MLC_CLAIMED)) {
		*verdict = read_claimed(bank->cache, line, req);
	} else {
		*verdict = miss(bank, slot, req, tag);
	}
	return true;
}

/* Out of line, so that a hit does not save the registers that this needs. */
static noinline enum mlc_verdict read_locked(struct mlc_bank *bank, struct mlc_request *req,
					     u32 tag, bool bridge)
{
	const struct mlc_host *host = bank->cache->host;
	struct mlc_workspace *workspace;
	enum mlc_verdict verdict;
	unsigned long flags;
	bool done;

	do {
		spin_lock_irqsave(&bank->lock, flags);
		done = read_plain(bank, req, tag, bridge, &verdict);
		spin_unlock_irqrestore(&bank->lock, flags);
		if (done)
			return verdict;

		workspace = host->get_workspace();
		done = read_packed(bank, req, tag, workspace);
		host->put_workspace(workspace);
	} while (!done);
	return MLC_DONE;
}

enum mlc_verdict mlc_read_line(struct mlc_cache *cache, struct mlc_request *req)
{
	struct mlc_bank *bank = mlc_bank_of(cache, req->key);
	u32 tag = mlc_tag_to_follow(cache, req);

	if (unlikely(req->copied)) {
		req->copied = false;
		count_hit(cache, req, MLC_TRANSIT_HITS);
		return MLC_DONE;
	}
	if (unlikely(req->misses) && mlc_read_bridges(cache, req))
		return read_locked(bank, req, tag, true);
	return !tag && hit_unlocked(bank, req) ? MLC_DONE : read_locked(bank, req, tag, false);
}

bool mlc_wait(struct mlc_cache *cache, struct mlc_request *req)
{
	struct mlc_bank *bank = mlc_bank_of(cache, req->key);
	const struct mlc_line *line;
	unsigned long flags;
	bool waits;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, req->key);
	line = slot ? mlc_bank_line(bank, slot) : NULL;

	/* The claim may be another one by now. */
	waits = line && (line->flags & MLC_CLAIMED) &&
		(needs_dirty_sectors(line, req) || mlc_fill_serves(line, req));
	if (waits)
		mlc_bank_add_waiter(bank, slot, req);
	spin_unlock_irqrestore(&bank->lock, flags);
	return waits;
}

/*
 * A fill with a label has ended, and its line will not be kept. If the waiters only
 * tried again, one would claim the line and the others wait once more, each in turn.
 *
 * After a failure they therefore wait no more. After a write they get a copy: they began
 * to wait before that write had made the line stale, so the old bytes are right for them.
 */
static void tell_waiters(struct mlc_bank *bank, const struct mlc_line *line, bool ok)
{
	struct mlc_request *req;

	for (req = bank->waiters; req; req = req->next_waiter) {
		if (req->key != line->entry.key)
			continue;
		if (ok)
			copy_out(bank->cache, req, line->data);
		req->copied = ok;
		req->wait_failed = !ok;
	}
}

void mlc_fill_done(struct mlc_cache *cache, u64 key, bool ok, struct mlc_request *req)
{
	struct mlc_bank *bank = mlc_bank_of(cache, key);
	struct mlc_line *line;
	unsigned long flags;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_table_find(&bank->lines, key);
	line = mlc_bank_line(bank, slot);

	if (mlc_line_take_label(line) && unlikely(!ok || (line->flags & MLC_STALE)))
		tell_waiters(bank, line, ok);

	/* Even stale bytes are right for @req: it overlapped the write that made them so. */
	if (ok && req)
		copy_out(cache, req, line->data);
	if (ok && !(line->flags & MLC_STALE)) {
		bool partly = req && (line->valid || req->retry);

		mlc_line_validate(line, partly ? req->mask : mlc_whole_line(cache, key));
	}
	mlc_release_line(bank, slot, MLC_CLAIMED | MLC_STALE);
	spin_unlock_irqrestore(&bank->lock, flags);
}

void mlc_note_done(struct mlc_cache *cache, struct mlc_request *req, const void *page)
{
	struct mlc_bank *bank = mlc_bank_of(cache, req->key);
	u64 digest = page ? mlc_note_digest(cache, page) : 0;
	unsigned long flags;
	u32 slot;

	spin_lock_irqsave(&bank->lock, flags);
	slot = mlc_note_find(bank, req->key);
	if (slot && !mlc_note_at(bank, slot)->tag && mlc_note_at(bank, slot)->reader == req) {
		if (page && req->tag)
			mlc_note_seal(bank, slot, req->tag, digest);
		else
			mlc_note_remove(bank, slot);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
}
