/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Setting a cache up and taking it down. Each call returns 0, or says why on
 * standard error and returns -1. Bad input never ends the program.
 */
#ifndef MLC_TOOLS_MANAGE_ATTACH_H
#define MLC_TOOLS_MANAGE_ATTACH_H

#include "tools/device/params.h"

/*
 * Caches @device, a path or a tag such as UUID=..., as /dev/mapper/@name.
 * @size is as people type it: 2G, 1.5GiB, 25%. With a NULL @name the name comes
 * from the device, and the new path is printed.
 */
int cache_attach(const char *name, const char *device, const char *size, const struct param *params,
		 size_t count);

/* Writes out dirty data and removes the cache. With @force, even if that data is then lost. */
int cache_detach(const char *name, bool force);

#endif
