/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A bank: one share of the cache's lines, and the places that a line can be
 * in. Private to the engine. Every function here needs the bank's lock.
 */
#ifndef MLC_ENGINE_STORE_BANK_H
#define MLC_ENGINE_STORE_BANK_H

#include "engine/store/cells.h"
#include "engine/store/ledger.h"
#include "engine/store/seen.h"
#include "engine/store/store.h"

/* Neighbouring lines share a bank, so that a large request stays in few of them. */
#define MLC_GROUP_SHIFT 4
#define MLC_READERS (nr_cpu_ids < 16 ? nr_cpu_ids : 16)
#define MLC_MAX_READERS 16

/* A bank with fewer lines than this is too small a sample of the whole cache. */
#define MLC_LARGE_BANK_LINES 2048U

/* Where a table of lines grows on demand, it keeps room for this many and as many as it has. */
#define MLC_BURST_LINES 2048U

/* To pack a line again costs about as much as to expand it this many times. */
#define MLC_HITS_PER_UNPACKING 8

/* A selective cache lets in one new line out of this many: see struct mlc_advice. */
#define MLC_SELECTIVITY 8

/* A packer that has nothing to do looks again after a bank has taken this many buffers. */
#define MLC_PACKER_NAP 1024U

enum mlc_place {
	/* The main cache. These index ->policy[]; both are in use while the policy changes. */
	MLC_IN_MAIN_A,
	MLC_IN_MAIN_B,
	MLC_IN_PREFETCH,
	MLC_IN_TRANSIT,
	MLC_IN_COPIES, /* packed, and kept although it has gone up to the page cache */
	MLC_NOWHERE, /* only while the lock is held */
	MLC_IN_DIRTY, /* plus the line's owner */
};

enum mlc_line_flags {
	MLC_CLAIMED = BIT(0), /* by a fill or a write-through */
	MLC_STALE = BIT(1), /* superseded while claimed */
	MLC_CLEANING = BIT(2), /* its dirty sectors are on their way to the origin */
	MLC_REWRITE = BIT(3), /* superseded while cleaning */
	MLC_AWAITED = BIT(4),
	MLC_HEAT_BITS = 7 << 5, /* enum mlc_heat */

	/* A busy line keeps its slot and its buffer. */
	MLC_BUSY = MLC_CLAIMED | MLC_CLEANING,
};

/* The next use of a line with one of these heats takes the lock, to change it. */
#define MLC_WATCHED (1 << 5)

/* How a line has been used. pack.c has the steps from warm to packed. */
enum mlc_heat {
	MLC_HEAT_WARM = 0, /* new, or changed since it had another heat */
	MLC_HEAT_COLD = MLC_WATCHED, /* the packer takes it next time */
	MLC_HEAT_HOT = 1 << 6, /* used while it was cold or cooling */
	MLC_HEAT_COOLING = 1 << 6 | MLC_WATCHED,
	MLC_HEAT_DENSE = 2 << 6, /* it does not shrink */
	MLC_HEAT_UNREAD = 2 << 6 | MLC_WATCHED, /* a prefetch that nobody has asked for yet */

	/* Whole, clean and idle. ->data is its cell, or NULL for zeroes, and ->valid is 0. */
	MLC_HEAT_PACKED = 3 << 6,
};

/*
 * A hit takes no lock. It names its line here, in a word that other CPUs
 * seldom touch, then checks the line's valid sectors and copies. Whoever takes
 * valid sectors away waits for the hits that name the line before the bytes
 * change. A hit runs with interrupts off, so the wait is one copy long.
 *
 * A cache line apiece is not enough: a CPU also prefetches the neighbouring ones.
 */
struct mlc_reader {
	u32 slot[MLC_MAX_BANKS];
	u8 gap[1024 - MLC_MAX_BANKS * sizeof(u32)];
};

/* A bank's packed lines, and how far the packer has come among the others. */
struct mlc_packed {
	struct mlc_cells *cells; /* NULL until the packer needs them */
	u32 count;
	u32 cell_buffers;
	u32 slot_buffers; /* what the table has grown by for packed lines, in buffers' worth */
	u32 hits;

