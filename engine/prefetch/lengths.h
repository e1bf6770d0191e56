/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How long recent streams have turned out to be, and from that, how much
 * further a live one is likely to go. Lengths are in lines. Nothing takes a
 * lock, and an update may be lost.
 */
#ifndef MLC_ENGINE_PREFETCH_LENGTHS_H
#define MLC_ENGINE_PREFETCH_LENGTHS_H

#include "base/env.h"

/* Chances are out of this. */
#define MLC_CERTAIN 256U

#define MLC_LENGTH_OCTAVES 12
#define MLC_LENGTH_SAMPLES 16

/* Each octave has the last streams that got that far, so short ones cannot crowd out long ones. */
struct mlc_lengths {
	u32 samples[MLC_LENGTH_OCTAVES][MLC_LENGTH_SAMPLES]; /* 0 for none */
	u8 oldest[MLC_LENGTH_OCTAVES];
};

void mlc_lengths_add(struct mlc_lengths *lengths, u32 length);

/* Takes back a stream that had only paused. */
void mlc_lengths_remove(struct mlc_lengths *lengths, u32 length);

/* How much further a stream of @length goes with at least a @chance. */
u32 mlc_lengths_reach(const struct mlc_lengths *lengths, u32 length, u32 chance);

#endif
