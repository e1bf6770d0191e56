/* SPDX-License-Identifier: GPL-2.0-only */
/* What the initramfs needs in order to mount the root through its cache. */
#ifndef MLC_TOOLS_BOOT_ROOT_H
#define MLC_TOOLS_BOOT_ROOT_H

#include "tools/boot/tab.h"

/*
 * Copies the lines of @tab that are marked initramfs to @folder/mlcachetab, as
 * plain text that a shell can read. Makes no file if there is no such line.
 * Returns 0, or -1 after a complaint.
 */
int root_write_tab(const char *folder, const struct tab *tab, const char *tab_path);

/*
 * If the device @spec is a cache, or it or its disk is the origin of one, prints the path to mount
 * it by. Returns 0, or -1 after a complaint.
 */
int root_print_path(const char *spec);

#endif
