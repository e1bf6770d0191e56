/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A bank's fingerprints of lines that have left, by which a line that would only
 * pass through may earn a place. Private to the engine. Needs the bank's lock.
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

/* Line @key leaves the main cache. That is put down to an exchange, if one has been made. */
void mlc_seen_evict(struct mlc_seen *seen, u64 key);

/* Learns from the miss of an inferred line, and says whether it has a claim to stay. */
bool mlc_seen_commends(struct mlc_seen *seen, u64 key);

/* Whether such a line may displace another. @clock counts the lines that the bank has added. */
bool mlc_seen_exchange(struct mlc_seen *seen, u32 clock);

#endif
