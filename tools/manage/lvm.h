/* SPDX-License-Identifier: GPL-2.0-only */
/* What it takes to change the table of a logical volume behind LVM's back. */
#ifndef MLC_TOOLS_MANAGE_LVM_H
#define MLC_TOOLS_MANAGE_LVM_H

#include "tools/device/disk.h"

bool lvm_is_volume(const struct disk *disk);

/*
 * Refuses a volume that is stacked on or under another volume of its group. Such a volume is part
 * of something larger, such as a pvmove. LVM suspends those parts in a certain order, which a cache
 * between them would break.
 */
int lvm_check_whole(const struct disk *disk);

/* Whether LVM takes its physical volumes from a list. It then ignores the filters of lvm.conf. */
bool lvm_has_devices_file(void);

/* The file that LVM locks while it changes the group of the volume @disk. To free. */
char *lvm_lock_path(const struct disk *disk);

#endif
