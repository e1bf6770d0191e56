// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/params.h"

#include <ctype.h>
#include <fnmatch.h>
#include <unistd.h>

#include "base/line.h"
#include "engine/keys/keys.h"
#include "tools/device/cgroup_limits.h"
#include "tools/error.h"
#include "tools/options.h"
#include "tools/size.h"

#define KEY_CHARACTERS "abcdefghijklmnopqrstuvwxyz0123456789_"

static char *kernel_key(const char *typed)
{
	char *key = must(strdup(typed));
	char *dash;

	while ((dash = strchr(key, '-')))
		*dash = '_';
	return key;
}

bool param_is(const struct param *param, const char *pattern)
{
	char *key = kernel_key(param->key);
	bool matches = !fnmatch(pattern, key, 0);

	free(key);
	return matches;
}

/* NULL if the module has no such key. The size is not a key, but a field of the table line. */
static const struct mlc_key *find_key(const char *typed)
{
	char *name = kernel_key(typed);
	const struct mlc_key *key = mlc_find_key(name);

	free(name);
	return key;
}

/* NULL if @param's key is the module's, or is one of @others; otherwise a complaint, to free. */
static char *fault_of_key(const struct param *param, const char *const *others)
{
	const char *nearest, *names[MLC_MAX_KEYS + PARAM_MAX_OTHERS + 1] = {};
	size_t i, count = 0;

	if (find_key(param->key) || param_is(param, "cache_size") || param_is(param, "cgroup"))
		return NULL;

	for (; others && others[count] && count < PARAM_MAX_OTHERS; count++) {
		if (!strcmp(param->key, others[count]))
			return NULL;
		names[count] = others[count];
	}
	for (i = 0; i < mlc_nr_keys; i++)
		names[count++] = mlc_keys[i].name;

	nearest = nearest_name(param->key, names);
	if (nearest)
		return xasprintf("unknown key '%s'; did you mean %s?", param->key, nearest);
	return xasprintf("unknown key '%s'", param->key);
}

static bool is_size(const struct param *param)
{
	const struct mlc_key *key = find_key(param->key);

	if (!key || key->type == &mlc_auto_size_value)
		return strcmp(param->value, "auto");
	return key->type == &mlc_size_value;
}

static int parse_share_of_ram(const char *text, u64 *bytes)
{
	char *end;
	double percent = strtod(text, &end);

	if (end != text + strspn(text, "0123456789.") || end == text || strcmp(end, "%"))
		return -EINVAL;
	if (percent > 100)
		return -ERANGE;

	*bytes = percent / 100 * sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
	return 0;
}

int param_bytes(const struct param *param, u64 *bytes)
{
	const char *key = param->key, *text = param->value;
	bool is_cache = param_is(param, "cache_size");
	int err;

	if ((is_cache || param_is(param, "min_size")) && strchr(text, '%'))
		err = parse_share_of_ram(text, bytes);
	else
		err = parse_size(text, bytes);
	if (is_cache)
		key = "size";

	if (err == -ERANGE)
		return refuse("%s '%s' is too large", key, text);
	if (err)
		return refuse("%s '%s' is not a size such as 512M, 1.5G or %s", key, text,
			      is_cache ? "25%" : "2GiB");
	/* Other sizes are rounded down. This one decides where data lies, so it must be exact. */
	if (param_is(param, "shard_size") && (!*bytes || *bytes % MLC_LINE_BYTES))
		return refuse("%s '%s' is not a positive multiple of 4K", key, text);
	if (*bytes < MLC_LINE_BYTES && (*bytes || is_cache))
		return refuse("%s '%s' is less than one line of 4K; a bare number is bytes", key,
			      text);

	*bytes -= *bytes % MLC_LINE_BYTES;
	return 0;
}

/* Device-mapper splits its arguments at white space, and takes a backslash as an escape. */
static bool is_one_word(const char *text)
{
	const char *c;

	for (c = text; *c; c++)
		if (!isascii(*c) || !isgraph(*c) || *c == '\\')
			return false;
	return *text;
}

/* In the largest unit that is exact, since the module quotes it in its refusals. */
static char *size_words(const char *key, u64 bytes)
{
	const char *unit = "KMGT";

	for (bytes >>= 10; bytes && bytes % 1024 == 0 && unit[1]; unit++)
		bytes >>= 10;
	return xasprintf("%s %llu%c", key, bytes, *unit);
}

