/* SPDX-License-Identifier: GPL-2.0-only */
/* Which mlcachetab a cache came from, so that a reload detaches only the caches of its own file. */
#ifndef MLC_TOOLS_DEVICE_TAB_LINK_H
#define MLC_TOOLS_DEVICE_TAB_LINK_H

#include "tools/device/cache.h"

void tab_link_make(const struct cache *cache, const char *tab_path);

/* Whether a line of @tab_path has started @cache, as opposed to "mlcache attach". */
bool tab_link_leads_to(const struct cache *cache, const char *tab_path);

/* Removes the link of @device, which 'mlcache attach' has now cached in place. */
void tab_link_remove(const char *device);

#endif
