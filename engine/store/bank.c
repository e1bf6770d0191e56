// SPDX-License-Identifier: GPL-2.0-only
#include "engine/store/bank.h"

/* Lines in transit that outrank the main cache, so that the rest of each can still be read. */
#define TRANSIT_FLOOR 16U

/* Busy lines that one eviction steps over before it gives up. */
#define EVICTION_TRIES 64

/* The slots that one search for a victim of the same tenant looks at. */
#define OWN_VICTIM_STEPS 128

/* Packed lines that may go to free one buffer, before the line that wanted it gives up. */
#define MAX_VICTIMS 16

/* Only reads can outlast a stream, so under writes alone it would want its lines for ever. */
#define MAX_TURNOVERS 8

/* A small bank asks this often whether it should have more of the limit: see limits.c. */
#define REPLACEMENTS_PER_CHECK 32

/* One replacement in the main cache calls for this much relief, times the selectivity. */
#define CROWDING 8

/* A cache that does not compress is selective only if new lines are clearly the worse ones. */
#define PLAIN_SELECTIVITY 32

/* The groups of lines that a selective bank lets in change after it has added 2^this lines. */
#define SELECTION_SHIFT 8

/* One in this many of the copies that are dropped is the oldest. */
#define OLDEST_COPY_RATIO 8

/* Waits until a reader is not copying from @slot. */
static void outwait(const u32 *named, u32 slot)
{
	/* Pairs with the end of hit_unlocked(): its copy is complete. */
	while (smp_load_acquire(named) == slot)
		cpu_relax();
}

void mlc_bank_invalidate(struct mlc_bank *bank, u32 slot, u8 mask)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);
	unsigned int i;

	if (!(line->valid & mask))
		return;

	if (!mlc_line_is_unread(line))
		mlc_line_set_heat(line, MLC_HEAT_WARM);
	/* The sectors that stay valid are published as in mlc_line_validate(). */
	smp_store_release(&line->valid, line->valid & ~mask);
	/* Pairs with cmpxchg() in hit_unlocked(): it sees these bits, or we see its slot. */
	smp_mb();
	for (i = 0; i < MLC_READERS; i++)
		outwait(mlc_named_slot(bank, i), slot);
}

void mlc_bank_wait_for_hits(struct mlc_bank *bank)
{
	unsigned int i;

	/* As in mlc_bank_invalidate(). */
	smp_mb();
	for (i = 0; i < MLC_READERS; i++) {
		/* As in outwait(). */
		u32 slot = smp_load_acquire(mlc_named_slot(bank, i));

		if (slot)
			outwait(mlc_named_slot(bank, i), slot);
	}
}

static void set_place(struct mlc_line *line, enum mlc_place place)
{
	/* A hit that sees a place in the main cache sees that place's policy. */
	smp_store_release(&line->place, place);
}

void mlc_bank_unplace(struct mlc_bank *bank, u32 slot)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);

	switch (line->place) {
	case MLC_IN_MAIN_A:
	case MLC_IN_MAIN_B:
		bank->policy[line->place]->type->remove(bank->policy[line->place], slot);
		break;
	case MLC_IN_PREFETCH:
		mlc_list_remove(&bank->lines, &bank->prefetched, slot);
		atomic_dec(&bank->cache->prefetched);
		break;
	case MLC_IN_TRANSIT:
		mlc_list_remove(&bank->lines, &bank->transit, slot);
		break;
	case MLC_IN_COPIES:
		mlc_list_remove(&bank->lines, &bank->copies, slot);
		break;
	case MLC_NOWHERE:
		break;
	default:
		mlc_list_remove(&bank->lines, &bank->dirty, slot);
		WRITE_ONCE(bank->nr_dirty, bank->dirty.count);
		break;
	}
	set_place(line, MLC_NOWHERE);
}

void mlc_bank_place(struct mlc_bank *bank, u32 slot, enum mlc_place place)
{
	if (place == MLC_IN_PREFETCH) {
		mlc_list_push(&bank->lines, &bank->prefetched, slot);
		atomic_inc(&bank->cache->prefetched);
	} else if (place == MLC_IN_TRANSIT) {
		mlc_list_push(&bank->lines, &bank->transit, slot);
	} else if (place == MLC_IN_COPIES) {
		mlc_list_push(&bank->lines, &bank->copies, slot);
	} else {
		mlc_list_push(&bank->lines, &bank->dirty, slot);
		WRITE_ONCE(bank->nr_dirty, bank->dirty.count);
	}
	set_place(mlc_bank_line(bank, slot), place);
}

