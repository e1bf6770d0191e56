// SPDX-License-Identifier: GPL-2.0-only
#include "engine/prefetch/payoff.h"

/* What one line from the origin costs. */
#define LINE_POINTS 8

/* A stream's own I/O saves the wait but not the request: three lines in four must be read. */
#define STREAM_POINTS 11

/* A recall saves a whole wait. However cheap it is, one line in six must be read. */
#define MAX_RECALL_POINTS (6U * LINE_POINTS)

/*
 * Every nine lines that were needed allow two to be wasted. A request saved is
 * worth one line when the allowance is spent and nine when it is full, so the
 * long shots go first as waste nears the limit.
 */
#define NEEDED_EARNS 2
#define WASTED_COSTS 9
#define MAX_ALLOWANCE (4096 * WASTED_COSTS)
#define REQUEST_BONUS_POINTS (8 * LINE_POINTS)

/* A score holds no more than this many bets won or lost, so that it can turn. */
#define MEMORY_BETS 32

/* What the likelier bets may lose before they have won anything. */
#define OPENING_BETS 8

#define PROBE_RATIO 64

static_assert(MLC_NO_BET <= U8_MAX, "a bet is kept in a line's rank");

static s32 stake(u8 bet)
{
	return LINE_POINTS << (bet % MLC_BET_SIZES);
}

static s32 opening_bets(enum mlc_evidence evidence)
{
	if (evidence < MLC_MISS_ALONE || evidence == MLC_MISS_SECOND || evidence >= MLC_MISS_LATER)
		return OPENING_BETS;
	return 0;
}

void mlc_payoff_init(struct mlc_payoff *payoff)
{
	unsigned int bet;

	payoff->allowance = MAX_ALLOWANCE / 2;
	for (bet = 0; bet < MLC_NO_BET; bet++)
		payoff->score[bet] = opening_bets(bet / MLC_BET_SIZES) * stake(bet);
}

static void adjust(s32 *value, s32 by, s32 least, s32 most)
{
	s32 old = READ_ONCE(*value), new = clamp(old + by, least, most);

	/* Under a steady load most values rest at a bound, and other CPUs can go on sharing them. */
	if (new != old)
		WRITE_ONCE(*value, new);
}

static void settle(struct mlc_payoff *payoff, u8 bet, s32 points, s32 allowance)
{
	adjust(&payoff->allowance, allowance, 0, MAX_ALLOWANCE);
	if (bet != MLC_NO_BET)
		adjust(&payoff->score[bet], points, -MEMORY_BETS * stake(bet),
		       MEMORY_BETS * stake(bet));
}

void mlc_payoff_missed(struct mlc_payoff *payoff, u32 lines)
{
	settle(payoff, MLC_NO_BET, 0, min_t(u32, lines, MAX_ALLOWANCE) * NEEDED_EARNS);
}

bool mlc_payoff_allow(struct mlc_payoff *payoff, u8 bet)
{
	u8 refusals;

	if (bet == MLC_NO_BET || READ_ONCE(payoff->score[bet]) > 0)
		return true;
	if (READ_ONCE(payoff->allowance) < WASTED_COSTS * stake(bet) / LINE_POINTS)
		return false;

	refusals = (READ_ONCE(payoff->refusals[bet]) + 1) % PROBE_RATIO;
	WRITE_ONCE(payoff->refusals[bet], refusals);
	return !refusals;
}

/* Recalls are held to their price alone, or they would leave nothing for reading around. */
static s32 waste_cost(u8 bet)
{
	return mlc_bet_recalls(bet) ? 0 : WASTED_COSTS;
}

/* A guess counts as waste until it is read. */
void mlc_payoff_issued(struct mlc_payoff *payoff, u8 bet)
{
	settle(payoff, bet, -LINE_POINTS, -waste_cost(bet));
}

void mlc_payoff_used(struct mlc_payoff *payoff, u8 bet, u32 spared, u32 worth)
{
	u32 request = LINE_POINTS +
		      REQUEST_BONUS_POINTS * READ_ONCE(payoff->allowance) / MAX_ALLOWANCE;
	s32 points = STREAM_POINTS;

	if (mlc_bet_rides(bet))
		points = LINE_POINTS +
			 (spared ? min(request, worth / (16 / LINE_POINTS)) / spared : 0);
	else if (mlc_bet_recalls(bet))
		points = spared ? min(worth / (16 / LINE_POINTS), MAX_RECALL_POINTS) : LINE_POINTS;
	settle(payoff, bet, points, waste_cost(bet) + NEEDED_EARNS);
}
