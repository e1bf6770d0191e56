// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/message.h"

#include "engine/hot.h"
#include "kernel/control/change.h"
#include "kernel/memory/compact.h"

static int explain(int err, const char *what, struct mlc_why *why)
{
	if (err)
		mlc_refuse(why, "%s the origin did not take all dirty data; it is kept", what);
	return err;
}

static int write_out(struct mlc_device *dev, struct mlc_why *why)
{
	int err = mlc_writeback_sync(&dev->volume.writeback);

	if (!err && mlc_writeback_take_loss(&dev->volume.writeback)) {
		mlc_refuse(why, "flush: dirty data was lost when the table was replaced");
		return -EIO;
	}
	return explain(err, "flush:", why);
}

static int invalidate(struct mlc_device *dev, struct mlc_why *why)
{
	mlc_supersede_range(dev->volume.cache, 0, dev->ti->len);
	return 0;
}

static int reset_stats(struct mlc_device *dev, struct mlc_why *why)
{
	mutex_lock(&mlc_settings_lock);
	mlc_baseline_reset(&dev->baseline, &dev->volume);
	mlc_curve_reset(dev->volume.curve);
	mutex_unlock(&mlc_settings_lock);
	return 0;
}

/* The sender has checked that every user of the device sends flushes: see flushes.h. */
static int trust_flushes(struct mlc_device *dev, struct mlc_why *why)
{
	mutex_lock(&mlc_settings_lock);
	dev->flushes_in_doubt = false;
	mutex_unlock(&mlc_settings_lock);
	return 0;
}

static const struct {
	const char *name;
	int (*run)(struct mlc_device *dev, struct mlc_why *why);
} commands[] = {
	{ "flush", write_out },
	{ "invalidate", invalidate },
	{ "reset_stats", reset_stats },
	{ "trust_flushes", trust_flushes },
};

/* Lets the next table keep the cached lines, if it has the length @word and the same origin. */
static int expect_growth(struct mlc_device *dev, const char *word, struct mlc_why *why)
{
	u64 sectors;

	if (!word || kstrtou64(word, 10, &sectors) || sectors <= dev->ti->len)
		return mlc_refuse(why, "message 'grow' takes a length above %llu sectors",
				  (u64)dev->ti->len);
	if (dm_suspended(dev->ti) || dev->volume.origin.layout.chunk_sectors)
		return mlc_refuse(why, "a shard or a suspended device cannot keep its lines");

	WRITE_ONCE(dev->grows_to, sectors);
	return 0;
}

/*
 * The answer starts with the next cursor. That is known only once the lines have been listed, so a
 * fixed width is reserved for it.
 */
#define CURSOR_DIGITS 20
#define HOT_LINE_BYTES 32

struct answer {
	char *text;
	unsigned int length, room;
};

static bool add_hot_line(u64 key, unsigned int level, void *context)
{
	struct answer *answer = context;

	if (answer->length + HOT_LINE_BYTES > answer->room)
		return false;

	answer->length += sprintf(answer->text + answer->length, " %llu:%u", key, level);
	return true;
}

/* Returns 1, by which device-mapper knows that there is an answer. */
static int list_hot_lines(struct mlc_device *dev, const char *word, struct answer *answer,
			  struct mlc_why *why)
{
	char digits[CURSOR_DIGITS + 1];
	u64 cursor;

	if (!word || kstrtou64(word, 10, &cursor))
		return mlc_refuse(why,
				  "message 'hot_lines' takes 0, or the cursor that it last gave");
	if (answer->room < CURSOR_DIGITS + HOT_LINE_BYTES)
		return mlc_refuse(why, "no room for the answer");

	answer->length = CURSOR_DIGITS;
	answer->text[CURSOR_DIGITS] = '\0';
	cursor = mlc_hot_lines(dev->volume.cache, cursor, add_hot_line, answer);
	snprintf(digits, sizeof(digits), "%0*llu", CURSOR_DIGITS, cursor);
	memcpy(answer->text, digits, CURSOR_DIGITS);
	return 1;
}

/* @key is NULL for the cache size. */
static int change(struct mlc_device *dev, const struct mlc_key *key, const char *word,
		  struct mlc_why *why)
{
	struct mlc_settings *settings = kmalloc(sizeof(*settings), GFP_NOIO);
	bool ends_writeback;
	int err;

	if (!settings) {
		mlc_refuse(why, "not enough memory");
		return -ENOMEM;
	}

	mutex_lock(&mlc_settings_lock);
	*settings = dev->settings;
	err = key ? mlc_parse_key(settings, key, word, why) :
		    mlc_parse_cache_size(settings, word, mlc_ram_lines(), why);
	ends_writeback = key && key->offset == offsetof(struct mlc_settings, mode) &&
			 settings->mode != MLC_WRITEBACK;
	if (!err)
		err = mlc_device_change(dev, settings, why);
	mutex_unlock(&mlc_settings_lock);
	kfree(settings);

	mlc_volume_fit_tables(&dev->volume);
	/*
	 * Whoever shrinks a cache wants the memory at once, so wait for compaction. Not while the
	 * device is suspended: starting a worker could wait for I/O on it.
	 */
	if (!key && !dm_suspended(dev->ti))
		mlc_compact_flush();

	if (!err && ends_writeback)
		err = explain(mlc_writeback_drain(&dev->volume.writeback),
			      "the mode has changed, but", why);
	return err;
}

static int run_message(struct mlc_device *dev, unsigned int argc, char **argv,
		       struct answer *answer, struct mlc_why *why)
{
	const struct mlc_key *key = mlc_find_key(argv[0]);
	unsigned int i;

	/* The table before this one may still have dirty data to hand over. */
	if (!mlc_is_live(dev)) {
		mlc_refuse(why, "the table has not been resumed yet");
		return -EBUSY;
	}

	for (i = 0; i < ARRAY_SIZE(commands); i++) {
		if (strcmp(argv[0], commands[i].name))
			continue;
		if (argc > 1)
			return mlc_refuse(why, "message '%s' takes no value", argv[0]);
		return commands[i].run(dev, why);
	}

	if (!strcmp(argv[0], "grow"))
		return expect_growth(dev, argc == 2 ? argv[1] : NULL, why);
	if (!strcmp(argv[0], "hot_lines"))
		return list_hot_lines(dev, argc == 2 ? argv[1] : NULL, answer, why);

	if (!key && strcmp(argv[0], "cache_size"))
		return mlc_refuse(why, "unknown message or key '%.32s'", argv[0]);
	if (key && (key->flags & MLC_KEY_FIXED))
		return mlc_refuse(why, "%s cannot change live; load a new table", argv[0]);
	if (argc != 2)
		return mlc_refuse(why, "message '%s' takes one value", argv[0]);
	return change(dev, key, argv[1], why);
}

int mlc_message(struct mlc_device *dev, unsigned int argc, char **argv, char *result,
		unsigned int maxlen)
{
	struct answer answer = { .text = result, .room = maxlen };
	struct mlc_why why;
	int err = run_message(dev, argc, argv, &answer, &why);

	if (err < 0)
		DMERR("%s: %s", mlc_name(dev), why.text);
	return err;
}
