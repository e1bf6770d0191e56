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

/* Each takes its fingerprint from another byte of the hash. */
enum departure {
	PASSED_THROUGH,
	DISPLACED,
};

/* Where @key's fingerprint belongs. Zero is no fingerprint. */
static u8 *seen_at(struct mlc_bank *bank, u64 key, enum departure how, u8 *fingerprint)
{
	u64 hash = mlc_hash(key);

	*fingerprint = max_t(u8, hash >> (8 * how), 1);
	return &bank->seen[(hash >> 32) * bank->nr_seen >> 32];
}

static void remember(struct mlc_bank *bank, u64 key, enum departure how)
{
	u8 fingerprint;
	u8 *seen = seen_at(bank, key, how, &fingerprint);

	*seen = fingerprint;
}

static bool remembered(struct mlc_bank *bank, u64 key, enum departure how)
{
	u8 fingerprint;
	u8 *seen = seen_at(bank, key, how, &fingerprint);

	return *seen == fingerprint;
}

static bool earns_a_place(struct mlc_bank *bank, u64 key)
{
	if (mlc_bank_has_room(bank, 1))
		return true;

	if (remembered(bank, key, DISPLACED))
		bank->regret = min(bank->regret + REGRET_STEP, MAX_REGRET);
	else if (remembered(bank, key, PASSED_THROUGH))
		bank->credit = min(bank->credit + CREDIT_STEP, MAX_CREDIT);
	else if (bank->credit && !bank->regret)
		bank->credit--;
	else
		return false;

	/* Transit has lines to give up first, so this is no exchange. */
	if (bank->transit.count > 2 * MLC_TRANSIT_FLOOR)
		return true;
	if (bank->regret > MAX_REGRET / 2 && bank->added % EXCHANGE_RATIO)
		return false;

	/* The main cache's next victims are put down to these. */
	bank->exchanges = min(bank->exchanges + 1U, MLC_TRANSIT_FLOOR);
	return true;
}

enum mlc_admit mlc_seen_judge(struct mlc_bank *bank, u64 key, enum mlc_admit admit)
{
	/* It would not outlast its page in a place where a new line has to be used again soon. */
	if (admit == MLC_ADMIT_INFERRED)
		return earns_a_place(bank, key) ? MLC_ADMIT_HIGH : MLC_ADMIT_LOW;
	if (admit == MLC_ADMIT_LOW && remembered(bank, key, PASSED_THROUGH))
		return MLC_ADMIT_NORMAL;
	return admit;
}

void mlc_seen_evicted(struct mlc_bank *bank, const struct mlc_line *line)
{
	if (line->place == MLC_IN_TRANSIT && !mlc_line_is_unread(line)) {
		remember(bank, line->entry.key, PASSED_THROUGH);
	} else if (line->place == MLC_NOWHERE && bank->exchanges) {
		remember(bank, line->entry.key, DISPLACED);
		bank->exchanges--;
		bank->regret -= !!bank->regret;
	}
}
