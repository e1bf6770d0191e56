/* SPDX-License-Identifier: GPL-2.0-only */
/* A model of the requests that the page cache makes for one reader of a file. */
#ifndef MLC_TESTS_READ_AHEAD_H
#define MLC_TESTS_READ_AHEAD_H

#include "base/env.h"

/* The pages from @first up to, but not including, @end. */
struct pages {
	u64 first, end;
};

/* Starts zeroed but for the limit. Only the latest run's pages are remembered. */
struct read_ahead {
	u32 limit; /* read_ahead_kb, in pages */
	struct pages cached;
	u32 size; /* of the last request */
	u64 mark; /* the page whose use starts the next request; 0 if there is none */
	u64 previous; /* the page that was used last */
};

/* The reader uses the first of the pages that it still @wants. Returns what is read now, if any. */
struct pages read_ahead_use(struct read_ahead *state, struct pages wants);

#endif
