// SPDX-License-Identifier: GPL-2.0-only
/*
 * A cache may always have memory that is free. Any other memory comes out of the
 * page cache, and the budget moves it a step at a time to where it saves more time.
 *
 * returns.h counts the reads that one more step would have saved each tier:
 *
 *   c   for this cache
 *   a   for the page cache above it
 *   o   for the page cache of other disks, which are taken to be as slow as ours
 *
 * Let T be the time to read a line from the origin, h the time to read it from
 * this cache instead of the page cache, and d the lines that the cache keeps in the
 * memory of one. To move a step from the page cache to this cache then gives
 *
 *   gain = (d * c - min(2 * a, c)) * T + k * Z
 *   loss = a * h + o * T
 *
 * The step holds d steps of lines, which would save d * c reads. But the pages that
 * it displaces come down into the cache. If they are in use, they take up one of
 * those d steps. So a cache that does not compress gains nothing by displacing pages
 * that are in use, and only makes their hits dearer. a counts twice there, so that
 * chance does not decide where a and c are equal. Page cache that nobody reads
 * again has no returns, and is there for the taking.
 *
 * A page that has left a compressed copy in the cache need not be compressed again
 * when it comes down, which takes Z. Copies are mostly the first to go for lack of
 * room, so they do not change c. k counts the dropped copies that one more step would
 * have kept. But k is 0 if the page cache could serve most of its returns with this
 * cache's memory: it is cheaper still if the pages are not evicted at all.
 *
 * Gain less loss adds up to a balance, and the cache moves when that is large enough.
 *
 * While all of a cache's data fits, c is 0, however much the data is used. The cache
 * then finds out only by trial what its last step is worth, and each trial loses that
 * step's lines. So a move that undoes the last one needs more evidence each time, up
 * to twice the cost of reading those lines again.
 *
 * No trial is needed if the cache would lose even with the hits of its average step
 * in place of c, since its last step is worth no more than that. It gives way at once.
 */
#include "engine/sizing/budget.h"

#define for_each_account(account, first) \
	for ((account) = (first); (account); (account) = (account)->next)

/* One return, in the fixed point of c, a and o. */
#define ONE_RETURN 64

/* h without a codec: a page is evicted, copied twice and digested twice. */
#define HIT_NS (8 * NSEC_PER_USEC)

/* The 2 in the gain. */
#define ABOVE_WEIGHT 2

/* As parts of a step: the returns that justify a move, and those that close a count. */
#define EVIDENCE_DIVISOR 16
#define COUNT_DIVISOR 2

/* Each swing doubles the evidence that is needed to turn back, up to two steps' worth. */
#define MAX_SWINGS 5U

/* So many moves in one direction show that the load has changed, and the swings are forgotten. */
#define LONG_STREAK 4

/* Free memory that is not offered, so that a step that was given up is not taken straight back. */
#define SPARED_STEPS 2

/* Swapping that comes this soon after growth stops all growth: for this long, then ever longer. */
#define FIRST_PAUSE_NS (4ULL * NSEC_PER_SEC)
#define LONGEST_PAUSE_NS (3600ULL * NSEC_PER_SEC)

struct round {
	struct mlc_budget *budget;
	struct mlc_account *first;
	const struct mlc_machine *machine;
	u32 growth; /* what one cache grows by at a time */
	u64 held; /* by all caches */
};

/* Pages that were swapped out stay there, so each new trial would add to the damage. */
static void pause_after_swap(struct mlc_budget *budget, u64 now_ns)
{
	if (!budget->grew_ns || now_ns - budget->grew_ns > FIRST_PAUSE_NS)
		return;

	if (now_ns > budget->paused_until_ns + LONGEST_PAUSE_NS)
		budget->pause_ns = 0;
	budget->pause_ns = clamp(4 * budget->pause_ns, FIRST_PAUSE_NS, LONGEST_PAUSE_NS);
	budget->paused_until_ns = now_ns + budget->pause_ns;
	budget->grew_ns = 0;
}

static bool is_paused(const struct round *round)
{
	return round->machine->now_ns < round->budget->paused_until_ns;
}

/*
 * The returns for each step, for the best growth of up to @steps. The next step
 * alone would not tell: all returns of a loop lie at the distance at which it fits.
 */
static u64 returns_per_step(const u32 *count, u32 steps)
{
	u64 sum = 0, best = 0;
	u32 i;

	for (i = 0; i < min(steps, MLC_DISTANCES); i++) {
		sum += count[i];
		if (count[i])
			best = max(best, div_u64(sum * ONE_RETURN, i + 1));
	}
	return best;
}

