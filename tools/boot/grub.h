/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Keeping grub-install right while GRUB's folder is on a cache.
 *
 * grub-install builds into its boot image the drivers that it takes to reach
 * /boot/grub: the partition map, MD, LUKS and so on. It learns of them from the
 * device that /proc/self/mountinfo names for that folder. It takes a cache for a
 * whole disk, includes none of them, and the next boot stops at "grub rescue".
 *
 * At boot GRUB does read the origin, so that is the device that it must be told
 * of. We mount the folder on itself, with the origin's path as the mount's source.
 * Only the name differs: the folder's I/O still goes through the cache.
 *
 * Each call returns 0, or -1 after a complaint.
 */
#ifndef MLC_TOOLS_BOOT_GRUB_H
#define MLC_TOOLS_BOOT_GRUB_H

#include "tools/boot/tab.h"
#include "tools/device/cache.h"

/* Makes that mount, if the folder is on @cache and does not have it yet. */
int grub_show_origin(const struct cache *cache);

/* Refuses a line whose cache would mislead grub-install, because that mount cannot be made. */
int grub_check_entry(const struct tab_entry *entry);

#endif