	/* The packer's: see pack.c. */
	u32 nap; /* buffers to take before the packer is called again */
	u32 hand; /* the slot that it looked at last */
	bool exhausted; /* the hand has been all the way round, and may not start again yet */
	bool long_lap;
	u32 long_lap_began; /* the bank's ->added plus ->hits */
	u64 lap_began; /* the bank's ->added when the hand last came round */
	u64 reviewed; /* the same, when the packer last reviewed its choice of codec */
};

struct mlc_bank {
	/* Read by hits. */
	struct mlc_cache *cache;
	u32 number;
	struct mlc_policy *policy[2];
	struct mlc_table lines;

	spinlock_t lock ____cacheline_aligned_in_smp;
	enum mlc_place main; /* where lines enter the main cache */
	u32 limit;
	u32 weight, replaced; /* see limits.c; the weights are 0 while the limits are equal */
	u64 added; /* lines so far: the clock that guesses age by */
	struct mlc_list prefetched, transit, copies, dirty;
	u32 nr_dirty; /* dirty.count, for those without the lock */
	void *spare; /* buffers, linked through their first word */
	u32 nr_spare;
	struct mlc_request *waiters;
	u32 scans; /* of its slots, that are under way; see range.h */
	u32 crowding; /* see mlc_bank_relieve() */
	struct mlc_seen seen;
	struct mlc_table notes;
	u32 note_hand;
	u32 line_hand; /* see mlc_bank_free_where() */
	u32 quota_hand; /* see make_room_for_tenant() */
	u32 spared; /* victims in a row that a minimum has saved */

	struct mlc_packed packed;

	spinlock_t tag_lock; /* guards the chains of notes by tag; taken after any bank's lock */
	u32 tag_buckets;
};

/* Where @cpu names the line of @bank that it is copying. */
static inline u32 *mlc_named_slot(const struct mlc_bank *bank, unsigned int cpu)
{
	return &bank->cache->readers[cpu % MLC_MAX_READERS].slot[bank->number];
}

/* Any aligned run of nr_banks groups has one in each bank, and no stride favours one. */
static inline struct mlc_bank *mlc_bank_of(const struct mlc_cache *cache, u64 key)
{
	u64 group = key >> MLC_GROUP_SHIFT;
	u32 turn = mlc_hash(group >> cache->bank_shift);

	return &cache->banks[(group + turn) & (cache->nr_banks - 1)];
}

#define mlc_for_each_bank(bank, cache) \
	for ((bank) = (cache)->banks; (bank) < (cache)->banks + (cache)->nr_banks; (bank)++)

static inline struct mlc_line *mlc_bank_line(const struct mlc_bank *bank, u32 slot)
{
	return mlc_line_at(&bank->lines, slot);
}

static inline enum mlc_heat mlc_line_heat(const struct mlc_line *line)
{
	return line->flags & MLC_HEAT_BITS;
}

static inline void mlc_line_set_heat(struct mlc_line *line, enum mlc_heat heat)
{
	WRITE_ONCE(line->flags, (line->flags & ~MLC_HEAT_BITS) | heat);
}

static inline bool mlc_line_is_unread(const struct mlc_line *line)
{
	return mlc_line_heat(line) == MLC_HEAT_UNREAD;
}

static inline bool mlc_line_is_packed(const struct mlc_line *line)
{
	return mlc_line_heat(line) == MLC_HEAT_PACKED;
}

static inline bool mlc_in_main(enum mlc_place place)
{
	return place <= MLC_IN_MAIN_B;
}

static inline bool mlc_line_may_pack(const struct mlc_line *line)
{
	return line->valid == MLC_ALL_SECTORS && mlc_in_main(line->place) &&
	       !(line->flags & MLC_BUSY) && !mlc_line_is_unread(line);
}

/* The buffers that hold data. */
static inline u32 mlc_bank_buffers(const struct mlc_bank *bank)
{
	return bank->lines.count - bank->packed.count + bank->packed.cell_buffers;
}

/*
 * What counts against the limit, but for spare buffers. Slots go back only once
 * their lines have, so after a steep fall of the limit they must leave room for some.
 */
static inline u32 mlc_bank_used(const struct mlc_bank *bank)
{
	return mlc_bank_buffers(bank) + min(bank->packed.slot_buffers, bank->limit / 4);
}

/* All that counts against the limit. */
static inline u32 mlc_bank_held(const struct mlc_bank *bank)
{
	return mlc_bank_used(bank) + bank->nr_spare;
}