static void add_returns(struct mlc_account *account, const struct mlc_machine *machine)
{
	u32 own[MLC_DISTANCES], i;

	mlc_take_returns(account->returns, own);
	for (i = 0; i < MLC_DISTANCES; i++) {
		account->counts[MLC_THIS_CACHE][i] += own[i];
		account->counts[MLC_PAGES_ABOVE][i] += machine->returns[MLC_PAGES_ABOVE][i];
		account->counts[MLC_OTHER_PAGES][i] += machine->returns[MLC_OTHER_PAGES][i];
	}
}

/* The gain of the model, less its factor T. */
static u64 reads_saved(u64 c, u64 a, u32 d)
{
	return c * d / MLC_PLAIN_DENSITY - min(ABOVE_WEIGHT * a, c);
}

/* What c would be if it were measured as the hits in an average step of the cache. */
static u64 hits_per_step(const struct mlc_account *account, const struct mlc_machine *machine,
			 u32 d)
{
	u64 hits = min_t(u64, account->hits - account->hits_counted, U32_MAX);

	return div64_u64(div_u64(hits * ONE_RETURN * MLC_PLAIN_DENSITY, d) * machine->step_samples,
			 max(account->held, machine->step));
}

/* Whether most returns of the pages above lie within so many @steps. */
static bool pages_would_fit(const struct mlc_account *account, u32 steps)
{
	s64 near = 0;
	u32 i;

	for (i = 0; i < MLC_DISTANCES; i++)
		near += (i < steps ? 1LL : -1LL) * account->counts[MLC_PAGES_ABOVE][i];
	return near > 0;
}

/* k, in the fixed point of c. A step holds copies for d steps of the pages that have none. */
static u64 copies_per_step(const struct mlc_account *account, const struct mlc_machine *machine,
			   u32 d)
{
	u64 drops = min_t(u64, account->copies_dropped - account->drops_counted, U32_MAX);
	u64 pages = div_u64((u64)account->above * MLC_PLAIN_DENSITY, d);

	return div64_u64(drops * ONE_RETURN * machine->step_samples,
			 max_t(u64, pages, machine->step));
}

/* h. A hit expands its line, which is compressed again unless its copy is kept. */
static u64 hit_ns(const struct mlc_account *account)
{
	const struct mlc_codec_price *codec = &account->prices.codec;
	u64 hits = clamp_t(u64, account->hits - account->hits_counted, 1, U32_MAX);
	u64 drops = min(account->copies_dropped - account->drops_counted, hits);

	return HIT_NS + codec->expand_ns + div64_u64(drops * codec->compress_ns, hits);
}

/* Weighs the evidence. Returns the balance if it calls for a move, and otherwise 0. */
static s64 weigh(struct mlc_account *account, const struct mlc_machine *machine)
{
	/* The page cache can gain no more steps than this cache has to give. */
	u32 steps = account->held / machine->step + 1;
	u64 c = returns_per_step(account->counts[MLC_THIS_CACHE], MLC_DISTANCES);
	u64 a = returns_per_step(account->counts[MLC_PAGES_ABOVE], steps);
	u64 o = returns_per_step(account->counts[MLC_OTHER_PAGES], steps);
	u64 step = (u64)machine->step_samples * ONE_RETURN, evidence = step / EVIDENCE_DIVISOR;
	u64 h = hit_ns(account), t = max_t(u64, account->prices.miss_ns, h);
	u32 d = max(account->prices.codec.density, MLC_PLAIN_DENSITY);
	u64 k = pages_would_fit(account, steps) ? 0 : copies_per_step(account, machine, d);
	u64 gain = reads_saved(c, a, d) * t + k * account->prices.codec.compress_ns;
	u64 loss = a * h + o * t;
	s64 balance = account->balance + (s64)(gain - loss);
	int direction = balance > 0 ? 1 : -1;
	s64 needed = evidence * t;
	bool moves;

	if (direction < 0 && a + o >= evidence &&
	    reads_saved(hits_per_step(account, machine, d), a, d) < div64_u64(loss, t) + 1)
		needed = 1;
	else if (direction == -account->direction)
		needed = needed * d / MLC_PLAIN_DENSITY << min(account->swings + 1, MAX_SWINGS);

	moves = direction * balance >= needed;
	if (moves || c + a + o >= step / COUNT_DIVISOR) {
		memset(account->counts, 0, sizeof(account->counts));
		account->hits_counted = account->hits;
		account->drops_counted = account->copies_dropped;
		account->balance = moves ? 0 : balance;
	}
	return moves ? balance : 0;
}

