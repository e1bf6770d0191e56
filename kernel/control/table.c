// SPDX-License-Identifier: GPL-2.0-only
/* <origin> <origin offset> <cache size> [<#words> <key> <value>...] and the status line */
#include "kernel/control/table.h"

#include "engine/keys/syntax.h"
#include "kernel/control/attributes.h"
#include "kernel/control/change.h"

static const char *const status_fields[] = {
	"read_hits",	      "read_partial_hits", "read_misses", "origin_read_bytes",
	"origin_write_bytes", "demotions",	   "promotions",  "evictions",
	"prefetch_issued",    "prefetch_used",	   "cache_bytes", "used_bytes",
	"dirty_bytes",	      "io_errors",	   "mode",	  "policy",
};

static int parse_keys(struct mlc_settings *settings, struct dm_arg_set *args, struct mlc_why *why)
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
		if (mlc_parse_key(settings, key, word, why))
			return -EINVAL;
	}
	return 0;
}

static int check_origin(const struct mlc_layout *layout, sector_t sectors, struct mlc_why *why)
{
	struct block_device *bdev = layout->bdev;
	unsigned int block = bdev_logical_block_size(bdev);
	sector_t has = bdev_nr_sectors(bdev), needs;

	if (bdev_is_zoned(bdev))
		return mlc_refuse(why, "origin %pg is zoned", bdev);
	if (block > MLC_LINE_BYTES)
		return mlc_refuse(why, "origin %pg has sectors of more than 4096 bytes", bdev);
	if ((layout->offset | sectors) & ((block >> SECTOR_SHIFT) - 1))
		return mlc_refuse(why,
				  "origin offset or length is not in whole sectors of %u bytes",
				  block);

	if (check_add_overflow(layout->offset, mlc_layout_span(layout, sectors), &needs) ||
	    needs == U64_MAX)
		return mlc_refuse(why, "origin %pg is too small: the table ends past 2^64 sectors",
				  bdev);
	if (needs > has)
		return mlc_refuse(why, "origin %pg is too small: it has %llu sectors, not %llu",
				  bdev, has, needs);
	return 0;
}

static int open_origin(struct mlc_device *dev, const char *path, sector_t offset,
		       struct mlc_layout *layout, struct mlc_why *why)
{
	const struct mlc_shard *shard = &dev->settings.shard;
	int err = dm_get_device(dev->ti, path, dm_table_get_mode(dev->ti->table), &dev->origin);

	if (err) {
		mlc_refuse(why, "origin '%.64s' %s", path,
			   err == -EBUSY ? "is in use" : "cannot be opened");
		return err;
	}

	*layout = (struct mlc_layout){
		.bdev = dev->origin->bdev,
		.offset = offset,
		.shard = shard->index,
		.shards = shard->count,
	};
	if (shard->count > 1)
		layout->chunk_sectors = dev->settings.shard_lines << MLC_LINE_SECTOR_SHIFT;
	return check_origin(layout, dev->ti->len, why);
}

int mlc_parse_table_line(struct mlc_device *dev, unsigned int argc, char **argv,
			 struct mlc_layout *layout, struct mlc_why *why)
{
	static const char *const required[] = { "origin", "origin offset", "cache size" };
	struct dm_arg_set args = { .argc = argc, .argv = argv };
	u64 offset;

	if (argc < ARRAY_SIZE(required))
		return mlc_refuse(why, "missing %s: expected <origin> <origin offset> <cache size>",
				  required[argc]);

	dm_consume_args(&args, ARRAY_SIZE(required));
	mlc_default_settings(&dev->settings);
	if (mlc_parse_sectors("origin offset", argv[1], &offset, why) ||
	    mlc_parse_cache_size(&dev->settings, argv[2], mlc_ram_lines(), why) ||
	    parse_keys(&dev->settings, &args, why) || mlc_settings_allowed(&dev->settings, why))
		return -EINVAL;
	return open_origin(dev, argv[0], offset, layout, why);
}

static bool is_printed(const struct mlc_settings *settings, const struct mlc_key *key)
{
	return (key->flags & MLC_KEY_MAIN) || !mlc_key_is_default(settings, key);
}

static void print_table_line(struct mlc_device *dev, char *result, unsigned int maxlen)
{
	const struct mlc_settings *settings = &dev->settings;
	unsigned int i, words = 0, sz = 0;
	char word[MLC_VALUE_BYTES];

	for (i = 0; i < mlc_nr_keys; i++)
		words += 2 * is_printed(settings, &mlc_keys[i]);

	DMEMIT("%s %llu ", dev->origin->name, (u64)dev->volume.origin.layout.offset);
	if (settings->cache_lines == MLC_AUTO_LINES)
		DMEMIT("auto %u", words);
	else
		DMEMIT("%llu %u", (u64)settings->cache_lines << MLC_LINE_SECTOR_SHIFT, words);
	for (i = 0; i < mlc_nr_keys; i++) {
		if (!is_printed(settings, &mlc_keys[i]))
			continue;
		mlc_print_key(settings, &mlc_keys[i], word);
		DMEMIT(" %s %s", mlc_keys[i].name, word);
	}
}

static void print_status_line(struct mlc_device *dev, char *result, unsigned int maxlen)
{
	char word[MLC_VALUE_BYTES];
	unsigned int i, sz = 0;

	for (i = 0; i < ARRAY_SIZE(status_fields); i++) {
		const struct mlc_attribute *attribute = mlc_find_attribute(status_fields[i]);

		attribute->print(dev, attribute->index, word);
		DMEMIT("%s%s=%s", i ? " " : "", attribute->name, word);
	}
}

void mlc_status(struct mlc_device *dev, status_type_t type, char *result, unsigned int maxlen)
{
	mutex_lock(&mlc_settings_lock);
	if (type == STATUSTYPE_TABLE)
		print_table_line(dev, result, maxlen);
	else if (type == STATUSTYPE_INFO)
		print_status_line(dev, result, maxlen);
	else
		*result = '\0';
	mutex_unlock(&mlc_settings_lock);
}
