// SPDX-License-Identifier: GPL-2.0-only
#include "engine/store/ledger.h"

/* Minimums hold while they leave 1/8 of the cache to others, so that there is always a victim. */
#define UNRESERVED_PART 8

/*
 * What one tenant has in one bank, under that bank's lock. Each bank has its own copy of
 * ->limits, so that a tenant can change limits bank by bank, and the totals stay exact.
 */
struct share {
	u64 bytes;
	u32 limits;
};

struct limit {
	u32 min_lines, max_lines;
	atomic64_t bytes; /* of all tenants under it */
};

struct mlc_ledger {
	/* Sets of limits: with a minimum, with one that is not nested, and with a maximum. */
	u32 with_min, with_outer_min, with_max;
	u32 nr_batches;
	struct share *batches[MLC_MAX_TENANTS / MLC_TENANT_BATCH]; /* by bank, then by tenant */
	struct limit limits[MLC_CGROUP_LIMITS];
};

static struct share *share_of(const struct mlc_cache *cache, u32 bank, u16 tenant)
{
	struct share *batch = cache->ledger->batches[tenant / MLC_TENANT_BATCH];

	return &batch[bank * MLC_TENANT_BATCH + tenant % MLC_TENANT_BATCH];
}

u32 mlc_ledger_limits(const struct mlc_cache *cache, u32 bank, u16 tenant)
{
	return READ_ONCE(share_of(cache, bank, tenant)->limits);
}

static u64 bytes_of(u32 lines)
{
	return (u64)lines << MLC_LINE_SHIFT;
}

static void add_to_limits(struct mlc_ledger *ledger, u32 set, s64 bytes)
{
	for (; set; set &= set - 1)
		atomic64_add(bytes, &ledger->limits[__ffs(set)].bytes);
}

void mlc_ledger_add(struct mlc_cache *cache, u32 bank, u16 tenant, s64 bytes)
{
	struct share *share = share_of(cache, bank, tenant);

	WRITE_ONCE(share->bytes, share->bytes + bytes);
	add_to_limits(cache->ledger, share->limits, bytes);
}

void mlc_ledger_cover(struct mlc_cache *cache, u32 bank, u16 tenant, u32 set)
{
	struct share *share = share_of(cache, bank, tenant);

	add_to_limits(cache->ledger, share->limits, -(s64)share->bytes);
	add_to_limits(cache->ledger, set, share->bytes);
	WRITE_ONCE(share->limits, set);
}

u64 mlc_ledger_used_bytes(const struct mlc_cache *cache, u16 tenant)
{
	u64 bytes = 0;
	u32 bank;

	for (bank = 0; bank < cache->nr_banks; bank++)
		bytes += READ_ONCE(share_of(cache, bank, tenant)->bytes);
	return bytes;
}

u32 mlc_ledger_exceeded(const struct mlc_cache *cache, u32 set, u32 more)
{
	const struct mlc_ledger *ledger = cache->ledger;
	u32 found = 0;

	for (set &= READ_ONCE(ledger->with_max); set; set &= set - 1) {
		const struct limit *limit = &ledger->limits[__ffs(set)];

		if ((u64)atomic64_read(&limit->bytes) + more >
		    bytes_of(READ_ONCE(limit->max_lines)))
			found |= BIT(__ffs(set));
	}
	return found;
}

bool mlc_ledger_keeps_out(const struct mlc_cache *cache, u32 set)
{
	for (; set; set &= set - 1)
		if (!READ_ONCE(cache->ledger->limits[__ffs(set)].max_lines))
			return true;
	return false;
}

bool mlc_ledger_has_minimum(const struct mlc_cache *cache, u32 set)
{
	return set & READ_ONCE(cache->ledger->with_min);
}