void mlc_bank_enter(struct mlc_bank *bank, u32 slot, enum mlc_enter how)
{
	struct mlc_policy *policy = bank->policy[bank->main];
	struct mlc_line *line = mlc_bank_line(bank, slot);

	if (!mlc_keeps_rank(how))
		mlc_line_set_rank(line, (struct mlc_rank){});
	policy->type->insert(policy, slot, how);
	set_place(line, bank->main);
}

static bool is_packing(const struct mlc_bank *bank)
{
	return READ_ONCE(bank->cache->advice.codec) > MLC_COMPRESS_OFF;
}

static u32 selectivity(const struct mlc_bank *bank)
{
	return is_packing(bank) ? MLC_SELECTIVITY : PLAIN_SELECTIVITY;
}

/* Neighbours get the same answer, since half of a request in the cache would save no read. */
static bool is_passed_over(struct mlc_bank *bank, u64 key)
{
	u64 draw = mlc_hash(key >> MLC_GROUP_SHIFT) + (bank->added >> SELECTION_SHIFT);
	struct mlc_policy *policy = bank->policy[bank->main];

	if (!READ_ONCE(bank->cache->advice.selective) || !policy->type->pass_over ||
	    draw % selectivity(bank) == 0 || !mlc_bank_relieve(bank))
		return false;

	policy->type->pass_over(policy);
	return true;
}

/* Whether to keep a line that the page cache has too. Transit gives up its lines for nothing. */
static bool earns_a_place(struct mlc_bank *bank, u64 key)
{
	if (mlc_bank_has_room(bank, 1))
		return true;
	if (!mlc_seen_should_keep(&bank->seen, key) || is_passed_over(bank, key))
		return false;
	return bank->transit.count > 2 * TRANSIT_FLOOR ||
	       mlc_seen_exchange(&bank->seen, bank->added);
}

void mlc_bank_admit(struct mlc_bank *bank, u32 slot, enum mlc_admit admit)
{
	u64 key = mlc_bank_line(bank, slot)->entry.key;

	/* An inferred line would not outlast its page where it had to be used again soon. */
	if (admit == MLC_ADMIT_INFERRED && earns_a_place(bank, key))
		admit = MLC_ADMIT_HIGH;
	else if (admit == MLC_ADMIT_LOW && mlc_seen_has_passed(&bank->seen, key))
		admit = MLC_ADMIT_NORMAL;

	if (admit == MLC_ADMIT_NORMAL && !is_passed_over(bank, key))
		mlc_bank_enter(bank, slot, MLC_ENTER_NEW);
	else if (admit == MLC_ADMIT_HIGH)
		mlc_bank_enter(bank, slot, MLC_ENTER_HIGH);
	else
		mlc_bank_place(bank, slot, MLC_IN_TRANSIT);
}

/* Adds the present memory of the line in @slot to its tenant's, or with a @sign of -1 takes it off. */
static void charge(struct mlc_bank *bank, u32 slot, s64 sign)
{
	const struct mlc_line *line = mlc_bank_line(bank, slot);
	const struct mlc_cell *cell = line->data;
	s64 bytes = MLC_LINE_BYTES;

	if (mlc_line_is_packed(line))
		bytes = cell ? mlc_cell_size(cell->bytes) : 0;
	mlc_ledger_add(bank->cache, bank->number, mlc_table_extra(&bank->lines, slot),
		       sign * bytes);
}

void mlc_bank_transfer(struct mlc_bank *bank, u32 slot, u16 tenant)
{
	charge(bank, slot, -1);
	mlc_table_set_extra(&bank->lines, slot, tenant);
	charge(bank, slot, 1);
}

u32 mlc_bank_full_limits(const struct mlc_bank *bank, u16 tenant)
{
	u32 limits = mlc_ledger_limits(bank->cache, bank->number, tenant);

	return limits ? mlc_ledger_exceeded(bank->cache, limits, MLC_LINE_BYTES) : 0;
}