/* The packer is called when fewer lines than this fit, and makes room for a few more. */
static inline u32 mlc_bank_slack(const struct mlc_bank *bank)
{
	return min(bank->limit / 64 + 1, 256U);
}

static inline bool mlc_bank_has_room(const struct mlc_bank *bank, u32 lines)
{
	return mlc_bank_used(bank) + lines <= bank->limit && mlc_table_room(&bank->lines) >= lines;
}

/*
 * The room that the packer makes beyond the slack, but only by packing and never by
 * evicting. Reclaim brings pages down in bursts, which the packer cannot keep up with.
 */
static inline u32 mlc_bank_burst_room(const struct mlc_bank *bank)
{
	return bank->packed.count ? 3 * mlc_bank_slack(bank) : 0;
}

/* More room than the packer ever makes, so the bank is not short of memory. */
static inline bool mlc_bank_is_roomy(const struct mlc_bank *bank)
{
	return mlc_bank_has_room(bank, 3 * mlc_bank_slack(bank) + mlc_bank_burst_room(bank));
}

/*
 * Whether the main cache has lately had to replace a line, with none left to pack. The
 * caller then frees or spares memory. After enough such calls, this is false again.
 */
static inline bool mlc_bank_relieve(struct mlc_bank *bank)
{
	if (!bank->crowding)
		return false;

	bank->crowding--;
	return true;
}

/* If so, the banks need not have equal limits: see limits.c. */
static inline bool mlc_banks_are_small(const struct mlc_cache *cache)
{
	return cache->nr_banks > 1 &&
	       READ_ONCE(cache->limit) >> cache->bank_shift < MLC_LARGE_BANK_LINES;
}

/* The bank's part of so many @lines. */
static inline u32 mlc_bank_share(const struct mlc_bank *bank, u32 lines)
{
	return (lines + bank->number) >> bank->cache->bank_shift;
}

/* Tells the policy how many lines fit, at the density that they have now. */
static inline void mlc_bank_plan(struct mlc_bank *bank)
{
	s64 lines = (s64)bank->limit + bank->lines.count - bank->copies.count - mlc_bank_used(bank);

	WRITE_ONCE(bank->policy[bank->main]->capacity, max_t(s64, lines, 1));
}

/* A bank's clock counts the lines that it adds, in units such that a full bank is below 4096. */
static inline unsigned int mlc_bank_clock_shift(const struct mlc_bank *bank)
{
	return fls(bank->limit >> 12);
}

static inline u16 mlc_bank_clock(const struct mlc_bank *bank)
{
	return bank->added >> mlc_bank_clock_shift(bank);
}

/* The lines that the bank has added since this one, which is in the prefetch buffer. */
static inline u64 mlc_bank_age(const struct mlc_bank *bank, const struct mlc_line *line)
{
	u16 units = mlc_bank_clock(bank) - READ_ONCE(line->guess.born);

	return (u64)units << mlc_bank_clock_shift(bank);
}

static inline void mlc_line_set(struct mlc_line *line, u8 flags)
{
	WRITE_ONCE(line->flags, line->flags | flags);
}

static inline void mlc_line_clear(struct mlc_line *line, u8 flags)
{
	WRITE_ONCE(line->flags, line->flags & ~flags);
}

static inline void mlc_line_validate(struct mlc_line *line, u8 mask)
{
	/* A hit that sees the bits sees the bytes, the key and the buffer too. */
	smp_store_release(&line->valid, line->valid | mask);
}

static inline bool mlc_seems_to_be_in(const struct mlc_table *table, u64 key)
{
	unsigned long flags;
	bool found;

	/* As for a hit: see shrink.c. */
	local_irq_save(flags);
	found = mlc_table_peek(table, key);
	local_irq_restore(flags);
	return found;
}

/* Whether line @key seems to be here. Needs no lock. */
static inline bool mlc_bank_seems_to_hold(const struct mlc_bank *bank, u64 key)
{
	return mlc_seems_to_be_in(&bank->lines, key);
}

/* Or to have a note. */
static inline bool mlc_bank_seems_to_know(const struct mlc_bank *bank, u64 key)
{
	return mlc_bank_seems_to_hold(bank, key) || mlc_seems_to_be_in(&bank->notes, key);
}

/* Once this returns, nobody is reading the sectors in @mask. */
void mlc_bank_invalidate(struct mlc_bank *bank, u32 slot, u8 mask);

