/* SPDX-License-Identifier: GPL-2.0-only */
/* What the host does to the tenants of ledger.h in all banks at once. */
#ifndef MLC_ENGINE_STORE_QUOTA_H
#define MLC_ENGINE_STORE_QUOTA_H

#include "engine/store/ledger.h"

/* Puts @tenant under the set of @limits, and under no others. Takes each bank's lock. */
void mlc_quota_cover(struct mlc_cache *cache, u16 tenant, u32 limits);

/* Frees clean lines until no maximum is exceeded. May sleep. */
void mlc_quota_trim(struct mlc_cache *cache);

/* Gives the lines and notes of each tenant t to @heirs[t]. May sleep. */
void mlc_quota_merge(struct mlc_cache *cache, const u16 *heirs);

#endif
