/* SPDX-License-Identifier: GPL-2.0-only */
/* Setting a cache up. */
#ifndef MLC_TOOLS_MANAGE_ATTACH_H
#define MLC_TOOLS_MANAGE_ATTACH_H

#include "tools/device/disk.h"
#include "tools/device/params.h"
#include "tools/device/shard.h"

/* What the user asks for, with the values as they were typed. */
struct attach_request {
	const char *name; /* if NULL it comes from the device, and the new path is printed */
	const char *device; /* a path, or a tag such as UUID=... */
	const struct param *params; /* cache_size among them */
	size_t nr_params;
	bool in_place;
};

/* The cache itself cannot start: its settings are bad, or the module is missing or refuses. */
#define ATTACH_REFUSED (-2)

/* Returns 0, or -1 or ATTACH_REFUSED after a complaint. Bad input never ends the program. */
int cache_attach(const struct attach_request *request);

/* The name that a request without one gives to the cache. To free. */
char *cache_default_name(const struct disk *origin, const struct shard *shard);

/* Makes the device without a cache, as in uncached.h. Returns 0, or -1 after a complaint. */
int cache_attach_uncached(const char *name, const char *device);

#endif
