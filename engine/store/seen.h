/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A bank's fingerprints of lines that have left, by which a line that would only
 * pass through may earn a place. Private to the engine. Needs the bank's lock.
 */
#ifndef MLC_ENGINE_STORE_SEEN_H
#define MLC_ENGINE_STORE_SEEN_H

#include "engine/store/bank.h"

/* How line @key, which has been added and is nowhere yet, really comes in. */
enum mlc_admit mlc_seen_judge(struct mlc_bank *bank, u64 key, enum mlc_admit admit);

/* @line is about to be dropped. If it was in the main cache, it is nowhere by now. */
void mlc_seen_evicted(struct mlc_bank *bank, const struct mlc_line *line);

#endif
