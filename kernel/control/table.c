// SPDX-License-Identifier: GPL-2.0-only
/* <origin> <origin offset> <cache size> [<#words> <key> <value>...] and the status line */
#include "kernel/control/attributes.h"
#include "kernel/control/device.h"
#include "kernel/control/table.h"
#include "kernel/keys/syntax.h"

static const char *const status_fields[] = {
	"read_hits",	      "read_partial_hits", "read_misses", "origin_read_bytes",
	"origin_write_bytes", "demotions",	   "promotions",  "evictions",
	"prefetch_issued",    "prefetch_used",	   "cache_bytes", "used_bytes",
	"dirty_bytes",	      "io_errors",	   "mode",	  "policy",
};

static int parse_keys(struct mlc_options *options, struct dm_arg_set *args, struct mlc_why *why)
{
	DECLARE_BITMAP(given, MLC_MAX_KEYS) = {};
	const char *count_word = dm_shift_arg(args);
	unsigned int count;

	if (!count_word)
		return 0;
	if (kstrtouint(count_word, 10, &count))
		return mlc_refuse(why, "expected the number of option words, not '%.32s'",
				  count_word);
	if (count != args->argc)
		return mlc_refuse(why, "the number of option words is %u, but %u follow", count,
				  args->argc);

	while (args->argc) {
		const char *name = dm_shift_arg(args), *word = dm_shift_arg(args);
		const struct mlc_key *key = mlc_find_key(name);

		if (!key)
			return mlc_refuse(why, "unknown key '%.32s'", name);
		if (!word)
			return mlc_refuse(why, "key '%s' is missing its value", name);
		if (__test_and_set_bit(key - mlc_keys, given))
			return mlc_refuse(why, "key '%s' is given twice", name);
		if (mlc_parse_key(options, key, word, why))
			return -EINVAL;
	}
	return 0;
}

int mlc_parse_table_line(struct mlc_device *dev, unsigned int argc, char **argv,
			 struct mlc_why *why)
{
	static const char *const required[] = { "origin", "origin offset", "cache size" };
	struct dm_arg_set args = { .argc = argc, .argv = argv };
	u64 offset;

	if (argc < ARRAY_SIZE(required))
		return mlc_refuse(why, "missing %s: expected <origin> <origin offset> <cache size>",
				  required[argc]);

	dm_consume_args(&args, ARRAY_SIZE(required));
	mlc_default_options(&dev->options);
	if (mlc_parse_sectors("origin offset", argv[1], &offset, why) ||
	    mlc_parse_cache_size(&dev->options, argv[2], why) ||
	    parse_keys(&dev->options, &args, why) || mlc_config_check(&dev->options, why))
		return -EINVAL;
	return mlc_origin_open(dev, argv[0], offset, why);
}

static bool is_printed(const struct mlc_options *options, const struct mlc_key *key)
{
	return (key->flags & MLC_KEY_MAIN) || !mlc_key_is_default(options, key);
}

static void print_table_line(struct mlc_device *dev, char *result, unsigned int maxlen)
{
	const struct mlc_options *options = &dev->options;
	unsigned int i, words = 0, sz = 0;
	char word[MLC_VALUE_BYTES];

	for (i = 0; i < mlc_nr_keys; i++)
		words += 2 * is_printed(options, &mlc_keys[i]);

	DMEMIT("%s %llu %llu %u", dev->origin.dev->name, (u64)dev->origin.offset,
	       (u64)options->cache_lines << MLC_LINE_SECTOR_SHIFT, words);
	for (i = 0; i < mlc_nr_keys; i++) {
		if (!is_printed(options, &mlc_keys[i]))
			continue;
		mlc_print_key(options, &mlc_keys[i], word);
		DMEMIT(" %s %s", mlc_keys[i].name, word);
	}
}

static void print_status_line(struct mlc_device *dev, char *result, unsigned int maxlen)
{
	char word[MLC_VALUE_BYTES];
	unsigned int i, sz = 0;

	for (i = 0; i < ARRAY_SIZE(status_fields); i++) {
		const struct mlc_reading *reading = mlc_find_reading(status_fields[i]);

		reading->print(dev, reading->index, word);
		DMEMIT("%s%s=%s", i ? " " : "", reading->name, word);
	}
}

void mlc_status(struct dm_target *ti, status_type_t type, unsigned int flags, char *result,
		unsigned int maxlen)
{
	mutex_lock(&mlc_config_lock);
	if (type == STATUSTYPE_TABLE)
		print_table_line(ti->private, result, maxlen);
	else if (type == STATUSTYPE_INFO)
		print_status_line(ti->private, result, maxlen);
	else
		*result = '\0';
	mutex_unlock(&mlc_config_lock);
}
