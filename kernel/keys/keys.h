/* SPDX-License-Identifier: GPL-2.0-only */
/* The keys that table lines, messages and sysfs have in common. */
#ifndef MLC_KERNEL_KEYS_KEYS_H
#define MLC_KERNEL_KEYS_KEYS_H

#include "engine/common/settings.h"
#include "policies/policy.h"

#define MLC_NAME_BYTES 40
#define MLC_VALUE_BYTES 160
#define MLC_POOL_NAME_BYTES 32
#define MLC_EXTENSIONS 16
#define MLC_DEFAULT_SIZE U32_MAX

/* The classes that go by a file's extension are the last ones. */
#define MLC_FIRST_FILE_CLASS MLC_CLASS_MEDIA
#define MLC_FILE_CLASSES (MLC_CLASSES - MLC_FIRST_FILE_CLASS)

enum mlc_mode {
	MLC_WRITETHROUGH,
	MLC_WRITEAROUND,
	MLC_WRITEBACK,
};

struct mlc_shard {
	u32 index, count;
};

/* Up to eight lower-case characters each, packed by mlc_pack_extension(). Zero ends the list. */
struct mlc_extensions {
	u64 packed[MLC_EXTENSIONS];
};

struct mlc_options {
	u32 cache_lines; /* of the pool, if there is one */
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
};

/* Why something was refused, in words for the kernel's log. */
struct mlc_why {
	char text[192];
};

enum mlc_key_flags {
	MLC_KEY_FIXED = BIT(0), /* no message changes it */
	MLC_KEY_MAIN = BIT(1), /* the table line has it even at its default */
};

struct mlc_value_type;

struct mlc_key {
	char name[MLC_NAME_BYTES];
	const struct mlc_value_type *type;
	const char *const *words; /* of an enumeration */
	size_t offset; /* in struct mlc_options */
	unsigned int flags;
};

#define MLC_MAX_KEYS 48

extern struct mlc_key mlc_keys[MLC_MAX_KEYS];
extern unsigned int mlc_nr_keys;

void mlc_options_init(void);
void mlc_default_options(struct mlc_options *options);

/* Fills in @why, and returns -EINVAL. */
__printf(2, 3) int mlc_refuse(struct mlc_why *why, const char *format, ...);

const struct mlc_key *mlc_find_key(const char *name);
int mlc_parse_key(struct mlc_options *options, const struct mlc_key *key, const char *word,
		  struct mlc_why *why);
int mlc_parse_cache_size(struct mlc_options *options, const char *word, struct mlc_why *why);

/* A prefetch buffer that was given a size shrinks with the cache, if it must. */
void mlc_set_cache_lines(struct mlc_options *options, u32 lines);

/* Writes a word that mlc_parse_key() accepts, in at most MLC_VALUE_BYTES. */
void mlc_print_key(const struct mlc_options *options, const struct mlc_key *key, char *word);
bool mlc_key_is_default(const struct mlc_options *options, const struct mlc_key *key);

/* Refuses values that are each right, but do not go together. */
int mlc_check_options(const struct mlc_options *options, struct mlc_why *why);

#endif