/* Outlasts every hit that is under way. Needs no lock. */
void mlc_bank_wait_for_hits(struct mlc_bank *bank);

/* The set of limits that the line in @slot is under. */
static inline u32 mlc_bank_limits_of(const struct mlc_bank *bank, u32 slot)
{
	return mlc_ledger_limits(bank->cache, bank->number, mlc_table_extra(&bank->lines, slot));
}

/* Charges the line in @slot to @tenant from now on. */
void mlc_bank_transfer(struct mlc_bank *bank, u32 slot, u16 tenant);

/*
 * Whether a hit would make the line in @slot the line of @tenant, which has a minimum.
 * Otherwise no minimum would cover data that a backup or "mlcache warm" had read
 * first. Without the lock, this needs interrupts off and may be out of date.
 */
bool mlc_bank_would_adopt(const struct mlc_bank *bank, u32 slot, u16 tenant);

/* The limits whose maximum does not allow @tenant another buffer. */
u32 mlc_bank_full_limits(const struct mlc_bank *bank, u16 tenant);

/* An empty line of @tenant that is nowhere yet, or MLC_NO_SLOT if none can be had. */
u32 mlc_bank_add(struct mlc_bank *bank, u64 key, u16 tenant);

/* The same for a page that comes down, which may also be turned away to spare packed lines. */
u32 mlc_bank_add_demoted(struct mlc_bank *bank, u64 key, u16 tenant);

/* Frees a line that is neither busy nor dirty. */
void mlc_bank_drop(struct mlc_bank *bank, u32 slot);

/* Frees the line that is worth least, despite any minimum. False if all are busy or dirty. */
bool mlc_bank_evict(struct mlc_bank *bank);

/* The same, to make room for another line. If the line is read again, the budget hears of it. */
bool mlc_bank_replace(struct mlc_bank *bank);

/* Whether the next to go would be a line that is only passing through. */
bool mlc_bank_has_transients(const struct mlc_bank *bank);

/* Frees buffers that are over the limit, and adds them to *@freed. True if @steps were too few. */
bool mlc_bank_trim(struct mlc_bank *bank, u32 steps, u32 *freed);

/* Frees up to @most buffers that hold nothing, and says how many. */
u32 mlc_bank_free_spares(struct mlc_bank *bank, u32 most);

/* Trades the buffer of a whole, clean and idle line for a cell with @from's packed bytes. */
void mlc_bank_pack(struct mlc_bank *bank, u32 slot, const struct mlc_workspace *from);

/* Gives a packed line a buffer again, and fills that from @bytes. False if none can be had. */
bool mlc_bank_unpack(struct mlc_bank *bank, u32 slot, const void *bytes);

/* Moves the line in @slot, if there is one, to a free slot. Its place and its order stay. */
void mlc_bank_vacate(struct mlc_bank *bank, u32 slot);

/*
 * Frees buffers that @chosen picks, going on round the bank for @steps slots, and
 * says how many. A buffer of cells goes only after those that are above it.
 */
u32 mlc_bank_free_where(struct mlc_bank *bank, u32 steps, mlc_buffer_test_fn *chosen,
			const void *context);

/* A line leaves its place for nowhere, and goes from there to a list or the main cache. */
void mlc_bank_unplace(struct mlc_bank *bank, u32 slot);
void mlc_bank_place(struct mlc_bank *bank, u32 slot, enum mlc_place place);
void mlc_bank_enter(struct mlc_bank *bank, u32 slot, enum mlc_enter how);
void mlc_bank_admit(struct mlc_bank *bank, u32 slot, enum mlc_admit admit);

/* @req reads or writes a line that is here already. */
void mlc_bank_use(struct mlc_bank *bank, u32 slot, struct mlc_request *req, enum mlc_admit admit);

/* Has the host wake @req when the claim or the write-out of the line in @slot ends. */
static inline void mlc_bank_add_waiter(struct mlc_bank *bank, u32 slot, struct mlc_request *req)
{
	mlc_line_set(mlc_bank_line(bank, slot), MLC_AWAITED);
	req->next_waiter = bank->waiters;
	bank->waiters = req;
}

/*
 * Clears @flags, wakes the line's waiters, and frees it if it is of no more
 * use. True if it is left clean and idle, with nobody about to ask for it.
 */
bool mlc_bank_release(struct mlc_bank *bank, u32 slot, u8 flags);

#endif
