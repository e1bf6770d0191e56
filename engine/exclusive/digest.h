/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The keyed digest that decides whether an evicted page still holds what the
 * origin holds. Whoever chooses the bytes but does not know the secret makes
 * two lines collide with a probability of about 2^-63.
 */
#ifndef MLC_ENGINE_EXCLUSIVE_DIGEST_H
#define MLC_ENGINE_EXCLUSIVE_DIGEST_H

#include "base/line.h"

/* The host fills all of it with random bytes. */
struct mlc_secret {
	u64 nh[MLC_LINE_BYTES / sizeof(u64)];
	u64 fold[6];
};

/* @data is a line, aligned to 8 bytes. */
u64 mlc_digest(const struct mlc_secret *secret, const void *data);

#endif
