// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/lvm.h"

#include <sys/stat.h>
#include <unistd.h>

#include "tools/device/hidden.h"
#include "tools/error.h"

/* The default of global/locking_dir in lvm.conf. */
#define LOCK_FOLDER "/run/lock/lvm"

/* A volume's UUID is LVM-, 32 characters for its group, and 32 for itself. */
#define GROUP_UUID_LENGTH (sizeof("LVM-") - 1 + 32)

bool lvm_is_volume(const struct disk *disk)
{
	return mapper_is_kind(disk->number, "LVM") && !is_hidden_device(disk->number);
}

static int check_neighbours(const struct disk *disk, const char *pattern, const char *relation)
{
	struct sysfs_text uuid = sysfs_read(disk->folder.text, "dm/uuid");
	glob_t found = sysfs_glob(disk->folder.text, pattern);
	int err = 0;
	size_t i;

	for (i = 0; i < found.gl_pathc && !err; i++)
		if (!strncmp(sysfs_read(found.gl_pathv[i], "dm/uuid").text, uuid.text,
			     GROUP_UUID_LENGTH))
			err = refuse("%s %s LVM's %s, and no cache can come between them",
				     disk->path.text, relation,
				     sysfs_read(found.gl_pathv[i], "dm/name").text);
	globfree(&found);
	return err;
}

int lvm_check_whole(const struct disk *disk)
{
	if (!lvm_is_volume(disk))
		return 0;
	return check_neighbours(disk, "slaves/*", "lies on") ?:
		       check_neighbours(disk, "holders/*", "is a part of");
}

bool lvm_has_devices_file(void)
{
	char *path = xasprintf("%s/devices/system.devices", getenv("LVM_SYSTEM_DIR") ?: "/etc/lvm");
	bool exists = !access(path, F_OK);

	free(path);
	return exists;
}

char *lvm_lock_path(const struct disk *disk)
{
	struct sysfs_text name = sysfs_read(disk->folder.text, "dm/name");
	char *from, *to = name.text;

	/* The name is group-volume, with their own dashes doubled. */
	for (from = name.text; *from && (*from != '-' || *++from == '-'); from++)
		*to++ = *from;
	*to = '\0';

	mkdir("/run/lock", 0755);
	mkdir(LOCK_FOLDER, 0700);
	return xasprintf(LOCK_FOLDER "/V_%s", name.text);
}
