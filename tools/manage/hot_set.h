/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The addresses of the lines that are worth having back, and the file that keeps them.
 *
 * Version 1 of the file is little-endian words of 64 bits:
 *
 *   "MLCWARM\n", the version, the origin's identity, the number of runs,
 *   a word for each run, and the FNV-1a hash of all the bytes before it.
 *
 * A run has its first line in the top 48 bits, then its level in 3 and its
 * length less one in 13. Runs ascend and do not overlap.
 */
#ifndef MLC_TOOLS_MANAGE_HOT_SET_H
#define MLC_TOOLS_MANAGE_HOT_SET_H

#include "base/env.h"

/* Level 0 is worth the most. */
#define HOT_LEVELS 8

struct hot_run {
	u64 first;
	u32 lines, level;
};

struct hot_set {
	u64 identity;
	struct hot_run *runs; /* to free */
	size_t count, room;
};

u64 hot_set_identity(const char *text);

/* Lines may come in any order, and twice. hot_set_settle() then sorts and merges them. */
void hot_set_add(struct hot_set *set, u64 line, u32 level);
void hot_set_settle(struct hot_set *set);

/* Drops the least valuable lines beyond @most, and returns how many are left. */
u64 hot_set_limit(struct hot_set *set, u64 most);

/*
 * These return 0, or -1 after a complaint. Reading refuses a file of another @identity, or one that
 * names a line beyond the device's @lines.
 */
int hot_set_write(const struct hot_set *set, const char *path);
int hot_set_read(struct hot_set *set, const char *path, u64 identity, u64 lines);

#endif
