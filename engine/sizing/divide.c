// SPDX-License-Identifier: GPL-2.0-only
/*
 * Each device first gets a floor, a small share that it keeps whatever the others do. The rest of
 * the pool is cut into equal lots.
 *
 * A round then has two parts. First an auction plans which device should have how many lots: each
 * lot goes to the device that would gain the most hits from it, judged by its hit-ratio curve and
 * its load (how much it reads). Then memory moves towards that plan, but only to a device that has
 * filled its present share. A device that shrinks loses lines, so it keeps them until another is
 * ready to use the memory.
 */
#include "engine/sizing/divide.h"

/* A device in use gets at least this part of the pool, so that it has room to prefetch. */
#define FLOOR_DIVISOR 64
#define FLOOR_MIN_LINES 64U
#define FLOOR_MAX_LINES 4096U

#define MIN_WINDOW BIT_ULL(12)
#define MAX_WINDOW BIT_ULL(31)
#define MAX_LOAD BIT_ULL(32)

/* See note_swing(). */
#define SWING_LOTS 16
#define SWING_WINDOWS 4
#define CALM_WINDOWS 32
#define MAX_DOUBT 4U

/* Sets each device's floor, and returns the lines of the pool that are left. */
static u32 set_floors(struct mlc_sharer *first, u32 pool_lines)
{
	u32 floor = clamp(pool_lines / FLOOR_DIVISOR, FLOOR_MIN_LINES, FLOOR_MAX_LINES);
	u32 count = 0, unpromised = pool_lines;
	struct mlc_sharer *sharer;

	for_each_sharer(sharer, first) {
		unpromised -= sharer->min_lines;
		count += !sharer->idle;
	}
	floor = min(floor, unpromised / max(count, 1U) / 2);

	for_each_sharer(sharer, first) {
		sharer->floor = max(sharer->min_lines, sharer->idle ? 0 : floor);
		pool_lines -= sharer->floor;
	}
	return pool_lines;
}

/*
 * Loads are averaged over this many lines read by the whole pool. The window is counted in reads
 * and not in time, so that memory moves no faster than the disks can refill it, and the shares of
 * an idle pool do not change.
 */
static u64 load_window(const struct mlc_sharer *first, u32 pool_lines)
{
	const struct mlc_sharer *sharer;
	u32 doubt = 0;

	for_each_sharer(sharer, first)
		doubt = max(doubt, sharer->doubt);
	return clamp_t(u64, (u64)pool_lines << doubt, MIN_WINDOW << doubt, MAX_WINDOW);
}

/* False if nothing was read. */
static bool update_loads(struct mlc_sharer *first, u64 window)
{
	struct mlc_sharer *sharer;
	u64 fresh = 0;

	for_each_sharer(sharer, first) {
		sharer->fresh = min_t(u64, sharer->read_lines - sharer->counted, U32_MAX);
		sharer->counted = sharer->read_lines;
		fresh += sharer->fresh;
	}

	/*
	 * A load never falls below 1, so an idle device loses its lines only to a device that would
	 * gain hits from them.
	 */
	for_each_sharer(sharer, first) {
		u64 load = div64_u64(sharer->load * window, window + fresh) + sharer->fresh;

		sharer->load = clamp_t(u64, load, 1, MAX_LOAD);
		sharer->calm += fresh;
		if (sharer->calm > CALM_WINDOWS * window && sharer->doubt) {
			sharer->doubt--;
			sharer->calm = SWING_WINDOWS * window;
		}
	}
	return fresh;
}

/*
 * Fills in the hit ratio that @sharer would have with each number of lots. A sixteenth of the
 * memory is assumed to go to prefetching. Each further lot counts for a little less, down to half
 * for the last, so that devices that gain alike settle on an even split instead of following the
 * noise in their curves.
 */
static void appraise(struct mlc_sharer *sharer, u32 spare)
{
	u32 *hit_ppm = sharer->hit_ppm;
	u32 lot, below;

	mlc_curve_recent(sharer->curve, (u64)sharer->noted_lines + sharer->floor,
			 DIV_ROUND_UP(spare - spare / 16, MLC_SHARE_LOTS), hit_ppm,
			 MLC_SHARE_LOTS + 1);

	below = hit_ppm[0];
	for (lot = 1; lot <= MLC_SHARE_LOTS; lot++) {
		u32 rise = hit_ppm[lot] - below;

		below = hit_ppm[lot];
		hit_ppm[lot] = hit_ppm[lot - 1] + rise - rise * lot / (2 * MLC_SHARE_LOTS);
	}
}

