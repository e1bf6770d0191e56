/* SPDX-License-Identifier: GPL-2.0-only */
/* Starting the cache of one line of mlcachetab, and remembering which file it came from. */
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

/* If the cache cannot start, the device is made uncached. Returns 0, or -1 after a complaint. */
int entry_start(const struct tab_entry *entry, const struct entry_options *options);

/* Whether a line of @tab_path has started @cache, as opposed to "mlcache attach". */
bool entry_came_from(const struct cache *cache, const char *tab_path);

/* Makes that false for @device, which has now been cached in place by hand. */
void entry_forget(const char *device);

#endif
