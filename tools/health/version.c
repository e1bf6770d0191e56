// SPDX-License-Identifier: GPL-2.0-only
/* mlcache --version */
#include <stdio.h>

#include "tools/device/sysfs.h"
#include "tools/commands.h"

#define MODULE_FOLDER "/sys/module/dm_mlcache"

void version_print(void)
{
	struct sysfs_text version = sysfs_read(MODULE_FOLDER, "version");

	puts("mlcache " MLCACHE_VERSION);
	if (version.text[0])
		printf("loaded module %s (srcversion %s)\n", version.text,
		       sysfs_read(MODULE_FOLDER, "srcversion").text);
}
