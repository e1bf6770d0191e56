// SPDX-License-Identifier: GPL-2.0-only
#include "engine/store/quota.h"

#include "engine/store/bank.h"

#define SLOTS_PER_LOCK 64

typedef void visit_fn(struct mlc_bank *bank, u32 slot, const void *context);

/* Visits a few slots of @table from @slot on. False if they were the last. */
static bool visit_some(struct mlc_bank *bank, const struct mlc_table *table, u32 slot,
		       visit_fn *visit, const void *context)
{
	u32 end = slot + SLOTS_PER_LOCK;
	unsigned long flags;

	spin_lock_irqsave(&bank->lock, flags);
	for (; slot < end && slot < table->buckets; slot++)
		if (!mlc_entry_is_free(mlc_table_at(table, slot)))
			visit(bank, slot, context);
	spin_unlock_irqrestore(&bank->lock, flags);
	return slot == end;
}

/* Takes the banks in turns, so that a visitor that stops early has treated them alike. */
static void visit_all(struct mlc_cache *cache, bool notes, visit_fn *visit, const void *context)
{
	struct mlc_bank *bank;
	bool more = true;
	u32 slot;

	for (slot = 1; more; slot += SLOTS_PER_LOCK) {
		more = false;
		mlc_for_each_bank(bank, cache)
			more |= visit_some(bank, notes ? &bank->notes : &bank->lines, slot, visit,
					   context);
		cond_resched();
	}
}

static void trim_line(struct mlc_bank *bank, u32 slot, const void *keep_minimums)
{
	const struct mlc_line *line = mlc_bank_line(bank, slot);
	u32 limits = mlc_bank_limits_of(bank, slot);
	u32 exceeded = mlc_ledger_exceeded(bank->cache, limits, 0);

	if (line->dirty || (line->flags & MLC_BUSY) || !exceeded)
		return;
	if (*(const bool *)keep_minimums && mlc_ledger_guarantees(bank->cache, limits & ~exceeded))
		return;

	mlc_count(bank->cache, MLC_EVICTIONS, 1);
	mlc_bank_drop(bank, slot);
}

void mlc_quota_trim(struct mlc_cache *cache)
{
	if (mlc_ledger_exceeded(cache, U32_MAX, 0))
		visit_all(cache, false, trim_line, &(bool){ true });

	/* A maximum wins over the minimums of the cgroups below it. */
	if (mlc_ledger_exceeded(cache, U32_MAX, 0))
		visit_all(cache, false, trim_line, &(bool){ false });
}

static void merge_line(struct mlc_bank *bank, u32 slot, const void *heirs)
{
	u16 tenant = mlc_table_extra(&bank->lines, slot), heir = ((const u16 *)heirs)[tenant];

	if (heir != tenant)
		mlc_bank_transfer(bank, slot, heir);
}

static void merge_note(struct mlc_bank *bank, u32 slot, const void *heirs)
{
	u16 tenant = mlc_table_extra(&bank->notes, slot);

	mlc_table_set_extra(&bank->notes, slot, ((const u16 *)heirs)[tenant]);
}

/*
 * A line that goes up or moves meanwhile can be missed. It is then charged to the next cgroup
 * that gets its tenant's number, until it leaves. The totals are right all the same.
 */
void mlc_quota_merge(struct mlc_cache *cache, const u16 *heirs)
{
	visit_all(cache, true, merge_note, heirs);
	visit_all(cache, false, merge_line, heirs);
}

void mlc_quota_cover(struct mlc_cache *cache, u16 tenant, u32 limits)
{
	struct mlc_bank *bank;
	unsigned long flags;

	mlc_for_each_bank(bank, cache) {
		if (mlc_ledger_limits(cache, bank->number, tenant) == limits)
			continue;

		spin_lock_irqsave(&bank->lock, flags);
		mlc_ledger_cover(cache, bank->number, tenant, limits);
		spin_unlock_irqrestore(&bank->lock, flags);
	}
}
