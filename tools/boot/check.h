/* SPDX-License-Identifier: GPL-2.0-only */
/* Finding out, without attaching anything, which lines of mlcachetab would fail at boot. */
#ifndef MLC_TOOLS_BOOT_CHECK_H
#define MLC_TOOLS_BOOT_CHECK_H

#include "tools/boot/tab.h"

/* Complains of each such line of @path, and makes it one of @tab's bad lines. */
void check_tab(struct tab *tab, const char *path);

#endif
