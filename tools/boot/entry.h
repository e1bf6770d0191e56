/* SPDX-License-Identifier: GPL-2.0-only */
/* Starting the cache of one line of mlcachetab. */
#ifndef MLC_TOOLS_BOOT_ENTRY_H
#define MLC_TOOLS_BOOT_ENTRY_H

#include "tools/boot/tab.h"
#include "tools/device/cache.h"
#include "tools/manage/ensure.h"

struct entry_options {
	const char *tab_path;
	struct ensure how;
	bool cold; /* do not warm a cache that is new */
	bool allow_uncached; /* a device without its cache is no failure */
};

/*
 * If the cache cannot start, its device is created without a cache. Returns 0, or -1 after a
 * complaint.
 */
int entry_start(const struct tab_entry *entry, const struct entry_options *options);

#endif
