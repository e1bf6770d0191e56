// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/device/in_place_record.h"
#include "tools/device/mapper.h"
#include "tools/error.h"
#include "tools/manage/lvm.h"

/* LVM deletes the file as it unlocks it, so the one that we got may no longer be the lock. */
static int lock_file(const char *path)
{
	for (;;) {
		int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
		struct stat status;

		if (fd < 0)
			return refuse("%s: %m", path);
		if (flock(fd, LOCK_EX) || fstat(fd, &status)) {
			complain("%s: %m", path);
			close(fd);
			return -1;
		}
		if (status.st_nlink)
			return fd;
		close(fd);
	}
}

int lock_disk(const struct disk *disk, struct locked_disk *locked)
{
	u64 sequence = sysfs_number(disk->folder.text, "diskseq");
	char *path;

	if (mapper_check_privilege())
		return -1;

	path = lvm_is_volume(disk) ? lvm_lock_path(disk) : xasprintf(IN_PLACE_FOLDER ".lock");
	locked->lock_fd = lock_file(path);
	free(path);
	if (locked->lock_fd < 0)
		return -1;
	if (sysfs_number(disk->folder.text, "diskseq") != sequence) {
		unlock_disk(locked);
		return refuse("%s has gone", disk->path.text);
	}

	/* Whoever had the lock may have resized or renamed it. */
	disk_from_number(disk->number, &locked->disk);
	locked->name = sysfs_read(disk->folder.text, "dm/name");
	return 0;
}

void unlock_disk(const struct locked_disk *locked)
{
	close(locked->lock_fd);
}
