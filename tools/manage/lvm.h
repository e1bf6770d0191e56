/* SPDX-License-Identifier: GPL-2.0-only */
/* What it takes to change the table of a logical volume behind LVM's back. */
#ifndef MLC_TOOLS_MANAGE_LVM_H
#define MLC_TOOLS_MANAGE_LVM_H

#include "tools/device/disk.h"

bool lvm_is_volume(const struct disk *disk);

/*
 * Refuses a volume that lies on or under another of its group. That is a piece
 * of something larger, such as a pvmove, whose parts LVM suspends in an order
 * that a cache between them would break.
 */
int lvm_check_whole(const struct disk *disk);

/* The file that LVM locks while it changes the group of the volume @disk. To free. */
char *lvm_lock_path(const struct disk *disk);

#endif
