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

struct mlc_payoff {
	s32 score[MLC_NO_BET];
	u16 refusals[MLC_NO_BET];
};

static inline u8 mlc_bet(enum mlc_evidence evidence, u32 lines)
{
	return evidence * MLC_REQUEST_SIZES + min_t(u32, ilog2(lines), MLC_REQUEST_SIZES - 1);
}

/* Whether to make @bet. One that has been losing is still made now and then, to see. */
bool mlc_payoff_allow(struct mlc_payoff *payoff, u8 bet);

/* Adds @points to the score of @bet. A line costs MLC_CERTAIN when it is prefetched. */
void mlc_payoff_settle(struct mlc_payoff *payoff, u8 bet, s32 points);

#endif