bool mlc_bank_would_adopt(const struct mlc_bank *bank, u32 slot, u16 tenant)
{
	return mlc_table_extra(&bank->lines, slot) != tenant &&
	       !mlc_ledger_has_minimum(bank->cache, mlc_bank_limits_of(bank, slot)) &&
	       !mlc_bank_full_limits(bank, tenant);
}

void mlc_bank_use(struct mlc_bank *bank, u32 slot, struct mlc_request *req, enum mlc_admit admit)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);

	if (unlikely(req->adopts) && mlc_bank_would_adopt(bank, slot, req->tenant))
		mlc_bank_transfer(bank, slot, req->tenant);
	if ((line->flags & MLC_WATCHED) && !mlc_line_is_unread(line))
		mlc_line_set_heat(line, MLC_HEAT_HOT);

	if (mlc_line_is_unread(line)) {
		/* This is the line's first use, whatever place the guess was given. */
		mlc_line_set_heat(line, MLC_HEAT_WARM);
		mlc_count(bank->cache, MLC_PREFETCH_USED, 1);
		req->prefetched++;
	} else if (mlc_in_main(line->place)) {
		bank->policy[line->place]->type->hit(bank->policy[line->place], slot);
		return;
	} else if (line->place >= MLC_IN_DIRTY) {
		return;
	} else if ((admit == MLC_ADMIT_LOW || admit == MLC_ADMIT_INFERRED) && (req->mask & 1)) {
		/* A second use. A request that starts inside the line only finishes the first. */
		admit = MLC_ADMIT_NORMAL;
	}
	mlc_bank_unplace(bank, slot);
	mlc_bank_admit(bank, slot, admit);
}

static void *pop_spare(struct mlc_bank *bank)
{
	void *data = bank->spare;

	if (data) {
		bank->spare = *(void **)data;
		bank->nr_spare--;
	}
	return data;
}

u32 mlc_bank_free_spares(struct mlc_bank *bank, u32 most)
{
	u32 freed;

	for (freed = 0; freed < most && bank->spare; freed++)
		bank->cache->host->free_line(pop_spare(bank));
	return freed;
}

static void put_buffer(struct mlc_bank *bank, void *data)
{
	if (mlc_bank_held(bank) >= bank->limit) {
		bank->cache->host->free_line(data);
		return;
	}
	*(void **)data = bank->spare;
	bank->spare = data;
	bank->nr_spare++;
}

/* Makes @data the buffer of a packed @line. Returns a buffer that the cells can spare, or NULL. */
static void *leave_cell(struct mlc_bank *bank, struct mlc_line *line, void *data)
{
	struct mlc_cell *cell = line->data;
	bool moved = false;
	void *unused = cell ? mlc_cells_remove(bank->packed.cells, cell, &moved) : NULL;

	if (moved)
		mlc_bank_line(bank, cell->slot)->data = cell;
	line->data = data;
	mlc_line_set_heat(line, MLC_HEAT_WARM);
	bank->packed.count--;
	bank->packed.cell_buffers -= !!unused;
	mlc_bank_plan(bank);
	return unused;
}

void mlc_bank_drop(struct mlc_bank *bank, u32 slot)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);
	void *data;

	charge(bank, slot, -1);
	data = mlc_line_is_packed(line) ? leave_cell(bank, line, NULL) : line->data;
	if (mlc_line_is_unread(line))
		mlc_count(bank->cache, MLC_PREFETCH_WASTED, 1);
	mlc_bank_invalidate(bank, slot, MLC_ALL_SECTORS);
	mlc_bank_unplace(bank, slot);
	mlc_table_remove(&bank->lines, slot);
	if (data)
		put_buffer(bank, data);
}

static u32 evict_from_main(struct mlc_bank *bank, enum mlc_place place)
{
	struct mlc_policy *policy = bank->policy[place];
	u32 slot = policy ? policy->type->evict(policy) : MLC_NO_SLOT;

	if (slot)
		set_place(mlc_bank_line(bank, slot), MLC_NOWHERE);
	return slot;
}

