// SPDX-License-Identifier: GPL-2.0-only
/*
 * Large banks have equal limits, since their lines are spread evenly enough. But
 * the number of banks is fixed, and a cache may become much smaller than it began.
 * Chance then puts far more of the data in some banks than in others, so small
 * banks divide the limit by weights, which follow the lines that each has to replace.
 */
#include "engine/store/limits.h"

#define LINES_PER_LOCK 64U

/* Each time that this part of the cache has been replaced, as much of the limit is dealt anew. */
#define PERIOD_DIVISOR 32

/* About the sum of the weights. */
#define ALL_WEIGHTS (1U << 24)

static u32 divisible_lines(const struct mlc_cache *cache)
{
	return cache->limit - min(cache->set_aside, cache->limit / 2);
}

/* Unless limits @may_rise, they only fall. */
static void divide(struct mlc_cache *cache, bool may_rise)
{
	u32 lines = divisible_lines(cache), left = lines, weights = 0;
	struct mlc_bank *bank;

	lockdep_assert_held(&cache->size_lock);

	mlc_for_each_bank(bank, cache) {
		if (!mlc_banks_are_small(cache))
			bank->weight = 0;
		weights += bank->weight;
	}

	mlc_for_each_bank(bank, cache) {
		u32 limit = weights ? div_u64((u64)left * bank->weight, weights) :
				      mlc_bank_share(bank, lines);

		left -= limit;
		weights -= bank->weight;
		spin_lock(&bank->lock);
		WRITE_ONCE(bank->limit, may_rise ? limit : min(limit, bank->limit));
		mlc_bank_plan(bank);
		spin_unlock(&bank->lock);
	}
}

void mlc_limits_set(struct mlc_cache *cache, u32 *bound, u32 lines)
{
	unsigned long flags;

	spin_lock_irqsave(&cache->size_lock, flags);
	WRITE_ONCE(*bound, lines);
	WRITE_ONCE(cache->limit, min(cache->size, cache->ceiling));
	divide(cache, true);
	spin_unlock_irqrestore(&cache->size_lock, flags);
}

u32 mlc_limits_enforce(struct mlc_cache *cache)
{
	struct mlc_bank *bank;
	unsigned long flags;
	u32 freed = 0;
	bool more;

	mlc_for_each_bank(bank, cache) {
		do {
			spin_lock_irqsave(&bank->lock, flags);
			more = mlc_bank_trim(bank, LINES_PER_LOCK, &freed);
			spin_unlock_irqrestore(&bank->lock, flags);
			cond_resched();
		} while (more);
	}
	return freed;
}

/* False if it is not time yet. */
static bool renew_weights(struct mlc_cache *cache)
{
	u32 lines = divisible_lines(cache);
	struct mlc_bank *bank;
	u64 replaced = 0;

	mlc_for_each_bank(bank, cache)
		replaced += READ_ONCE(bank->replaced);
	if (!mlc_banks_are_small(cache) || replaced <= lines / PERIOD_DIVISOR)
		return false;

	mlc_for_each_bank(bank, cache) {
		u32 weight = bank->weight ?: ALL_WEIGHTS >> cache->bank_shift;

		spin_lock(&bank->lock);
		bank->weight = weight - weight / PERIOD_DIVISOR +
			       div64_u64((u64)bank->replaced * (ALL_WEIGHTS / PERIOD_DIVISOR),
					 replaced);
		WRITE_ONCE(bank->replaced, 0);
		spin_unlock(&bank->lock);
	}
	return true;
}

/* Some banks shrink before the others grow, so the cache never holds more than its limit. */
void mlc_limits_balance(struct mlc_cache *cache)
{
	unsigned long flags;
	bool renewed;

	spin_lock_irqsave(&cache->size_lock, flags);
	renewed = renew_weights(cache);
	if (renewed)
		divide(cache, false);
	spin_unlock_irqrestore(&cache->size_lock, flags);
	if (!renewed)
		return;

	mlc_limits_enforce(cache);
	spin_lock_irqsave(&cache->size_lock, flags);
	divide(cache, true);
	spin_unlock_irqrestore(&cache->size_lock, flags);
}
