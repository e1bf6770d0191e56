// SPDX-License-Identifier: GPL-2.0-only
/*
 * An inferred line is one that the page cache has too. To keep it in place of
 * another is an exchange. That is a loss if both are read equally often, for the
 * newcomer is the one that will be asked for last, and a gain if the other is
 * dead. So a bank watches what becomes of the lines on both sides.
 */
#include "engine/store/seen.h"

/*
 * Regret falls by one for each displaced line, and rises by a step for each that
 * is missed. While it is high, one exchange in so many is made, to see if it falls.
 */
#define REGRET_STEP 4U
#define MAX_REGRET 64U
#define EXCHANGE_RATIO 8

/* While there is no regret, each line that comes back lets this many in at first sight. */
#define CREDIT_STEP 4U
#define MAX_CREDIT 64U

/* Exchanges that may be waiting for their victims. */
#define MAX_EXCHANGES 16U

/* Each takes its fingerprint from another byte of the hash. */
enum departure {
	PASSED_THROUGH,
	DISPLACED,
};

/* Where @key's fingerprint belongs. Zero is no fingerprint. */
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

bool mlc_seen_commends(struct mlc_seen *seen, u64 key)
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