/* Frees @words, and returns NULL after a complaint, if the module would refuse the value in them. */
static char *check_value(const struct mlc_key *key, char *words)
{
	struct mlc_settings scratch;
	struct mlc_why why;

	if (!key || !words || !mlc_parse_key(&scratch, key, strchr(words, ' ') + 1, &why))
		return words;

	complain("%s", why.text);
	free(words);
	return NULL;
}

static char *cgroup_words(const char *key, const char *typed)
{
	char *word = cgroup_word(typed), *words = word ? xasprintf("%s %s", key, word) : NULL;

	free(word);
	return words;
}

char *param_words(const struct param *param)
{
	char *key = kernel_key(param->key), *fault = fault_of_key(param, NULL);
	char *words = NULL;
	u64 bytes;

	if (fault)
		complain("%s", fault);
	else if (param_is(param, "cgroup*"))
		words = cgroup_words(key, param->value);
	else if (is_size(param))
		words = param_bytes(param, &bytes) ? NULL : size_words(key, bytes);
	else if (!is_one_word(param->value))
		complain("%s '%s' is not one word of plain characters", key, param->value);
	else
		words = xasprintf("%s %s", key, param->value);

	free(fault);
	free(key);
	return check_value(find_key(param->key), words);
}

static struct param *find(const struct params *params, const char *key)
{
	size_t i;

	for (i = 0; i < params->count; i++)
		if (!strcmp(params->items[i].key, key))
			return &params->items[i];
	return NULL;
}

int params_set(struct params *params, const struct param *param)
{
	char *value = param_words(param), *key = strsep(&value, " ");
	struct param *item;

	if (!key)
		return -1;

	item = find(params, key);
	if (item) {
		free((char *)item->key);
	} else {
		params->items = xreallocarray(params->items, params->count + 1, sizeof(*item));
		item = &params->items[params->count++];
	}
	*item = (struct param){ key, value };
	return 0;
}

int params_set_size(struct params *params, const char *size)
{
	return params_set(params, &(struct param){ "cache_size", size });
}

/* <origin> <offset> <cache size> <#words> <key> <value>... The size is in sectors, or auto. */
int params_from_table(struct params *params, const struct mapper_table *table)
{
	char *words = must(strdup(table->lines[0].arguments)), *rest = words, *size;
	char bytes[sizeof("18446744073709551615")];
	int err;

	strsep(&rest, " ");
	strsep(&rest, " ");
	size = strsep(&rest, " ") ?: "";
	strsep(&rest, " ");
	snprintf(bytes, sizeof(bytes), "%llu", strtoull(size, NULL, 10) * SECTOR_BYTES);
	err = params_set_size(params, isdigit(*size) ? bytes : size);

	while (!err && rest) {
		const char *key = strsep(&rest, " ");

		err = params_set(params, &(struct param){ key, strsep(&rest, " ") ?: "" });
	}
	free(words);
	return err;
}

const char *params_get(const struct params *params, const char *key)
{
	const struct param *item = find(params, key);

	return item ? item->value : NULL;
}

/* A value lies in the allocation of its key. */
void params_free(struct params *params)
{
	while (params->count)
		free((char *)params->items[--params->count].key);
	free(params->items);
	params->items = NULL;
}

bool param_from_arguments(char **argv, int *next, const char *const *others, struct param *param)
{
	char *word = argv[*next];
	char *equals = strchr(word, '='), *fault;
	bool is_option = !strncmp(word, "--", 2) && word[2];

	/* Neither UUID=... nor a path with an equals sign in it is a setting. */
	if (!is_option && !(islower(*word) && word + strspn(word, KEY_CHARACTERS "-") == equals))
		return false;

	++*next;
	param->key = is_option ? word + 2 : word;
	if (equals)
		*equals = '\0';
	fault = fault_of_key(param, others);
	if (fault)
		die_usage("%s", fault);

	if (equals)
		param->value = equals + 1;
	else if (argv[*next] && strncmp(argv[*next], "--", 2))
		param->value = argv[(*next)++];
	else
		die_usage("%s needs a value", word);

	if (!strcmp(param->key, "size"))
		param->key = "cache_size";
	return true;
}

void param_check_argument(const struct param *param)
{
	char *words = param_words(param);

	if (!words)
		exit(EXIT_USAGE);
	free(words);
}
