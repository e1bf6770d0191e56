/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * What keeps a machine booting after mlcache has been removed, while its fstab
 * still names the caches: udev rules that give each origin, and each partition
 * of it, the cache's name in /dev/mapper; and a service that does nothing, under
 * the name of each cache's service.
 */
#ifndef MLC_TOOLS_BOOT_STAND_INS_H
#define MLC_TOOLS_BOOT_STAND_INS_H

#include "tools/boot/tab.h"

/* Writes them into @folder, which is normally /usr/lib. Returns 0, or -1 after a complaint. */
int stand_ins_write(const char *folder, const struct tab *tab);

#endif
