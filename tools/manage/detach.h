/* SPDX-License-Identifier: GPL-2.0-only */
/* Taking a cache down. */
#ifndef MLC_TOOLS_MANAGE_DETACH_H
#define MLC_TOOLS_MANAGE_DETACH_H

#include "base/env.h"

/*
 * Writes out dirty data and removes the cache. With @force, even if that data
 * is then lost. Returns 0, or -1 after a complaint.
 */
int cache_detach(const char *name, bool force);

#endif
