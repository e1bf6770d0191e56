// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/hidden.h"

#include <fnmatch.h>
#include <stdio.h>
#include <unistd.h>

#include "tools/device/openers.h"
#include "tools/error.h"

/*
 * LVM and libblkid ignore the internal devices of LVM, so the hidden device gets a UUID like
 * theirs: LVM-, 32 characters for the group, 32 for the volume, and a suffix. The group is made up,
 * since LVM would suspend and remove a device that seemed to belong to a real group.
 */
#define UUID_FORMAT "LVM-mlcache0000000000000000000000000%032llx-mlcache"
#define UUID_PATTERN "LVM-*-mlcache"

/* The hidden devices of earlier releases have this UUID, and may still be in use. */
#define OLD_UUID_PATTERN "MLCORIGIN-*"

#define REMOVAL_TRIES 500
#define REMOVAL_PAUSE_US 20000

static bool is_hidden_uuid(const char *uuid)
{
	return !fnmatch(UUID_PATTERN, uuid, 0) || !fnmatch(OLD_UUID_PATTERN, uuid, 0);
}

bool is_hidden_device(dev_t device)
{
	return is_hidden_uuid(sysfs_read(sysfs_folder(device).text, "dm/uuid").text);
}

/* The name ends in the sequence number of @disk, which stays the same if @disk is renamed. */
struct sysfs_text hidden_name(const struct disk *disk)
{
	char *pattern = xasprintf("*-origin%llu", sysfs_number(disk->folder.text, "diskseq"));
	glob_t all = sysfs_glob("/sys/block", "dm-*");
	struct sysfs_text name;
	size_t i;

	snprintf(name.text, sizeof(name.text), "%.96s%s",
		 sysfs_read(disk->folder.text, "dm/name").text, pattern + 1);
	for (i = 0; i < all.gl_pathc; i++) {
		struct sysfs_text other = sysfs_read(all.gl_pathv[i], "dm/name");

		if (!fnmatch(pattern, other.text, 0) &&
		    is_hidden_device(sysfs_device(all.gl_pathv[i])))
			name = other;
	}
	globfree(&all);
	free(pattern);
	return name;
}

int hidden_create(const struct disk *disk, const struct mapper_table *table, struct disk *hidden)
{
	char *uuid = xasprintf(UUID_FORMAT, sysfs_number(disk->folder.text, "diskseq"));
	struct sysfs_text name = hidden_name(disk);
	struct mapper_table copy = *table;
	int err;

	copy.is_private = true;
	err = mapper_create_with_uuid(name.text, uuid, &copy);
	if (!err)
		disk_from_number(mapper_find(name.text), hidden);
	free(uuid);
	return err;
}

int hidden_remove(const struct disk *disk)
{
	struct sysfs_text name = hidden_name(disk);
	struct mapper_info info = mapper_get_info(name.text);
	struct disk hidden;
	unsigned int tries;

	if (!is_hidden_uuid(info.uuid.text))
		return 0;
	if (!info.is_removed_when_closed && mapper_remove_when_closed(name.text))
		return -1;

	/* The kernel removes it from a worker, and udev may have it open for a moment. */
	disk_from_number(info.number, &hidden);
	for (tries = 0; mapper_get_info(name.text).number; tries++) {
		if (tries == REMOVAL_TRIES || disk_count_holders(&hidden)) {
			openers_check_closed(&hidden);
			return refuse(
				"the hidden device %s is still open, and maps the same sectors as %s",
				name.text, disk->path.text);
		}
		usleep(REMOVAL_PAUSE_US);
	}
	return 0;
}
