/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A bank's fingerprints of lines that have left. A line that would only pass through
 * transit may enter the main cache if it has been seen before. Private to the engine.
 * Needs the bank's lock.
 */
#ifndef MLC_ENGINE_STORE_SEEN_H
#define MLC_ENGINE_STORE_SEEN_H

#include "base/env.h"

struct mlc_seen {
	u8 *fingerprints;
	u32 count;
	u8 exchanges, regret, credit;
};

/* Line @key leaves through transit. */
void mlc_seen_pass(struct mlc_seen *seen, u64 key);
bool mlc_seen_has_passed(struct mlc_seen *seen, u64 key);

/* Line @key leaves the main cache. It counts as displaced if an exchange is waiting for a victim. */
void mlc_seen_evict(struct mlc_seen *seen, u64 key);

/* Learns from the miss of an inferred line, and says whether the line deserves to stay. */
bool mlc_seen_should_keep(struct mlc_seen *seen, u64 key);

/* Whether such a line may displace another. @clock counts the lines that the bank has added. */
bool mlc_seen_exchange(struct mlc_seen *seen, u32 clock);

#endif
