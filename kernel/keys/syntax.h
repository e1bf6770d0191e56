/* SPDX-License-Identifier: GPL-2.0-only */
/* The kinds of value that a key can have, as words and back. */
#ifndef MLC_KERNEL_KEYS_SYNTAX_H
#define MLC_KERNEL_KEYS_SYNTAX_H

#include "kernel/keys/keys.h"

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

/* Sectors, or bytes with a K, M, G or T suffix. @what names the word in @why. */
int mlc_parse_sectors(const char *what, const char *word, u64 *sectors, struct mlc_why *why);

/* 0 unless @name is one to eight letters and digits. */
u64 mlc_pack_extension(const char *name, size_t length);

#endif
