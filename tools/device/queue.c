// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/queue.h"

#include <stdio.h>

#define READ_AHEAD "queue/read_ahead_kb"

/*
 * The features that a cache cannot offer. The module passes on all others of its origin: discards,
 * zeroing, secure erase, atomic writes, polling, and all limits of size and alignment.
 */
static const struct {
	const char *name;
	const char *file, *absent; /* what the file says without the feature, if it exists then */
} uncacheable[] = {
	{ "integrity metadata", "integrity/format", "none" },
	{ "inline encryption", "queue/crypto/max_dun_bits", "" },
	{ "DAX", "queue/dax", "0" },
	{ "zones", "queue/zoned", "none" },
};

/* Not write_cache: to restore "write through" would keep flushes from reaching the cache. */
static const char *const settings[QUEUE_SETTINGS] = {
	"queue/max_sectors_kb",
	"queue/discard_max_bytes",
	"queue/write_zeroes_unmap_max_bytes",
	"queue/rotational",
	"queue/iostats",
	"queue/iostats_passthrough",
	"queue/add_random",
	"queue/stable_writes",
	READ_AHEAD, /* last, since a change to any limit can raise it */
};

/* A partition has the queue of its disk. */
static struct sysfs_text read_of_queue(const struct disk *disk, const char *file)
{
	struct sysfs_text folder;

	snprintf(folder.text, sizeof(folder.text), "%.64s%s", disk->folder.text,
		 sysfs_number(disk->folder.text, "partition") ? "/.." : "");
	return sysfs_read(folder.text, file);
}

const char *queue_uncacheable_feature(const struct disk *disk)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(uncacheable); i++) {
		struct sysfs_text value = read_of_queue(disk, uncacheable[i].file);

		if (value.text[0] && strcmp(value.text, uncacheable[i].absent))
			return uncacheable[i].name;
	}
	return NULL;
}

bool queue_has_atomic_writes(const struct disk *disk)
{
	return strtoull(read_of_queue(disk, "queue/atomic_write_max_bytes").text, NULL, 10);
}

bool queue_has_write_cache(const struct disk *disk)
{
	return !strcmp(read_of_queue(disk, "queue/write_cache").text, "write back");
}

void queue_save_tuning(const struct disk *disk, struct queue_tuning *tuning)
{
	size_t i;

	for (i = 0; i < QUEUE_SETTINGS; i++)
		tuning->values[i] = read_of_queue(disk, settings[i]);
}

/*
 * Writing a limit freezes the queue, and pins the limit so that it no longer follows the table.
 * Both happen even if the value is unchanged.
 */
static void set_if_different(const char *folder, const char *file, const char *value)
{
	if (*value && strcmp(sysfs_read(folder, file).text, value))
		sysfs_write(folder, file, value);
}

void queue_restore_tuning(const struct disk *disk, const struct queue_tuning *tuning)
{
	size_t i;

	for (i = 0; i < QUEUE_SETTINGS; i++)
		set_if_different(disk->folder.text, settings[i], tuning->values[i].text);
}

void queue_inherit_read_ahead(dev_t device, const struct disk *origin)
{
	set_if_different(sysfs_folder(device).text, READ_AHEAD,
			 read_of_queue(origin, READ_AHEAD).text);
}
