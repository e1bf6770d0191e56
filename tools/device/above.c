// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/above.h"

#include "tools/device/mapper.h"
#include "tools/device/sysfs.h"
#include "tools/error.h"

dev_t above_whole(dev_t device, const char *kind)
{
	glob_t holders = sysfs_glob(sysfs_folder(device).text, "holders/*");
	dev_t found = 0;
	size_t i;

	for (i = 0; i < holders.gl_pathc && !found; i++)
		if (mapper_is_kind(sysfs_device(holders.gl_pathv[i]), kind))
			found = sysfs_device(holders.gl_pathv[i]);
	globfree(&holders);
	return found;
}

dev_t above(dev_t device, const char *kind)
{
	struct sysfs_text folder = sysfs_folder(device);
	u64 number = sysfs_number(folder.text, "partition");
	dev_t found = above_whole(device, kind);
	char *disk, *partition_kind;

	if (found || !number)
		return found;

	disk = xasprintf("%s/..", folder.text);
	partition_kind = xasprintf("part%llu", number);
	found = above_whole(sysfs_device(disk), kind);
	if (found)
		found = above_whole(found, partition_kind);
	free(partition_kind);
	free(disk);
	return found;
}
