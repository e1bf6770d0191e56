/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which guesses pay. Every prefetched line is part of a bet, named by the
 * evidence for it and by its size. A line costs its bet points when it is
 * issued and wins some back when it is read, and a bet that is in debt is only
 * made now and then, to see if things have changed. Nothing takes a lock, and
 * an update may be lost.
 */
#ifndef MLC_ENGINE_PREFETCH_PAYOFF_H
#define MLC_ENGINE_PREFETCH_PAYOFF_H

#include "base/env.h"

/* Reading around a miss goes in bands. The first is as long as the read, and each next twice. */
#define MLC_BANDS 4

enum mlc_evidence {
	/* For I/O of its own, which a stream has yet to earn by its length. */
	MLC_HINTED,
	MLC_REPEATS, /* the head of a run was in the cache, and placement left out the rest */

	/* For I/O of its own, for what followed the last time. */
	MLC_RECALLED,

	/* For lines that ride on a miss. Each is followed by its further bands. */
	MLC_MISS_ALONE,
	MLC_MISS_NEARBY = MLC_MISS_ALONE + MLC_BANDS,
	MLC_MISS_SECOND = MLC_MISS_NEARBY + MLC_BANDS,
	MLC_MISS_LATER = MLC_MISS_SECOND + MLC_BANDS,
	MLC_EVIDENCES = MLC_MISS_LATER + MLC_BANDS,
};

/* Sizes go by powers of two. */
#define MLC_BET_SIZES 10U
#define MLC_NO_BET (MLC_EVIDENCES * MLC_BET_SIZES)

struct mlc_payoff {
	s32 allowance; /* what may still be wasted */
	s32 score[MLC_NO_BET];
	u8 refusals[MLC_NO_BET];
};

static inline u8 mlc_bet(enum mlc_evidence evidence, u32 lines)
{
	return evidence * MLC_BET_SIZES + min_t(u32, ilog2(lines), MLC_BET_SIZES - 1);
}

static inline bool mlc_bet_rides(u8 bet)
{
	return bet >= mlc_bet(MLC_MISS_ALONE, 1) && bet != MLC_NO_BET;
}

static inline bool mlc_bet_recalls(u8 bet)
{
	return bet / MLC_BET_SIZES == MLC_RECALLED;
}

void mlc_payoff_init(struct mlc_payoff *payoff);

/* A read has had to fetch @lines itself. */
void mlc_payoff_missed(struct mlc_payoff *payoff, u32 lines);

/* These take MLC_NO_BET too, which is always allowed and has no score. */
bool mlc_payoff_allow(struct mlc_payoff *payoff, u8 bet);
void mlc_payoff_issued(struct mlc_payoff *payoff, u8 bet);

/*
 * @spared is the lines of the read that used the guess, or 0 if that has missed all the same.
 * A request is @worth so many sixteenths of a line, or for a recall, of a guess's request.
 */
void mlc_payoff_used(struct mlc_payoff *payoff, u8 bet, u32 spared, u32 worth);

#endif
