/* SPDX-License-Identifier: GPL-2.0-only */
/* The settings of a cache, as the keys and values of table lines, messages and sysfs. */
#ifndef MLC_ENGINE_KEYS_KEYS_H
#define MLC_ENGINE_KEYS_KEYS_H

#include "engine/common/cgroup_limit.h"
#include "engine/common/settings.h"
#include "engine/keys/syntax.h"
#include "engine/store/store.h"

enum mlc_mode {
	MLC_WRITETHROUGH,
	MLC_WRITEAROUND,
	MLC_WRITEBACK,
};

/* The size "auto". It is above every size that can be stated. */
#define MLC_AUTO_LINES (MLC_MAX_LINES + 1)

struct mlc_settings {
	u32 cache_lines; /* of the pool, if there is one; may be MLC_AUTO_LINES */
	u32 min_lines;
	const struct mlc_policy_type *policy;
	enum mlc_mode mode;
	struct mlc_engine_settings engine; /* prefetch_lines may be MLC_DEFAULT_SIZE */
	u32 writeback_interval_ms, writeback_idle_ms;
	u32 hints; /* 0 or 1 */
	u32 small_file_lines;
	struct mlc_extensions extensions[MLC_FILE_CLASSES];
	char pool[MLC_POOL_NAME_BYTES];
	u32 pool_min_lines;
	struct mlc_shard shard;
	u32 shard_lines;
	struct mlc_cgroup_limit cgroups[MLC_CGROUP_LIMITS];
};

#define MLC_MAX_KEYS (48 + MLC_CGROUP_LIMITS)

extern struct mlc_key mlc_keys[MLC_MAX_KEYS];
extern unsigned int mlc_nr_keys;

void mlc_keys_init(void);
void mlc_default_settings(struct mlc_settings *settings);

const struct mlc_key *mlc_find_key(const char *name);
int mlc_parse_key(struct mlc_settings *settings, const struct mlc_key *key, const char *word,
		  struct mlc_why *why);
int mlc_parse_cache_size(struct mlc_settings *settings, const char *word, u64 ram_lines,
			 struct mlc_why *why);

/* Writes a word that mlc_parse_cache_size() accepts, in at most MLC_VALUE_BYTES. */
void mlc_print_cache_size(const struct mlc_settings *settings, char *word);

/* Sets the cache's size, and lowers min_size and prefetch_size if they no longer fit. */
void mlc_set_cache_lines(struct mlc_settings *settings, u32 lines);

/* Writes a word that mlc_parse_key() accepts, in at most MLC_VALUE_BYTES. */
void mlc_print_key(const struct mlc_settings *settings, const struct mlc_key *key, char *word);
bool mlc_key_is_default(const struct mlc_settings *settings, const struct mlc_key *key);

/* Refuses values that are each valid, but contradict each other. */
int mlc_check_settings(const struct mlc_settings *settings, struct mlc_why *why);

#endif