/* A prefetched line that has waited for as long as the bank takes to fill, or MLC_NO_SLOT. */
static u32 abandoned_prefetch(struct mlc_bank *bank)
{
	u32 slot = bank->prefetched.oldest;
	u64 age = slot ? mlc_bank_age(bank, mlc_bank_line(bank, slot)) : 0;

	if (age <= bank->limit)
		return MLC_NO_SLOT;
	if (age > (u64)MAX_TURNOVERS * bank->limit ||
	    !bank->cache->wanted(bank->cache, mlc_bank_line(bank, slot)))
		return slot;

	mlc_list_renew(&bank->lines, &bank->prefetched, slot);
	return MLC_NO_SLOT;
}

bool mlc_bank_has_transients(const struct mlc_bank *bank)
{
	return bank->transit.count > min(TRANSIT_FLOOR, bank->limit / 16) &&
	       !(mlc_bank_line(bank, bank->transit.oldest)->flags & MLC_BUSY);
}

/*
 * Each hit that goes up leaves one copy, which saves one compression. Those hits are shared
 * among as many copies as there are pages above, and among all the lines of the bank. So a
 * copy is worth more than the average line only if the pages above are few.
 */
static bool copies_go_first(const struct mlc_bank *bank)
{
	u64 pages = max(bank->notes.count, bank->copies.count);

	return 256 * pages >= (u64)READ_ONCE(bank->cache->advice.copy_worth) * bank->lines.count;
}

/*
 * The oldest copies are about to pay off, since their pages will be evicted first. But some
 * belong to pages that are never evicted, and those copies must not stay for ever.
 */
static u32 copy_to_drop(const struct mlc_bank *bank)
{
	return bank->packed.hits % OLDEST_COPY_RATIO ? bank->copies.newest : bank->copies.oldest;
}

static u32 pick_victim(struct mlc_bank *bank, bool try_transit)
{
	u32 slot = abandoned_prefetch(bank);

	if (slot)
		return slot;
	if (try_transit && mlc_bank_has_transients(bank))
		return bank->transit.oldest;
	if (bank->copies.count && copies_go_first(bank))
		return copy_to_drop(bank);

	slot = evict_from_main(bank, !bank->main);
	if (!slot)
		slot = evict_from_main(bank, bank->main);
	if (!slot)
		slot = bank->copies.oldest ?: bank->transit.oldest;
	return slot ? slot : bank->prefetched.oldest;
}

/* Line @key goes, or cannot come in, for lack of room. */
static void count_replacement(struct mlc_bank *bank, u64 key, bool was_used)
{
	struct mlc_cache *cache = bank->cache;

	if (was_used)
		mlc_log_eviction(&cache->evictions,
				 &(struct mlc_line_range){ cache->name, key, 1 });
	WRITE_ONCE(bank->replaced, bank->replaced + 1);
	if (bank->replaced % REPLACEMENTS_PER_CHECK == 0 && mlc_banks_are_small(cache) &&
	    cache->host->resize_tables)
		cache->host->resize_tables(cache);
}

/* If a minimum covers the victim in @slot, returns it to the main cache and says so. */
static bool spare_victim(struct mlc_bank *bank, u32 slot)
{
	const struct mlc_line *line = mlc_bank_line(bank, slot);

	if (likely(!mlc_ledger_has_minimum(bank->cache, U32_MAX)))
		return false;
	if ((line->place != MLC_NOWHERE && line->place != MLC_IN_TRANSIT) ||
	    mlc_line_is_unread(line))
		return false;
	if (!mlc_ledger_guarantees(bank->cache, mlc_bank_limits_of(bank, slot))) {
		bank->spared = 0;
		return false;
	}

	/* The policy has offered every line by now, so this bank has no other victim. */
	if (bank->spared > bank->lines.count)
		return false;

	bank->spared++;
	mlc_bank_unplace(bank, slot);
	mlc_bank_enter(bank, slot, MLC_ENTER_HIGH);
	return true;
}

enum eviction {
	REPLACING,
	SHRINKING,
	EMPTYING,
};

