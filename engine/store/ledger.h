/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * How much memory each tenant has, and the limits on that. The ledger only counts and
 * answers: bank.c enforces the limits as lines come and go.
 *
 * A tenant is a small number that the host gives to a cgroup. A line is charged to the
 * tenant whose request brought it in, for its buffer or its cell. A note remembers the
 * tenant, and costs nothing. The number is the extra word of the entry: see table.h.
 *
 * A limit covers any number of tenants, and a tenant may be under several limits.
 * A set of limits has a bit for each.
 */
#ifndef MLC_ENGINE_STORE_LEDGER_H
#define MLC_ENGINE_STORE_LEDGER_H

#include "engine/common/cgroup_limit.h"
#include "engine/store/store.h"

#define MLC_MAX_TENANTS 2048

/* Tenants come into being in batches of this many. The first batch always exists. */
#define MLC_TENANT_BATCH 16

int mlc_ledger_init(struct mlc_cache *cache, u32 banks);
void mlc_ledger_exit(struct mlc_cache *cache);
size_t mlc_ledger_bytes(const struct mlc_cache *cache);

/* The lines that a cache needs if it is to honour every minimum of @limits. */
u32 mlc_ledger_floor(const struct mlc_cgroup_limit *limits);

/* Makes sure that the batch of tenants from number @first on exists. May sleep. */
int mlc_ledger_add_tenants(struct mlc_cache *cache, u16 first);

/* Replaces all MLC_CGROUP_LIMITS. No tenant may be under a limit meanwhile. */
void mlc_ledger_set_limits(struct mlc_cache *cache, const struct mlc_cgroup_limit *limits);

/* These two need the lock of bank number @bank. */
void mlc_ledger_add(struct mlc_cache *cache, u32 bank, u16 tenant, s64 bytes);
void mlc_ledger_cover(struct mlc_cache *cache, u32 bank, u16 tenant, u32 set);

/* The set of limits that @tenant is under. Without the bank's lock, it may be out of date. */
u32 mlc_ledger_limits(const struct mlc_cache *cache, u32 bank, u16 tenant);

u64 mlc_ledger_used_bytes(const struct mlc_cache *cache, u16 tenant);

/* The limits of @set whose maximum would be exceeded with @more bytes. */
u32 mlc_ledger_exceeded(const struct mlc_cache *cache, u32 set, u32 more);

/* Whether some limit of @set has a maximum of 0, has a minimum, or is within its minimum. */
bool mlc_ledger_keeps_out(const struct mlc_cache *cache, u32 set);
bool mlc_ledger_has_minimum(const struct mlc_cache *cache, u32 set);
bool mlc_ledger_guarantees(const struct mlc_cache *cache, u32 set);

#endif