/* The hits, in millionths, that @sharer gains by going from @from lots up to @to. */
static u64 gain(const struct mlc_sharer *sharer, u32 from, u32 to)
{
	return sharer->load * (sharer->hit_ppm[to] - sharer->hit_ppm[from]);
}

static u64 gain_per_lot(const struct mlc_sharer *sharer, u32 lots)
{
	return lots ? div_u64(gain(sharer, sharer->won, sharer->won + lots), lots) : 0;
}

/*
 * Bids for the number of further lots that gives the most hits per lot. One lot at a time would not
 * do: a loop over the data gains nothing until all of it fits.
 */
static void place_bid(struct mlc_sharer *sharer, u32 unsold)
{
	const u32 *hit_ppm = &sharer->hit_ppm[sharer->won];
	u32 lots, best = 0;

	sharer->bid = 0;
	for (lots = 1; lots <= unsold; lots++) {
		u32 rise = hit_ppm[lots] - hit_ppm[0];

		if (rise * max(sharer->bid, 1U) > best * lots) {
			best = rise;
			sharer->bid = lots;
		}
	}
}

/* Ends when every lot is sold, or when nobody gains from another. */
static void hold_auction(struct mlc_sharer *first)
{
	struct mlc_sharer *sharer, *winner;
	u32 unsold = MLC_SHARE_LOTS;

	for_each_sharer(sharer, first) {
		sharer->won = 0;
		place_bid(sharer, unsold);
	}

	for (;;) {
		u64 best = 0;

		winner = NULL;
		for_each_sharer(sharer, first) {
			if (sharer->bid > unsold)
				place_bid(sharer, unsold);
			if (gain_per_lot(sharer, sharer->bid) > best) {
				best = gain_per_lot(sharer, sharer->bid);
				winner = sharer;
			}
		}
		if (!winner)
			return;

		winner->won += winner->bid;
		unsold -= winner->bid;
		place_bid(winner, unsold);
		cond_resched();
	}
}

/*
 * The auction's result is tuned to the noise in the curves, so it always looks a little better than
 * the present plan. It is adopted only if the hits gained exceed the hits lost by a margin: half of
 * the loss, or 1/32 of the reads of the devices whose shares would change, whichever is less.
 */
static bool worth_changing(const struct mlc_sharer *first)
{
	const struct mlc_sharer *sharer;
	u64 gained = 0, lost = 0, load = 0;

	for_each_sharer(sharer, first) {
		if (sharer->won > sharer->lots)
			gained += gain(sharer, sharer->lots, sharer->won);
		else
			lost += gain(sharer, sharer->won, sharer->lots);
		if (sharer->won != sharer->lots)
			load += sharer->load;
	}
	return gained >= lost + min(lost / 2, load * MLC_PPM / 32);
}

/*
 * Devices that take turns in short bursts would each be given the memory just as they stop. So when
 * a large change of a share soon reverses the previous one, the window over which loads are
 * averaged doubles. It halves again after a long calm.
 */
static void note_swing(struct mlc_sharer *sharer, u64 window)
{
	int swing = sharer->won > sharer->lots ? 1 : -1;

	if (swing * (int)(sharer->won - sharer->lots) < SWING_LOTS)
		return;
	if (swing == -sharer->swing && sharer->calm < SWING_WINDOWS * window)
		sharer->doubt = min(sharer->doubt + 1, MAX_DOUBT);
	sharer->swing = swing;
	sharer->calm = 0;
}

static void plan(struct mlc_sharer *first, u32 spare, u64 window)
{
	struct mlc_sharer *sharer;

	for_each_sharer(sharer, first)
		appraise(sharer, spare);
	hold_auction(first);
	if (!worth_changing(first))
		return;

	for_each_sharer(sharer, first) {
		note_swing(sharer, window);
		sharer->lots = sharer->won;
	}
}