static bool evict(struct mlc_bank *bank, enum eviction why)
{
	bool replacing = why == REPLACING;
	unsigned int tries;

	for (tries = 0; tries < EVICTION_TRIES; tries++) {
		u32 slot = pick_victim(bank, !tries);
		struct mlc_line *line;
		bool is_copy;

		if (!slot)
			break;

		line = mlc_bank_line(bank, slot);
		is_copy = line->place == MLC_IN_COPIES;
		if (line->flags & MLC_BUSY) {
			mlc_bank_unplace(bank, slot);
			mlc_bank_place(bank, slot, MLC_IN_TRANSIT);
			continue;
		}
		if (why != EMPTYING && spare_victim(bank, slot))
			continue;
		/* The new line may be the next victim, so a minimum has to yield only once. */
		if (replacing)
			bank->spared = 0;
		if (line->place == MLC_IN_TRANSIT && !mlc_line_is_unread(line))
			mlc_seen_pass(&bank->seen, line->entry.key);
		else if (line->place == MLC_NOWHERE)
			mlc_seen_evict(&bank->seen, line->entry.key);
		if (replacing && line->place == MLC_NOWHERE &&
		    (bank->packed.exhausted || !is_packing(bank)))
			bank->crowding = CROWDING * selectivity(bank);
		if (replacing)
			count_replacement(bank, line->entry.key,
					  !mlc_line_is_unread(line) && !is_copy);
		mlc_count(bank->cache, is_copy ? MLC_COPIES_DROPPED : MLC_EVICTIONS, 1);
		mlc_bank_drop(bank, slot);
		return true;
	}
	return false;
}

bool mlc_bank_evict(struct mlc_bank *bank)
{
	return evict(bank, EMPTYING);
}

bool mlc_bank_replace(struct mlc_bank *bank)
{
	return evict(bank, REPLACING);
}

static bool slots_run_low(const struct mlc_bank *bank)
{
	return bank->lines.slots <= bank->limit &&
	       mlc_table_room(&bank->lines) < (bank->lines.count + MLC_BURST_LINES) / 2;
}

static void call_packer(struct mlc_bank *bank)
{
	if (bank->packed.nap) {
		bank->packed.nap--;
	} else if (bank->cache->host->pack &&
		   !mlc_bank_has_room(bank, mlc_bank_slack(bank) + mlc_bank_burst_room(bank))) {
		bank->packed.nap = MLC_PACKER_NAP;
		bank->cache->host->pack(bank->cache, bank->number);
	}
}

/* Nobody waits for the packer: if it has not kept up, lines go. */
static bool make_room(struct mlc_bank *bank)
{
	unsigned int victims;

	if (unlikely(slots_run_low(bank)) && bank->cache->on_demand)
		bank->cache->host->resize_tables(bank->cache);
	call_packer(bank);
	for (victims = 0; !mlc_bank_has_room(bank, 1); victims++)
		if (victims == MAX_VICTIMS || !mlc_bank_replace(bank))
			return false;
	return true;
}

/* Whether the line in @slot should go to make room under one of the @full limits. */
static bool is_own_victim(struct mlc_bank *bank, u32 slot, u32 full)
{
	const struct mlc_line *line = mlc_bank_line(bank, slot);
	struct mlc_policy *policy;
	u32 limits;

	if (mlc_entry_is_free(&line->entry) || line->dirty || (line->flags & MLC_BUSY))
		return false;

	limits = mlc_bank_limits_of(bank, slot);
	if (!(limits & full) || mlc_ledger_guarantees(bank->cache, limits & ~full))
		return false;
	if (line->place == MLC_IN_PREFETCH)
		return !bank->cache->wanted(bank->cache, line);
	if (!mlc_in_main(line->place))
		return true;

	policy = bank->policy[line->place];
	return !policy->type->test_and_clear_used ||
	       !policy->type->test_and_clear_used(policy, slot);
}

/*
 * At a maximum, a new line replaces one that is under the same limit.
 *
 * The policy's lists mix all tenants, and their oldest lines may all be other tenants'.
 * So a hand goes round the slots instead, as in the CLOCK algorithm. If the hand finds
 * no victim soon, the new line is not cached, and the next search goes on from there.
 */
