/* SPDX-License-Identifier: GPL-2.0-only */
/* The settings that the runs of a replay have in common. */
#ifndef MLC_TOOLS_REPLAY_SETUP_H
#define MLC_TOOLS_REPLAY_SETUP_H

#include "engine/cache.h"

#define REPLAY_DEFAULT_SIZE U64_MAX

struct replay_setup {
	u64 buffer_bytes; /* 0 if there is no tier above */
	u64 prefetch_bytes; /* REPLAY_DEFAULT_SIZE for the module's */
	u32 line_shift;
	enum mlc_prefetch prefetch;
	enum mlc_exclusive exclusive;
	enum mlc_placement placement;
	bool as_reads;
};

#endif