/*
 * Turns the planned lots into lines. Lots that nobody bid for are spread in proportion to the lots
 * won, as a margin for error. If no lot was won, all devices get the same.
 */
static void set_goals(struct mlc_sharer *first, u32 spare)
{
	struct mlc_sharer *sharer;
	u32 lots = 0, count = 0, parts;

	for_each_sharer(sharer, first) {
		lots += sharer->lots;
		count++;
	}

	parts = lots ?: count;
	for_each_sharer(sharer, first) {
		u32 own = lots ? sharer->lots : 1;
		u32 lines = own ? div_u64((u64)spare * own, parts) : 0;

		sharer->goal = sharer->floor + lines;
		spare -= lines;
		parts -= own;
	}
}

/* Seven eighths counts as full, since a cache's banks do not fill quite evenly. */
static bool is_full(const struct mlc_sharer *sharer)
{
	return sharer->used_lines >= sharer->lines - sharer->lines / 8;
}

/* The share that would be enough until the next round, even if every read missed. */
static u64 appetite(const struct mlc_sharer *sharer)
{
	u64 lines = (u64)sharer->used_lines + sharer->used_lines / 4 + sharer->fresh;

	return max_t(u64, lines, sharer->floor);
}

/* Lowers a share by up to @most lines, but not below @keep. Returns by how many. */
static u64 take(struct mlc_sharer *sharer, u64 keep, u64 most)
{
	u32 lines = sharer->lines > keep ? min(sharer->lines - keep, most) : 0;

	sharer->lines -= lines;
	return lines;
}

/* Raises a share by up to @most lines, but not above @limit. Returns by how many. */
static u64 give(struct mlc_sharer *sharer, u64 limit, u64 most)
{
	u32 lines = limit > sharer->lines ? min(limit - sharer->lines, most) : 0;

	sharer->lines += lines;
	return lines;
}

/* Takes up to @lines of memory that the devices are not using, and returns how many. */
static u64 take_unused(struct mlc_sharer *first, u64 lines, bool below_goals)
{
	struct mlc_sharer *sharer;
	u64 taken = 0;

	for_each_sharer(sharer, first) {
		u64 keep = max_t(u64, appetite(sharer), below_goals ? 0 : sharer->goal);

		taken += take(sharer, keep, lines - taken);
	}
	return taken;
}

/*
 * Makes the shares add up to @pool_lines. The goals add up to that, so there is always a device
 * above its goal to take from, or one below its goal to give to.
 */
static void fit_pool(struct mlc_sharer *first, u32 pool_lines)
{
	struct mlc_sharer *sharer;
	u64 sum = 0;

	for_each_sharer(sharer, first)
		sum += sharer->lines;

	if (sum > pool_lines)
		sum -= take_unused(first, sum - pool_lines, true);
	for_each_sharer(sharer, first) {
		if (sum > pool_lines)
			sum -= take(sharer, sharer->goal, sum - pool_lines);
		else
			sum += give(sharer, sharer->goal, pool_lines - sum);
	}
}

static void move_memory(struct mlc_sharer *first, u32 pool_lines)
{
	struct mlc_sharer *sharer;

	for_each_sharer(sharer, first) {
		give(sharer, sharer->floor, pool_lines);
		if (is_full(sharer))
			give(sharer, min_t(u64, appetite(sharer), sharer->goal), pool_lines);
	}
	fit_pool(first, pool_lines);

	/*
	 * The curve cannot tell the first pass over some data from a scan. So any device that is
	 * full may have memory that no other is using, even beyond its goal.
	 */
	for_each_sharer(sharer, first) {
		if (sharer->lines < sharer->goal)
			sharer->lines += take_unused(first, sharer->goal - sharer->lines, false);
		if (is_full(sharer) && sharer->lines < appetite(sharer))
			sharer->lines += take_unused(first, appetite(sharer) - sharer->lines, true);
	}
}

void mlc_divide_pool(struct mlc_sharer *first, u32 pool_lines)
{
	u64 window = load_window(first, pool_lines);
	u32 spare;

	if (!first)
		return;

	spare = set_floors(first, pool_lines);
	if (update_loads(first, window))
		plan(first, spare, window);
	set_goals(first, spare);
	move_memory(first, pool_lines);
}