static bool make_room_for_tenant(struct mlc_bank *bank, u16 tenant)
{
	u32 full = mlc_bank_full_limits(bank, tenant);
	unsigned int steps;

	if (!full || mlc_ledger_keeps_out(bank->cache, full))
		return !full;

	for (steps = 0; steps < OWN_VICTIM_STEPS && full && bank->lines.count; steps++) {
		bank->quota_hand = bank->quota_hand % (bank->lines.buckets - 1) + 1;
		if (is_own_victim(bank, bank->quota_hand, full)) {
			mlc_count(bank->cache, MLC_EVICTIONS, 1);
			mlc_bank_drop(bank, bank->quota_hand);
			full = mlc_bank_full_limits(bank, tenant);
		}
	}
	return !full;
}

static void *get_buffer(struct mlc_bank *bank)
{
	void *data = pop_spare(bank);

	if (!data)
		data = bank->cache->host->alloc_line();
	if (!data && mlc_bank_replace(bank))
		data = pop_spare(bank);
	return data;
}

u32 mlc_bank_add(struct mlc_bank *bank, u64 key, u16 tenant)
{
	struct mlc_line *line;
	void *data = NULL;
	u32 slot;

	lockdep_assert_held(&bank->lock);

	if (!make_room_for_tenant(bank, tenant))
		return MLC_NO_SLOT;
	if (!make_room(bank)) {
		count_replacement(bank, key, true);
		return MLC_NO_SLOT;
	}

	if (bank->cache->host->alloc_line) {
		data = get_buffer(bank);
		if (!data)
			return MLC_NO_SLOT;
	}

	bank->added++;
	mlc_mark_region(bank->cache, key);
	slot = mlc_table_add(&bank->lines, key);
	line = mlc_bank_line(bank, slot);
	line->data = data;
	WRITE_ONCE(line->flags, 0);
	set_place(line, MLC_NOWHERE);
	mlc_table_set_extra(&bank->lines, slot, tenant);
	charge(bank, slot, 1);
	return slot;
}

/* A packer that is at work keeps some room free, unless it has fallen behind. */
static bool packer_is_behind(const struct mlc_bank *bank)
{
	return is_packing(bank) && mlc_bank_used(bank) == bank->limit &&
	       bank->packed.count > bank->lines.count / 2 && !mlc_bank_has_transients(bank);
}

/*
 * While the packer is behind, one page would take the room of several packed lines. If
 * those are copies, their pages would later come down too, and the packer never catch up.
 */
u32 mlc_bank_add_demoted(struct mlc_bank *bank, u64 key, u16 tenant)
{
	if (!packer_is_behind(bank))
		return mlc_bank_add(bank, key, tenant);

	call_packer(bank);
	count_replacement(bank, key, true);
	return MLC_NO_SLOT;
}

void mlc_bank_pack(struct mlc_bank *bank, u32 slot, const struct mlc_workspace *from)
{
	const struct mlc_cell head = { .slot = slot, .bytes = from->bytes, .codec = from->codec };
	struct mlc_line *line = mlc_bank_line(bank, slot);
	void *data = line->data;

	mlc_bank_invalidate(bank, slot, MLC_ALL_SECTORS);
	charge(bank, slot, -1);
	line->data = from->bytes ? mlc_cells_add(bank->packed.cells, head, from->packed, &data) :
				   NULL;
	mlc_line_set_heat(line, MLC_HEAT_PACKED);
	charge(bank, slot, 1);
	bank->packed.count++;
	if (data)
		put_buffer(bank, data);
	else
		bank->packed.cell_buffers++;
	mlc_bank_plan(bank);
}

bool mlc_bank_unpack(struct mlc_bank *bank, u32 slot, const void *bytes)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);
	void *data, *unused;

	if (mlc_bank_full_limits(bank, mlc_table_extra(&bank->lines, slot)))
		return false;

	/* The line must not be the one that goes. */
	mlc_line_set(line, MLC_CLAIMED);
	data = make_room(bank) ? get_buffer(bank) : NULL;
	mlc_line_clear(line, MLC_CLAIMED);
	if (!data)
		return false;

	bank->added++;
	mlc_copy_line(data, bytes);
	charge(bank, slot, -1);
	unused = leave_cell(bank, line, data);
	charge(bank, slot, 1);
	if (unused)
		put_buffer(bank, unused);
	mlc_line_validate(line, MLC_ALL_SECTORS);
	return true;
}

