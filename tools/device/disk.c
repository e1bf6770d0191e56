// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/disk.h"

#include <blkid.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/device/above.h"
#include "tools/error.h"

void disk_from_number(dev_t number, struct disk *disk)
{
	disk->number = number;
	disk->path = sysfs_path(number);
	disk->folder = sysfs_folder(number);
	disk->sectors = sysfs_number(disk->folder.text, "size");
	disk->read_only = sysfs_number(disk->folder.text, "ro");
}

size_t disk_count_holders(const struct disk *disk)
{
	glob_t holders = sysfs_glob(disk->folder.text, "holders/*");
	size_t count = holders.gl_pathc;

	globfree(&holders);
	return count;
}

static int find_path(const char *path, struct disk *disk)
{
	struct stat status;

	if (stat(path, &status))
		return refuse("%s: %m", path);
	if (!S_ISBLK(status.st_mode))
		return refuse("%s is not a block device", path);

	disk_from_number(status.st_rdev, disk);
	if (!disk->sectors)
		return refuse("%s is empty or absent", path);
	if (strlen(path) < sizeof(disk->path.text))
		snprintf(disk->path.text, sizeof(disk->path.text), "%s", path);
	return 0;
}

int disk_find(const char *spec, struct disk *disk)
{
	dev_t multipath;
	char *path;
	int err;

	if (spec[strcspn(spec, "/=")] != '=')
		return find_path(spec, disk);

	path = blkid_evaluate_tag(spec, NULL, NULL);
	if (!path)
		return refuse("no device has %s%s", spec,
			      geteuid() ? "; to search them all needs root" : "");
	err = find_path(path, disk);
	free(path);

	/*
	 * Each path of a multipath device has the same UUID and label as the device itself, and
	 * udev may have linked the tag to one of the paths.
	 */
	multipath = err ? 0 : above(disk->number, "mpath");
	if (multipath)
		disk_from_number(multipath, disk);
	return err;
}