static void note_move(struct mlc_account *account, s64 balance)
{
	int direction = balance > 0 ? 1 : -1;

	if (direction == -account->direction) {
		account->swings = min(account->swings + 1, MAX_SWINGS);
		account->streak = 0;
	}
	if (++account->streak >= LONG_STREAK)
		account->swings = 0;
	account->direction = direction;
	account->gave_way_to = account->rivalry > -balance / 2 ? MLC_LIMIT_OTHER_CACHES :
								 MLC_LIMIT_PAGE_CACHE;
	account->rivalry = 0;
}

/* With no page cache left to take, what @account would gain counts against the other caches. */
static void press_others(const struct round *round, const struct mlc_account *account, s64 gain)
{
	struct mlc_account *other;

	for_each_account(other, round->first) {
		if (other == account)
			continue;
		/* By half, so that caches which gain alike leave each other alone. */
		other->balance -= gain / 2;
		other->rivalry += gain / 2;
	}
}

/* The ceiling that @account should have if no memory is free, starting from @kept. */
static u64 move(const struct round *round, struct mlc_account *account, u32 kept)
{
	const struct mlc_machine *machine = round->machine;
	bool exhausted = machine->headroom < round->growth;
	s64 balance;
	u32 lines;

	add_returns(account, machine);
	balance = weigh(account, machine);
	if (!balance)
		return kept;

	if (balance < 0) {
		/* The page cache has not yet filled the last step that was given up. */
		if (account->direction < 0 && !machine->evicting && !exhausted)
			return kept;
		note_move(account, balance);
		lines = div64_u64((u64)machine->step * account->held, max(round->held, 1ULL));
		return min(kept, account->held) - min(lines, min(kept, account->held));
	}

	/* A cache grows only once it has filled the last step that it was given. */
	if (account->ceiling >= account->size || is_paused(round) ||
	    (u64)account->needed + round->growth / 2 < kept)
		return kept;
	if (exhausted) {
		press_others(round, account, balance);
	} else {
		note_move(account, balance);
		round->budget->grew_ns = machine->now_ns;
	}
	return (u64)min(kept, account->needed) + round->growth;
}

static enum mlc_limit_reason explain(const struct round *round, const struct mlc_account *account,
				     u32 offered)
{
	if (account->ceiling >= account->size)
		return MLC_LIMIT_SIZE;
	if (account->min_size && account->ceiling == account->min_size)
		return MLC_LIMIT_MIN_SIZE;
	if (offered)
		return MLC_LIMIT_FREE_MEMORY;
	if (is_paused(round))
		return MLC_LIMIT_SWAP;
	if (account->direction < 0)
		return account->gave_way_to;
	return round->machine->headroom < round->growth ? MLC_LIMIT_RESERVE : MLC_LIMIT_FREE_MEMORY;
}

/*
 * Each cache is offered all of the free memory. What one takes is no longer free
 * in the next round, and a round is much shorter than a disk needs to fill the RAM.
 */
static void plan(const struct round *round, struct mlc_account *account)
{
	const struct mlc_machine *machine = round->machine;
	u32 offered = min(machine->free, machine->headroom);
	u64 wanted, kept;

	offered -= min(offered, SPARED_STEPS * machine->step);

	/* Prefetch and write-back need some room, though they bring no returns. */
	account->floor = max(account->min_size, account->active ? round->growth / 2 : 0);

	kept = max_t(u64, (u64)account->needed + round->growth, account->floor);
	kept = min_t(u64, kept, account->ceiling);
	wanted = max_t(u64, move(round, account, kept), account->floor);

	/* What a cache has given up is for the page cache, for as long as that still has returns. */
	if (account->direction < 0 && machine->refaulting)
		offered = 0;
	if (offered)
		wanted = max(wanted, (u64)account->held + offered);
	if (wanted > kept)
		wanted = clamp((u64)account->held + machine->headroom, kept, wanted);

	account->ceiling = min_t(u64, wanted, U32_MAX);
	account->reason = explain(round, account, offered);
}

void mlc_budget_plan(struct mlc_budget *budget, struct mlc_account *first,
		     const struct mlc_machine *machine)
{
	struct round round = { .budget = budget, .first = first, .machine = machine };
	struct mlc_account *account;
	u32 active = 0;

	if (machine->swapped)
		pause_after_swap(budget, machine->now_ns);

	for_each_account(account, first) {
		active += account->active;
		round.held += account->held;
	}
	round.growth = DIV_ROUND_UP(machine->step, max(active, 1U));

	for_each_account(account, first)
		plan(&round, account);
}
