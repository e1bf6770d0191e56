// SPDX-License-Identifier: GPL-2.0-only
/*
 * With "exclusive infer", the cache cannot take over pages as the page cache evicts
 * them. It can only keep a copy of a line that the page cache is reading, which is
 * called an inferred line. To evict another line for that copy is an exchange.
 *
 * An exchange gains if the evicted line is dead. It loses if both lines are read
 * equally often, because the page cache will serve the new line for a while, and
 * the old line would have hit sooner. So a bank keeps a fingerprint of each line
 * that it has turned away or displaced, and watches which kind is read again.
 */
#include "engine/store/seen.h"

/*
 * Regret measures how often displaced lines are read again. It falls by one for each
 * line that is displaced, and rises by a step for each that then misses. While it is
 * above half its maximum, only one exchange in EXCHANGE_RATIO is made, as a probe.
 */
#define REGRET_STEP 4U
#define MAX_REGRET 64U
#define EXCHANGE_RATIO 8

/*
 * A line that was turned away and comes back suggests a new working set. While there
 * is no regret, each such line lets this many others stay at their first miss.
 */
#define CREDIT_STEP 4U
#define MAX_CREDIT 64U

/* A victim is evicted only when its room is needed. So many exchanges may wait for theirs. */
#define MAX_EXCHANGES 16U

/* How a line left. Each way takes its fingerprint from another byte of the hash. */
enum departure {
	PASSED_THROUGH,
	DISPLACED,
};

/* Makes the @fingerprint of @key, and returns its place in the table. An empty place holds 0. */
static u8 *place_of(struct mlc_seen *seen, u64 key, enum departure how, u8 *fingerprint)
{
	u64 hash = mlc_hash(key);

	*fingerprint = max_t(u8, hash >> (8 * how), 1);
	return &seen->fingerprints[(hash >> 32) * seen->count >> 32];
}

static void remember(struct mlc_seen *seen, u64 key, enum departure how)
{
	u8 fingerprint;
	u8 *at = place_of(seen, key, how, &fingerprint);

	*at = fingerprint;
}

static bool remembered(struct mlc_seen *seen, u64 key, enum departure how)
{
	u8 fingerprint;
	u8 *at = place_of(seen, key, how, &fingerprint);

	return *at == fingerprint;
}

void mlc_seen_pass(struct mlc_seen *seen, u64 key)
{
	remember(seen, key, PASSED_THROUGH);
}

bool mlc_seen_has_passed(struct mlc_seen *seen, u64 key)
{
	return remembered(seen, key, PASSED_THROUGH);
}

void mlc_seen_evict(struct mlc_seen *seen, u64 key)
{
	if (!seen->exchanges)
		return;

	remember(seen, key, DISPLACED);
	seen->exchanges--;
	seen->regret -= !!seen->regret;
}

bool mlc_seen_should_keep(struct mlc_seen *seen, u64 key)
{
	if (remembered(seen, key, DISPLACED))
		seen->regret = min(seen->regret + REGRET_STEP, MAX_REGRET);
	else if (remembered(seen, key, PASSED_THROUGH))
		seen->credit = min(seen->credit + CREDIT_STEP, MAX_CREDIT);
	else if (seen->credit && !seen->regret)
		seen->credit--;
	else
		return false;
	return true;
}

bool mlc_seen_exchange(struct mlc_seen *seen, u32 clock)
{
	if (seen->regret > MAX_REGRET / 2 && clock % EXCHANGE_RATIO)
		return false;

	seen->exchanges = min(seen->exchanges + 1U, MAX_EXCHANGES);
	return true;
}
