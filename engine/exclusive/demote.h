/* SPDX-License-Identifier: GPL-2.0-only */
/* Demotion: a page that the page cache evicts comes down if it still matches its note. */
#ifndef MLC_ENGINE_EXCLUSIVE_DEMOTE_H
#define MLC_ENGINE_EXCLUSIVE_DEMOTE_H

#include "engine/store/store.h"

/* The page cache gives up a page; @page is NULL if it is not worth keeping. */
void mlc_demote(struct mlc_cache *cache, u32 tag, const void *page);

#endif
