// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/tab_link.h"

#include <limits.h>
#include <stdio.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/error.h"

/* For each cache, this has a link to its mlcachetab, named after the device's sequence number. */
#define LINK_FOLDER "/run/mlcachetab"

static struct sysfs_text link_of(const struct disk *disk)
{
	struct sysfs_text link;

	snprintf(link.text, sizeof(link.text), LINK_FOLDER "/%llu",
		 sysfs_number(disk->folder.text, "diskseq"));
	return link;
}

/* A failure is ignored. Without the link, a reload merely keeps the cache once its line is gone. */
void tab_link_make(const struct cache *cache, const char *tab_path)
{
	char *full = realpath(tab_path, NULL);

	mkdir(LINK_FOLDER, 0755);
	unlink(link_of(&cache->disk).text);
	if (full && symlink(full, link_of(&cache->disk).text))
		complain("warning: " LINK_FOLDER ": %m");
	free(full);
}

bool tab_link_leads_to(const struct cache *cache, const char *tab_path)
{
	char linked[PATH_MAX], given[PATH_MAX];

	return realpath(link_of(&cache->disk).text, linked) && realpath(tab_path, given) &&
	       !strcmp(linked, given);
}

void tab_link_remove(const char *device)
{
	struct disk disk;

	if (!disk_find(device, &disk))
		unlink(link_of(&disk).text);
}
