// SPDX-License-Identifier: GPL-2.0-only
#include "engine/prefetch/payoff.h"

/* A score holds no more than this many bets won or lost, so that it can turn. */
#define MEMORY_BETS 32

/* A losing bet is made once in so many times, and four more for each of its lines. */
#define RETRY_RATIO 64

static_assert(MLC_NO_BET <= U8_MAX, "a bet is kept in a line's rank");

/* What the bet costs each time it is made, where a line costs MLC_CERTAIN. */
static s32 stake(u8 bet)
{
	return MLC_CERTAIN << (bet % MLC_REQUEST_SIZES);
}

bool mlc_payoff_allow(struct mlc_payoff *payoff, u8 bet)
{
	u16 refusals;

	/* Guesses count as lost until they are read, so a few may be outstanding. */
	if (bet == MLC_NO_BET || READ_ONCE(payoff->score[bet]) >= -MEMORY_BETS / 16 * stake(bet))
		return true;

	refusals = (READ_ONCE(payoff->refusals[bet]) + 1) %
		   (RETRY_RATIO + 4 * stake(bet) / MLC_CERTAIN);
	WRITE_ONCE(payoff->refusals[bet], refusals);
	return !refusals;
}

void mlc_payoff_settle(struct mlc_payoff *payoff, u8 bet, s32 points)
{
	s32 most = MEMORY_BETS * stake(bet);

	if (bet != MLC_NO_BET)
		WRITE_ONCE(payoff->score[bet],
			   clamp(READ_ONCE(payoff->score[bet]) + points, -most, most));
}
