/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Belady's bound: the misses of a cache that knows the future, takes in every
 * line that it misses, and does not prefetch. Its memory grows with the trace.
 */
#ifndef MLC_TOOLS_SIM_BELADY_H
#define MLC_TOOLS_SIM_BELADY_H

#include "tools/replay/result.h"

struct belady;

struct belady *belady_create(void);
void belady_destroy(struct belady *belady);
void belady_record(struct belady *belady, u64 key);

/* Once everything has been recorded, for any number of sizes. */
void belady_replay(const struct belady *belady, u64 lines, struct replay_result *result);

#endif