static bool minimums_fit(const struct mlc_cache *cache)
{
	u64 reserved = 0, bytes = bytes_of(READ_ONCE(cache->limit));
	u32 set;

	for (set = READ_ONCE(cache->ledger->with_outer_min); set; set &= set - 1) {
		const struct limit *limit = &cache->ledger->limits[__ffs(set)];

		reserved += min_t(u64, atomic64_read(&limit->bytes),
				  bytes_of(READ_ONCE(limit->min_lines)));
	}
	return reserved <= bytes - bytes / UNRESERVED_PART;
}

bool mlc_ledger_guarantees(const struct mlc_cache *cache, u32 set)
{
	for (set &= READ_ONCE(cache->ledger->with_min); set; set &= set - 1) {
		const struct limit *limit = &cache->ledger->limits[__ffs(set)];

		if ((u64)atomic64_read(&limit->bytes) <= bytes_of(READ_ONCE(limit->min_lines)))
			return minimums_fit(cache);
	}
	return false;
}

void mlc_ledger_set_limits(struct mlc_cache *cache, const struct mlc_cgroup_limit *limits)
{
	u32 i, with_min = 0, with_outer_min = 0, with_max = 0;
	struct mlc_ledger *ledger = cache->ledger;

	for (i = 0; i < MLC_CGROUP_LIMITS; i++) {
		WRITE_ONCE(ledger->limits[i].min_lines, limits[i].min_lines);
		WRITE_ONCE(ledger->limits[i].max_lines, limits[i].max_lines);
		if (limits[i].min_lines)
			with_min |= BIT(i);
		if (limits[i].min_lines && !mlc_minimum_is_nested(limits, i))
			with_outer_min |= BIT(i);
		if (limits[i].path[0] && limits[i].max_lines != MLC_NO_MAX)
			with_max |= BIT(i);
	}
	WRITE_ONCE(ledger->with_min, with_min);
	WRITE_ONCE(ledger->with_outer_min, with_outer_min);
	WRITE_ONCE(ledger->with_max, with_max);
}

u32 mlc_ledger_floor(const struct mlc_cgroup_limit *limits)
{
	unsigned int i;
	u64 lines = 0;

	for (i = 0; i < MLC_CGROUP_LIMITS; i++)
		if (limits[i].min_lines && !mlc_minimum_is_nested(limits, i))
			lines += limits[i].min_lines;
	lines += div_u64(lines + UNRESERVED_PART - 2, UNRESERVED_PART - 1);
	return min_t(u64, lines, MLC_MAX_LINES);
}

static size_t batch_bytes(u32 banks)
{
	return banks * MLC_TENANT_BATCH * sizeof(struct share);
}

static int add_batch(struct mlc_ledger *ledger, u32 banks)
{
	ledger->batches[ledger->nr_batches] = mlc_alloc(batch_bytes(banks));
	if (!ledger->batches[ledger->nr_batches])
		return -ENOMEM;

	WRITE_ONCE(ledger->nr_batches, ledger->nr_batches + 1);
	return 0;
}

int mlc_ledger_add_tenants(struct mlc_cache *cache, u16 first)
{
	if (first < cache->ledger->nr_batches * MLC_TENANT_BATCH)
		return 0;
	return add_batch(cache->ledger, cache->nr_banks);
}

int mlc_ledger_init(struct mlc_cache *cache, u32 banks)
{
	cache->ledger = mlc_alloc(sizeof(*cache->ledger));
	return cache->ledger ? add_batch(cache->ledger, banks) : -ENOMEM;
}

void mlc_ledger_exit(struct mlc_cache *cache)
{
	while (cache->ledger && cache->ledger->nr_batches)
		mlc_free(cache->ledger->batches[--cache->ledger->nr_batches]);
	mlc_free(cache->ledger);
}

size_t mlc_ledger_bytes(const struct mlc_cache *cache)
{
	return sizeof(*cache->ledger) +
	       READ_ONCE(cache->ledger->nr_batches) * batch_bytes(cache->nr_banks);
}
