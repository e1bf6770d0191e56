/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The prefetch buffer, where guesses wait to be read. Private to the engine.
 *
 * Each bank lists its own guesses, and no memory is set aside for them.
 */
#ifndef MLC_ENGINE_PREFETCH_BUFFER_H
#define MLC_ENGINE_PREFETCH_BUFFER_H

#include "engine/store/bank.h"

/* The most lines that may be unread guesses. */
u32 mlc_buffer_budget(const struct mlc_cache *cache);

/* A bank's even share of those. */
u32 mlc_buffer_share(const struct mlc_bank *bank);

/* Whether line @key seems to be neither here nor in the page cache. Takes no lock. */
bool mlc_buffer_is_new(const struct mlc_cache *cache, u64 key);

/* As mlc_prefetch_line(), for a line that seems new. */
bool mlc_buffer_claim(struct mlc_cache *cache, u64 key, u8 bet, u8 stream, unsigned long label,
		      u16 tenant, void **data);

/* See mlc_wanted_fn. Under the bank's lock. */
bool mlc_buffer_wanted(struct mlc_cache *cache, const struct mlc_line *line);

#endif
