/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which guesses pay, where the lengths of runs cannot tell. Such a guess is part
 * of a bet, which is named by the evidence for it and by its size. Each line
 * costs its bet what it costs the origin, and earns what it saves if it is read.
 * So a bet's score is negative while its p is below the break-even chance.
 * Nothing takes a lock, and an update may be lost.
 */
#ifndef MLC_ENGINE_PREFETCH_PAYOFF_H
#define MLC_ENGINE_PREFETCH_PAYOFF_H

#include "engine/model/cost.h"

/* Reading around a miss goes in bands. The first is as long as the read, and each next twice. */
#define MLC_BANDS 5

enum mlc_evidence {
	MLC_HINTED, /* the class of the read has a prefetch size */
	MLC_REPEATS, /* the head of a run was in the cache, and placement left out the rest */
	MLC_RECALLED, /* it followed this read the last time */

	/* For reading around a miss. Each is followed by its further bands. */
	MLC_MISS_ALONE,
	MLC_MISS_SECOND = MLC_MISS_ALONE + MLC_BANDS, /* of its run */
	MLC_MISS_LATER = MLC_MISS_SECOND + MLC_BANDS,
	MLC_EVIDENCES = MLC_MISS_LATER + MLC_BANDS,
};

/* Sizes go by powers of two. */
#define MLC_NO_BET (MLC_EVIDENCES * MLC_REQUEST_SIZES)

static_assert(MLC_NO_BET <= U8_MAX, "a line keeps its bet in a byte");

/* A score holds no more than this many bets won or lost, so that it can turn. */
#define MLC_MEMORY_BETS 32

static inline u8 mlc_bet(enum mlc_evidence evidence, u32 lines)
{
	return evidence * MLC_REQUEST_SIZES + min_t(u32, ilog2(lines), MLC_REQUEST_SIZES - 1);
}

/* Adds @points to the score of @bet. A line costs MLC_CERTAIN when it is prefetched. */
static inline void mlc_payoff_settle(s32 *scores, u8 bet, s32 points)
{
	s32 most = MLC_MEMORY_BETS * MLC_CERTAIN << bet % MLC_REQUEST_SIZES;

	if (bet != MLC_NO_BET)
		WRITE_ONCE(scores[bet], clamp(READ_ONCE(scores[bet]) + points, -most, most));
}

/* Whether to make @bet. Each refusal forgives a little, so a losing bet is tried now and then. */
static inline bool mlc_payoff_allow(s32 *scores, u8 bet)
{
	s32 stake = MLC_CERTAIN << bet % MLC_REQUEST_SIZES;

	/* Guesses count as lost until they are read, so two bets may be outstanding. */
	if (bet == MLC_NO_BET || READ_ONCE(scores[bet]) >= -2 * stake)
		return true;

	mlc_payoff_settle(scores, bet, min_t(s32, stake / MLC_PROBE_SHARE, MLC_CERTAIN / 4));
	return false;
}

#endif
