/* SPDX-License-Identifier: GPL-2.0-only */
/* Parsing and printing each type of value that a key can have. */
#ifndef MLC_ENGINE_KEYS_SYNTAX_H
#define MLC_ENGINE_KEYS_SYNTAX_H

#include "engine/common/extensions.h"
#include "policies/policy.h"

#define MLC_NAME_BYTES 40
#define MLC_VALUE_BYTES 160
#define MLC_POOL_NAME_BYTES 32
#define MLC_DEFAULT_SIZE U32_MAX

struct mlc_shard {
	u32 index, count;
};

/* Why something was refused, in words for the kernel's log. */
struct mlc_why {
	char text[224];
};

enum mlc_key_flags {
	MLC_KEY_FIXED = BIT(0), /* no message changes it */
	MLC_KEY_MAIN = BIT(1), /* the table line shows it even if it has its default */
};

struct mlc_key {
	char name[MLC_NAME_BYTES];
	const struct mlc_value_type *type;
	const char *const *words; /* the choices, for mlc_word_value */
	size_t offset; /* in struct mlc_settings */
	unsigned int flags;
};

struct mlc_value_type {
	size_t bytes;
	int (*parse)(const struct mlc_key *key, const char *word, void *value, struct mlc_why *why);
	void (*print)(const struct mlc_key *key, const void *value, char *word);
};

extern const struct mlc_value_type mlc_word_value; /* a u32 index into the key's words */
extern const struct mlc_value_type mlc_number_value; /* u32 */
extern const struct mlc_value_type mlc_size_value; /* u32 lines */
extern const struct mlc_value_type mlc_auto_size_value; /* the same, or U32_MAX for "auto" */
extern const struct mlc_value_type mlc_policy_value;
extern const struct mlc_value_type mlc_extensions_value;
extern const struct mlc_value_type mlc_pool_value;
extern const struct mlc_value_type mlc_shard_value;

/* Fills in @why, and returns -EINVAL. */
__printf(2, 3) int mlc_refuse(struct mlc_why *why, const char *format, ...);

/* Sectors, or bytes with a K, M, G or T suffix. @what names the word in @why. */
int mlc_parse_sectors(const char *what, const char *word, u64 *sectors, struct mlc_why *why);

#endif
