// SPDX-License-Identifier: GPL-2.0-only
#include "engine/keys/syntax.h"

#include "policies/registry.h"

#define MAX_SHARDS 4096

int mlc_refuse(struct mlc_why *why, const char *format, ...)
{
	va_list args;

	va_start(args, format);
	vsnprintf(why->text, sizeof(why->text), format, args);
	va_end(args);
	return -EINVAL;
}

int mlc_parse_sectors(const char *what, const char *word, u64 *sectors, struct mlc_why *why)
{
	static const char suffixes[] = "KMGT";
	size_t digits = strspn(word, "0123456789");
	const char *suffix = word[digits] ? strchr(suffixes, toupper(word[digits])) : NULL;
	unsigned int shift = suffix ? 10 * (suffix - suffixes + 1) - MLC_SECTOR_SHIFT : 0;
	bool overflow = false;
	size_t i;

	if (!digits || word[digits + !!suffix])
		return mlc_refuse(why, "%s '%.32s' is not sectors, nor bytes with K, M, G or T",
				  what, word);

	*sectors = 0;
	for (i = 0; i < digits; i++)
		overflow |= check_mul_overflow(*sectors, 10ULL, sectors) ||
			    check_add_overflow(*sectors, (u64)(word[i] - '0'), sectors);
	if (overflow || *sectors > (u64)S64_MAX >> (shift + MLC_SECTOR_SHIFT))
		return mlc_refuse(why, "%s '%.32s' is too large", what, word);

	*sectors <<= shift;
	return 0;
}

static void list_word(struct mlc_why *why, const char *word)
{
	size_t used = strlen(why->text);

	snprintf(why->text + used, sizeof(why->text) - used, " %s", word);
}

static int parse_word(const struct mlc_key *key, const char *word, void *value, struct mlc_why *why)
{
	const char *const *choice;

	for (choice = key->words; *choice; choice++) {
		if (!strcmp(word, *choice)) {
			*(u32 *)value = choice - key->words;
			return 0;
		}
	}

	mlc_refuse(why, "unknown %s '%.32s'; the choices are:", key->name, word);
	for (choice = key->words; *choice; choice++)
		list_word(why, *choice);
	return -EINVAL;
}

static void print_word(const struct mlc_key *key, const void *value, char *word)
{
	snprintf(word, MLC_VALUE_BYTES, "%s", key->words[*(const u32 *)value]);
}

const struct mlc_value_type mlc_word_value = { sizeof(u32), parse_word, print_word };

static int parse_number(const struct mlc_key *key, const char *word, void *value,
			struct mlc_why *why)
{
	if (kstrtou32(word, 10, value))
		return mlc_refuse(why, "%s '%.32s' is not a whole number up to %u", key->name, word,
				  U32_MAX);
	return 0;
}

static void print_number(const struct mlc_key *key, const void *value, char *word)
{
	snprintf(word, MLC_VALUE_BYTES, "%u", *(const u32 *)value);
}

const struct mlc_value_type mlc_number_value = { sizeof(u32), parse_number, print_number };

static int parse_size(const struct mlc_key *key, const char *word, void *value, struct mlc_why *why)
{
	u64 sectors;

	if (mlc_parse_sectors(key->name, word, &sectors, why))
		return -EINVAL;
	if (sectors % MLC_LINE_SECTORS)
		return mlc_refuse(why, "%s '%.32s' is not a multiple of 4K", key->name, word);
	if (sectors >> MLC_LINE_SECTOR_SHIFT > U32_MAX >> MLC_LINE_SECTOR_SHIFT)
		return mlc_refuse(why, "%s '%.32s' is too large", key->name, word);

	*(u32 *)value = sectors >> MLC_LINE_SECTOR_SHIFT;
	return 0;
}

static void print_size(const struct mlc_key *key, const void *value, char *word)
{
	u64 kib = (u64) * (const u32 *)value * (MLC_LINE_BYTES / SZ_1K);
	const char *suffix = "KMGT";

	while (kib && kib % SZ_1K == 0 && suffix[1]) {
		kib /= SZ_1K;
		suffix++;
	}
	snprintf(word, MLC_VALUE_BYTES, "%llu%.*s", kib, kib ? 1 : 0, suffix);
}

const struct mlc_value_type mlc_size_value = { sizeof(u32), parse_size, print_size };

static int parse_auto_size(const struct mlc_key *key, const char *word, void *value,
			   struct mlc_why *why)
{
	if (strcmp(word, "auto"))
		return parse_size(key, word, value, why);

	*(u32 *)value = U32_MAX;
	return 0;
}

