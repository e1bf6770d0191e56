/* SPDX-License-Identifier: GPL-2.0-only */
/* /etc/mlcachetab: <name> <device> <size> [<option>,...] */
#ifndef MLC_TOOLS_BOOT_TAB_H
#define MLC_TOOLS_BOOT_TAB_H

#include "tools/device/params.h"

#define TAB_PATH "/etc/mlcachetab"
#define TAB_MAX_ENTRIES 1024
#define TAB_MAX_PARAMS 64

struct tab_entry {
	struct tab_entry *next;
	u64 line;
	char *name, *device, *size;
	char *source; /* the whole line, as it was written */
	bool noauto, nofail, netdev, in_place, initramfs;
	bool is_bad; /* it is one of the uncached_entries below */
	size_t nr_params;
	struct param params[1 + TAB_MAX_PARAMS]; /* the size, and then the options */
	char text[]; /* what the strings point into */
};

struct tab {
	struct tab_entry *entries;
	/*
	 * The bad lines whose name and device are good, so that a mount can still
	 * get its device, uncached. They have no params, and are noauto.
	 */
	struct tab_entry *uncached_entries;
	unsigned int bad_lines;
};

/* Reads the good lines, and complains of each bad one by its number. */
void tab_read(struct tab *tab, const char *path);
void tab_free(struct tab *tab);

/* The entry of the list @entries that is called @name, or NULL. */
const struct tab_entry *tab_find(const struct tab_entry *entries, const char *name);

/*
 * Whether the line's device can be created without its cache. A shard's cannot, since it is only a
 * part of its origin. The device of a cache in place exists already.
 */
bool tab_can_be_uncached(const struct tab_entry *entry);

/* The entry's device, or the path that udev gives to a tag such as UUID=... To free. */
char *tab_device_path(const struct tab_entry *entry);

#endif