bool mlc_bank_trim(struct mlc_bank *bank, u32 steps, u32 *freed)
{
	u32 before = mlc_bank_held(bank);

	for (; steps && mlc_bank_held(bank) > bank->limit; steps--) {
		u32 spared = bank->spared;

		/* A search that met only lines within a minimum goes on in the next step. */
		if (!mlc_bank_free_spares(bank, 1) && !evict(bank, SHRINKING) &&
		    bank->spared == spared)
			break;
	}
	*freed += before - mlc_bank_held(bank);
	return !steps;
}

u32 mlc_bank_free_where(struct mlc_bank *bank, u32 steps, mlc_buffer_test_fn *chosen,
			const void *context)
{
	u32 freed = mlc_bank_free_spares(bank, steps);

	for (steps -= freed; steps && bank->lines.count; steps--) {
		u32 before = mlc_bank_buffers(bank);
		struct mlc_line *line;
		bool counts;

		bank->line_hand = bank->line_hand % (bank->lines.buckets - 1) + 1;
		line = mlc_bank_line(bank, bank->line_hand);
		if (mlc_entry_is_free(&line->entry) || line->dirty || (line->flags & MLC_BUSY) ||
		    !line->data || !chosen(line->data, context))
			continue;

		counts = !mlc_line_is_packed(line) ||
			 chosen(mlc_cells_top(bank->packed.cells, line->data), context);
		mlc_count(bank->cache, MLC_EVICTIONS, 1);
		mlc_bank_drop(bank, bank->line_hand);
		mlc_bank_free_spares(bank, 1);
		freed += counts && mlc_bank_buffers(bank) < before;
	}
	return freed;
}

static struct mlc_list *list_of(struct mlc_bank *bank, const struct mlc_line *line)
{
	if (mlc_in_main(line->place))
		return &bank->policy[line->place]->level[line->rank.level];
	if (line->place == MLC_IN_PREFETCH)
		return &bank->prefetched;
	if (line->place == MLC_IN_COPIES)
		return &bank->copies;
	return line->place == MLC_IN_TRANSIT ? &bank->transit : &bank->dirty;
}

void mlc_bank_vacate(struct mlc_bank *bank, u32 slot)
{
	struct mlc_line *from = mlc_bank_line(bank, slot), *to;
	u8 valid = from->valid, flags = from->flags;
	u32 moved;

	if (mlc_entry_is_free(&from->entry))
		return;

	mlc_bank_invalidate(bank, slot, MLC_ALL_SECTORS);
	moved = mlc_table_add(&bank->lines, from->entry.key);
	to = mlc_bank_line(bank, moved);
	mlc_list_replace(&bank->lines, list_of(bank, from), slot, moved);
	mlc_line_set_rank(to, mlc_line_rank(from));
	mlc_table_set_extra(&bank->lines, moved, mlc_table_extra(&bank->lines, slot));
	to->data = from->data;
	if (to->data && mlc_line_is_packed(from))
		((struct mlc_cell *)to->data)->slot = moved;
	to->dirty = from->dirty;
	WRITE_ONCE(to->flags, flags);
	set_place(to, from->place);
	mlc_line_validate(to, valid);

	from->dirty = 0;
	set_place(from, MLC_NOWHERE);
	mlc_table_remove(&bank->lines, slot);
}

static void wake_waiters(struct mlc_bank *bank, u64 key)
{
	struct mlc_request **link = &bank->waiters;

	while (*link) {
		struct mlc_request *req = *link;

		if (req->key == key) {
			*link = req->next_waiter;
			bank->cache->host->wake(req);
		} else {
			link = &req->next_waiter;
		}
	}
}

bool mlc_bank_release(struct mlc_bank *bank, u32 slot, u8 flags)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);
	bool awaited = line->flags & MLC_AWAITED, excess;

	mlc_line_clear(line, flags | MLC_AWAITED);
	if (awaited)
		wake_waiters(bank, line->entry.key);
	if (line->dirty || (line->flags & MLC_BUSY))
		return false;

	/* A maximum may have been lowered while the line was dirty. */
	excess = (flags & MLC_CLEANING) &&
		 mlc_ledger_exceeded(bank->cache, mlc_bank_limits_of(bank, slot), 0);
	if (line->valid && !excess && mlc_bank_used(bank) <= bank->limit)
		return !awaited;

	mlc_bank_drop(bank, slot);
	return false;
}
