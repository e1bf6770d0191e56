// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/settings.h"

#include <ctype.h>
#include <stdio.h>

#include "tools/error.h"
#include "tools/manage/in_place.h"

/* <origin> <offset> <cache size> <#words> <key> <value>... Gives the size as people write it. */
static int parse_line(char *line, struct mlc_settings *settings, char *size)
{
	struct param in_bytes = { "cache_size", size };
	char *word, *words;
	struct mlc_why why;

	strsep(&line, " ");
	strsep(&line, " ");
	word = strsep(&line, " ") ?: "";
	mlc_default_settings(settings);
	if (mlc_parse_cache_size(settings, word, U32_MAX, &why))
		return refuse("%s", why.text);

	if (isdigit(*word))
		snprintf(size, MLC_VALUE_BYTES, "%llu", strtoull(word, NULL, 10) * SECTOR_BYTES);
	else
		snprintf(size, MLC_VALUE_BYTES, "%s", word);
	words = must(param_words(&in_bytes));
	snprintf(size, MLC_VALUE_BYTES, "%s", strchr(words, ' ') + 1);
	free(words);

	/* A newer module may have keys that we do not know. */
	strsep(&line, " ");
	while ((word = strsep(&line, " "))) {
		const struct mlc_key *key = mlc_find_key(word);

		word = strsep(&line, " ") ?: "";
		if (key && mlc_parse_key(settings, key, word, &why))
			return refuse("%s", why.text);
	}
	return 0;
}

static int read_settings(const struct cache *cache, struct mlc_settings *settings, char *size)
{
	struct mapper_table table;
	int err = mapper_get_table(cache->name.text, &table);

	if (!err)
		err = parse_line(table.lines[0].arguments, settings, size);
	mapper_table_free(&table);
	return err;
}

/*
 * Adds to @changes each key that differs and whose new value is valid beside the other settings of
 * @now. Makes each such change in @now.
 */
static void compare_keys(struct mlc_settings *now, const struct mlc_settings *wanted,
			 struct setting_changes *changes)
{
	const struct mlc_key *key;

	for (key = mlc_keys; key < mlc_keys + mlc_nr_keys; key++) {
		struct setting_change change = { .key = key->name,
						 .is_fixed = key->flags & MLC_KEY_FIXED };
		struct mlc_settings next = *now;
		struct mlc_why why;

		mlc_print_key(now, key, change.from);
		mlc_print_key(wanted, key, change.to);
		if (!strcmp(change.from, change.to) || mlc_parse_key(&next, key, change.to, &why))
			continue;
		if (change.is_fixed || !mlc_check_settings(&next, &why)) {
			changes->items[changes->count++] = change;
			*now = next;
		}
	}
}

int settings_compare(const struct cache *cache, const struct plan *plan,
		     struct setting_changes *changes)
{
	struct setting_change size = { .key = "cache_size" };
	u32 lines = plan->settings.cache_lines;
	struct mlc_settings now;

	changes->count = 0;
	if (read_settings(cache, &now, size.from))
		return -1;

	/*
	 * min_size and the like must always fit in the cache. So change them before the cache
	 * shrinks, but after it grows.
	 */
	if (lines < now.cache_lines)
		compare_keys(&now, &plan->settings, changes);
	if (lines != now.cache_lines) {
		snprintf(size.to, sizeof(size.to), "%s", params_get(&plan->params, size.key));
		changes->items[changes->count++] = size;
		now.cache_lines = lines;
	}
	compare_keys(&now, &plan->settings, changes);
	return 0;
}

int settings_change(const struct cache *cache, const struct param *param)
{
	char *message = param_words(param);
	int err = message ? mapper_message(cache->name.text, message) : -1;

	free(message);
	if (!err && cache->in_place)
		err = in_place_remember(cache, param);
	if (!err && param_is(param, "cache_size"))
		plan_check_memory();
	return err;
}