static void print_auto_size(const struct mlc_key *key, const void *value, char *word)
{
	if (*(const u32 *)value == U32_MAX)
		snprintf(word, MLC_VALUE_BYTES, "%s", "auto");
	else
		print_size(key, value, word);
}

const struct mlc_value_type mlc_auto_size_value = { sizeof(u32), parse_auto_size, print_auto_size };

static int parse_policy(const struct mlc_key *key, const char *word, void *value,
			struct mlc_why *why)
{
	const struct mlc_policy_type *const *choice;
	const struct mlc_policy_type **policy = value;

	*policy = mlc_policy_find(word);
	if (*policy)
		return 0;

	mlc_refuse(why, "unknown policy '%.32s'; the choices are:", word);
	for (choice = mlc_policy_types; *choice; choice++)
		list_word(why, (*choice)->name);
	return -EINVAL;
}

static void print_policy(const struct mlc_key *key, const void *value, char *word)
{
	const struct mlc_policy_type *const *policy = value;

	snprintf(word, MLC_VALUE_BYTES, "%s", (*policy)->name);
}

const struct mlc_value_type mlc_policy_value = { sizeof(void *), parse_policy, print_policy };

static int parse_extensions(const struct mlc_key *key, const char *word, void *value,
			    struct mlc_why *why)
{
	struct mlc_extensions *list = value;
	const char *name = word;
	unsigned int i;

	memset(list, 0, sizeof(*list));
	if (!strcmp(word, "-"))
		return 0;

	for (i = 0; i < MLC_EXTENSIONS; i++) {
		size_t length = strcspn(name, ",");

		list->packed[i] = mlc_pack_extension(name, length);
		if (!list->packed[i])
			return mlc_refuse(why, "%s: '%.*s' is not one to eight letters and digits",
					  key->name, (int)min_t(size_t, length, 32), name);
		if (!name[length])
			return 0;
		name += length + 1;
	}
	return mlc_refuse(why, "%s has more than %u extensions", key->name, MLC_EXTENSIONS);
}

static void print_extensions(const struct mlc_key *key, const void *value, char *word)
{
	const struct mlc_extensions *list = value;
	unsigned int i;
	u64 packed;

	static_assert(MLC_EXTENSIONS * (sizeof(packed) + 1) <= MLC_VALUE_BYTES, "too long");

	for (i = 0; i < MLC_EXTENSIONS && list->packed[i]; i++) {
		if (i)
			*word++ = ',';
		for (packed = list->packed[i]; packed; packed >>= 8)
			*word++ = packed;
	}
	if (!i)
		*word++ = '-';
	*word = '\0';
}

const struct mlc_value_type mlc_extensions_value = { sizeof(struct mlc_extensions),
						     parse_extensions, print_extensions };

static int parse_pool(const struct mlc_key *key, const char *word, void *value, struct mlc_why *why)
{
	const char *c;

	for (c = word; *c; c++)
		if (!isascii(*c) || !(isalnum(*c) || strchr("-_.", *c)))
			return mlc_refuse(why, "pool '%.32s' may have only letters, digits and -_.",
					  word);
	if (strlen(word) >= MLC_POOL_NAME_BYTES)
		return mlc_refuse(why, "pool '%.32s...' is longer than %u characters", word,
				  MLC_POOL_NAME_BYTES - 1);

	memset(value, 0, MLC_POOL_NAME_BYTES);
	if (strcmp(word, "-"))
		memcpy(value, word, strlen(word));
	return 0;
}

static void print_pool(const struct mlc_key *key, const void *value, char *word)
{
	const char *name = value;

	snprintf(word, MLC_VALUE_BYTES, "%s", *name ? name : "-");
}

const struct mlc_value_type mlc_pool_value = { MLC_POOL_NAME_BYTES, parse_pool, print_pool };

static int parse_shard(const struct mlc_key *key, const char *word, void *value,
		       struct mlc_why *why)
{
	struct mlc_shard *shard = value;
	char extra;

	if (sscanf(word, "%5u/%5u%c", &shard->index, &shard->count, &extra) != 2 ||
	    shard->index >= shard->count || shard->count > MAX_SHARDS)
		return mlc_refuse(why, "shard '%.32s' is not k/n with 0 <= k < n <= %u", word,
				  MAX_SHARDS);
	return 0;
}

static void print_shard(const struct mlc_key *key, const void *value, char *word)
{
	const struct mlc_shard *shard = value;

	snprintf(word, MLC_VALUE_BYTES, "%u/%u", shard->index, shard->count);
}

const struct mlc_value_type mlc_shard_value = { sizeof(struct mlc_shard), parse_shard,
						print_shard };
