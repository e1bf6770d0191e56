/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A walk visits every key in a range that has a line or a note, and maybe
 * others. A short range is walked key by key. A long one, such as the discard
 * of a whole disk, is a sweep over the slots of each bank: first its notes,
 * then its lines. No line becomes a note meanwhile, so none slips past.
 */
#ifndef MLC_ENGINE_STORE_RANGE_H
#define MLC_ENGINE_STORE_RANGE_H

#include "engine/store/store.h"

/* Returns 0 to go on. Called with no lock held, so it may sleep. */
typedef int mlc_visit_fn(struct mlc_cache *cache, u64 key, u8 mask, void *context);

/* Returns what ended the walk early, or 0. May sleep. */
int mlc_range_for_each(struct mlc_cache *cache, u64 sector, u64 sectors, mlc_visit_fn *visit,
		       void *context);

#endif
