/* SPDX-License-Identifier: GPL-2.0-only */
/* What write-through and write-back have in common. Private to the engine. */
#ifndef MLC_ENGINE_WRITE_H
#define MLC_ENGINE_WRITE_H

#include "engine/store/bank.h"

/*
 * Copies the current line of @req into @slot, which is not busy, or into a new
 * line if that is MLC_NO_SLOT. The sectors are not valid yet. Returns the slot,
 * or MLC_NO_SLOT if there is no room. Needs the bank's lock.
 */
u32 mlc_write_into(struct mlc_bank *bank, u32 slot, struct mlc_request *req);

/* A page that is written to a new place must not keep its note for the old one. */
static inline void mlc_write_forget_page(struct mlc_cache *cache, const struct mlc_request *req)
{
	if (req->tag)
		mlc_demote(cache, req->tag, NULL);
}

#endif
