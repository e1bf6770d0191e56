/* SPDX-License-Identifier: GPL-2.0-only */
/* Bringing a cache to the state that is asked for, from whatever state it is in. */
#ifndef MLC_TOOLS_MANAGE_ENSURE_H
#define MLC_TOOLS_MANAGE_ENSURE_H

#include "tools/manage/attach.h"

struct ensure {
	bool dry_run; /* change nothing, and say what would change */
	bool quiet; /* do not print a line for each change */
	bool keep_settings; /* only warn if a working cache has other settings */
	bool may_replace; /* detach and attach a cache again, if nothing else will do */
};

/*
 * Attaches the cache, gives an uncached device its cache, or changes the settings
 * of a working one. A setting that @request leaves out returns to its default.
 * Returns as cache_attach() does.
 */
int ensure_attached(const struct attach_request *request, const struct ensure *how);

/* Succeeds at once if @name is no cache. Returns 0, or -1 after a complaint. */
int ensure_detached(const char *name, bool force, const struct ensure *how);

#endif
