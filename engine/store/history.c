// SPDX-License-Identifier: GPL-2.0-only
#include "engine/store/history.h"

#define SEEN_PER_LINE 3
#define LINES_PER_LOCK 64U

/* What one bank is about to be given, and afterwards what it had. */
struct history {
	struct mlc_policy *policy;
	u8 *seen;
	u32 nr_seen;
};

/* Moves some lines from the policy that is on its way out. False once it is empty. */
static bool migrate_some(struct mlc_bank *bank, struct mlc_policy *old)
{
	unsigned long flags;
	u32 moved, slot;

	spin_lock_irqsave(&bank->lock, flags);
	for (moved = 0; moved < LINES_PER_LOCK; moved++) {
		slot = old->type->evict(old);
		if (!slot)
			break;
		mlc_bank_enter(bank, slot, MLC_ENTER_AGAIN);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return moved == LINES_PER_LOCK;
}

static void retire_policy(struct mlc_bank *bank, struct mlc_policy *old)
{
	unsigned long flags;

	while (migrate_some(bank, old))
		cond_resched();
	mlc_bank_wait_for_hits(bank);

	spin_lock_irqsave(&bank->lock, flags);
	bank->policy[!bank->main] = NULL;
	spin_unlock_irqrestore(&bank->lock, flags);
}

/* A policy of the same type stays, with its lines and all that it has learnt but the ghosts. */
static void exchange(struct mlc_bank *bank, struct history *history)
{
	struct mlc_policy *old = bank->policy[bank->main];
	bool stays = old && old->type == history->policy->type;
	unsigned long flags;

	spin_lock_irqsave(&bank->lock, flags);
	swap(bank->seen.fingerprints, history->seen);
	swap(bank->seen.count, history->nr_seen);
	if (stays) {
		swap(old->ghosts, history->policy->ghosts);
	} else {
		bank->main = !bank->main;
		bank->policy[bank->main] = history->policy;
		history->policy = old;
		mlc_bank_plan(bank);
	}
	spin_unlock_irqrestore(&bank->lock, flags);

	if (old && !stays)
		retire_policy(bank, old);
}

static int renew(struct mlc_cache *cache, const struct mlc_policy_type *type, u32 lines)
{
	struct history *all = mlc_alloc(cache->nr_banks * sizeof(*all));
	int err = 0;
	u32 i;

	if (!all)
		return -ENOMEM;

	for (i = 0; i < cache->nr_banks && !err; i++) {
		u32 share = max(mlc_bank_share(&cache->banks[i], lines), 1U);

		all[i].policy = mlc_policy_create(type, &cache->banks[i].lines, share);
		all[i].nr_seen = min(share, U32_MAX / SEEN_PER_LINE) * SEEN_PER_LINE;
		all[i].seen = mlc_alloc(all[i].nr_seen);
		if (!all[i].policy || !all[i].seen)
			err = -ENOMEM;
	}

	for (i = 0; i < cache->nr_banks; i++) {
		if (!err)
			exchange(&cache->banks[i], &all[i]);
		if (all[i].policy)
			mlc_policy_destroy(all[i].policy);
		mlc_free(all[i].seen);
	}
	mlc_free(all);

	if (!err) {
		WRITE_ONCE(cache->policy, type);
		cache->history_lines = lines;
	}
	return err;
}

int mlc_history_set_policy(struct mlc_cache *cache, const struct mlc_policy_type *type)
{
	return type == cache->policy ? 0 : renew(cache, type, cache->history_lines);
}

int mlc_history_fit(struct mlc_cache *cache, u32 lines)
{
	u32 planned = cache->history_lines;

	/* History is lost when it is renewed, so a small change keeps what there is. */
	if (lines >= planned / 4 && lines <= planned + planned / 2)
		return 0;
	return renew(cache, cache->policy, lines);
}
