// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/lock.h"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/device/cache_record.h"
#include "tools/device/mapper.h"
#include "tools/error.h"
#include "tools/manage/lvm.h"

#define OWN_LOCK RECORD_FOLDER ".lock"

static int all_disks_fd = -1;

/*
 * LVM deletes the lock file when it unlocks it. So once we have locked a file, check that it is
 * still the one at @path.
 */
static int lock_file(const char *path, int operation)
{
	for (;;) {
		int fd = open(path, O_RDWR | O_CREAT | O_CLOEXEC, 0600);
		struct stat status;

		if (fd < 0)
			return refuse("%s: %m", path);
		if (flock(fd, operation) || fstat(fd, &status)) {
			complain("%s: %m", path);
			close(fd);
			return -1;
		}
		if (status.st_nlink)
			return fd;
		close(fd);
	}
}

/*
 * Each volume group has its own lock, so volumes of different groups can change at the same time.
 */
static int take_locks(const struct disk *disk, struct locked_disk *locked)
{
	bool is_volume = lvm_is_volume(disk);
	char *path;

	if (all_disks_fd < 0) {
		locked->own_fd = lock_file(OWN_LOCK, is_volume ? LOCK_SH : LOCK_EX);
		if (locked->own_fd < 0)
			return -1;
	}
	if (!is_volume)
		return 0;

	path = lvm_lock_path(disk);
	locked->lvm_fd = lock_file(path, LOCK_EX);
	free(path);
	return locked->lvm_fd < 0 ? -1 : 0;
}

int lock_disk(const struct disk *disk, struct locked_disk *locked)
{
	u64 sequence = sysfs_number(disk->folder.text, "diskseq");

	*locked = (struct locked_disk){ .own_fd = -1, .lvm_fd = -1 };
	if (mapper_check_privilege() || take_locks(disk, locked)) {
		unlock_disk(locked);
		return -1;
	}
	if (sysfs_number(disk->folder.text, "diskseq") != sequence) {
		unlock_disk(locked);
		return refuse("%s has gone", disk->path.text);
	}

	/*
	 * Read the device's details again: the lock's last holder may have resized or renamed it.
	 */
	disk_from_number(disk->number, &locked->disk);
	locked->name = sysfs_read(disk->folder.text, "dm/name");
	return 0;
}

void unlock_disk(const struct locked_disk *locked)
{
	if (locked->lvm_fd >= 0)
		close(locked->lvm_fd);
	if (locked->own_fd >= 0)
		close(locked->own_fd);
}

int lock_all_disks(void)
{
	all_disks_fd = lock_file(OWN_LOCK, LOCK_EX);
	return all_disks_fd < 0 ? -1 : 0;
}

void unlock_all_disks(void)
{
	close(all_disks_fd);
	all_disks_fd = -1;
}
