/* SPDX-License-Identifier: GPL-2.0-only */
/* The systemd services of mlcachetab's lines, and the links that pull them in. */
#ifndef MLC_TOOLS_BOOT_UNITS_H
#define MLC_TOOLS_BOOT_UNITS_H

#include "tools/boot/tab.h"

/* Returns 0, or -1 after a complaint. A line that fails does not stop the others. */
int units_write(const char *folder, const char *tab_path, const struct tab *tab);

/* The service's own name, or with @plain_dashes its alias, which has no \x2d. To free. */
char *units_service_name(const char *cache, bool plain_dashes);

#endif
