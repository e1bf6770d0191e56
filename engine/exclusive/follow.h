/* SPDX-License-Identifier: GPL-2.0-only */
/* Which pages the exclusive setting has us follow into the page cache. */
#ifndef MLC_ENGINE_EXCLUSIVE_FOLLOW_H
#define MLC_ENGINE_EXCLUSIVE_FOLLOW_H

#include "engine/store/store.h"

/* While it infers, auto still follows one page in this many, to see if digests match again. */
#define MLC_PROBE_RATIO 64

/* The exclusive setting, with auto resolved. */
static inline enum mlc_exclusive mlc_exclusive_now(const struct mlc_cache *cache)
{
	enum mlc_exclusive exclusive = READ_ONCE(cache->settings.exclusive);

	if (exclusive != MLC_EXCLUSIVE_AUTO)
		return exclusive;
	return READ_ONCE(cache->inferring) ? MLC_EXCLUSIVE_INFER : MLC_EXCLUSIVE_DEMOTE;
}

/* The tag to follow the line's page by, or 0 to keep the line here. */
static inline u32 mlc_tag_to_follow(const struct mlc_cache *cache, const struct mlc_request *req)
{
	if (!req->tag)
		return 0;

	switch (READ_ONCE(cache->settings.exclusive)) {
	case MLC_EXCLUSIVE_AUTO:
		return !READ_ONCE(cache->inferring) || req->key % MLC_PROBE_RATIO == 0 ? req->tag :
											 0;
	case MLC_EXCLUSIVE_DEMOTE:
		return req->tag;
	default:
		return 0;
	}
}

/* What the page cache has just taken is the last thing that it will ask for again. */
static inline enum mlc_admit mlc_infer(const struct mlc_cache *cache, const struct mlc_request *req,
				       enum mlc_admit admit)
{
	if (req->above && admit == MLC_ADMIT_NORMAL &&
	    mlc_exclusive_now(cache) == MLC_EXCLUSIVE_INFER)
		return MLC_ADMIT_INFERRED;
	return admit;
}

#endif
