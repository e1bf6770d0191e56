/* SPDX-License-Identifier: GPL-2.0-only */
/* Keeps LVM and other runs of this command from changing the table of a device. */
#ifndef MLC_TOOLS_MANAGE_LOCK_H
#define MLC_TOOLS_MANAGE_LOCK_H

#include "tools/device/disk.h"

struct locked_disk {
	struct disk disk; /* as it is now that the lock is held */
	struct sysfs_text name;
	int own_fd, lvm_fd; /* -1 if that lock was not needed */
};

/* Waits for the lock. Returns 0, or -1 after a complaint. */
int lock_disk(const struct disk *disk, struct locked_disk *locked);
void unlock_disk(const struct locked_disk *locked);

/* Keeps other runs of this command from changing any device. Only lock_disk() keeps LVM out. */
int lock_all_disks(void);
void unlock_all_disks(void);

#endif
