/* SPDX-License-Identifier: GPL-2.0-only */
/* How much of the machine's memory each cache may hold. budget.c has the model. */
#ifndef MLC_ENGINE_SIZING_BUDGET_H
#define MLC_ENGINE_SIZING_BUDGET_H

#include "engine/common/returns.h"
#include "engine/sizing/worth.h"

/* Why a cache may hold no more than it does. */
enum mlc_limit_reason {
	MLC_LIMIT_FREE_MEMORY, /* it may have what is free, and has shown no need of more */
	MLC_LIMIT_SIZE,
	MLC_LIMIT_MIN_SIZE, /* it would have less, but for its min_size */
	MLC_LIMIT_PAGE_CACHE, /* the page cache makes better use of the memory */
	MLC_LIMIT_OTHER_CACHES, /* other caches do */
	MLC_LIMIT_SWAP, /* when it last grew, the machine began to swap */
	MLC_LIMIT_RESERVE, /* all that is left is the machine's reserve */
};

/* The tiers whose returns bear on the size of one cache. */
enum mlc_tier_kind {
	MLC_THIS_CACHE,
	MLC_PAGES_ABOVE, /* the page cache, for files that lie on a cache */
	MLC_OTHER_PAGES, /* the page cache, for all other files */
	MLC_TIER_KINDS,
};

/* What the host has seen of the machine. Sizes are in lines, here and below. */
struct mlc_machine {
	u32 step, step_samples;
	u32 free;
	u32 headroom; /* free memory and page cache, less the machine's reserve */
	bool evicting; /* the page cache has had to evict pages since the last round */
	bool refaulting; /* the page cache has had returns in the last second or so */
	bool swapped; /* since the last round, to make room in the machine as a whole */
	u64 now_ns;
	u32 returns[MLC_TIER_KINDS][MLC_DISTANCES]; /* of the page cache, since the last round */
};

struct mlc_line_prices {
	u32 miss_ns; /* to read a line from the origin; 0 if that is not known */
	struct mlc_codec_price codec;
};

/* One cache's part of the budget. The host zeroes it when the cache joins. */
struct mlc_account {
	struct mlc_account *next;

	/* Set by the host before each round. */
	struct mlc_returns *returns;
	struct mlc_line_prices prices;
	u64 hits; /* lines so far */
	u64 copies_dropped; /* so far; each costs a compression when its page comes down */
	u32 above; /* the followed pages that have left no copy in the cache */
	u32 size, min_size;
	u32 held;
	u32 needed; /* the least limit that would evict nothing; banks do not fill evenly */
	bool active; /* it has lately needed its origin */

	/* The present value going in, and the next one coming out. */
	u32 ceiling;

	/* Set by each round. */
	u32 floor; /* so much is given back only when memory is short */
	enum mlc_limit_reason reason;

	/* Private. */
	u32 counts[MLC_TIER_KINDS][MLC_DISTANCES]; /* returns that are not in ->balance yet */
	u64 hits_counted, drops_counted; /* ->hits and ->copies_dropped when those counts began */
	s64 balance; /* the evidence for growing, or if negative for shrinking */
	s64 rivalry; /* the part of it that other caches have brought against this one */
	int direction; /* of the last move: 1 or -1 */
	u32 streak; /* moves in that direction */
	u32 swings; /* recent moves that undid the one before */
	enum mlc_limit_reason gave_way_to;
};

/* All zeroes is a budget that has seen nothing. */
struct mlc_budget {
	u64 grew_ns; /* when a cache last grew at the page cache's expense */
	u64 pause_ns, paused_until_ns;
};

/* One round: sets the ceiling of every account on the list at @first. */
void mlc_budget_plan(struct mlc_budget *budget, struct mlc_account *first,
		     const struct mlc_machine *machine);

#endif
