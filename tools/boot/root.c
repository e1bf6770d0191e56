// SPDX-License-Identifier: GPL-2.0-only
#include "tools/boot/root.h"

#include <stdio.h>

#include "tools/boot/grub.h"
#include "tools/device/above.h"
#include "tools/device/cache.h"
#include "tools/error.h"
#include "tools/new_file.h"

static int put_lines(FILE *text, const struct tab_entry *entry, const char *tab_path)
{
	int err = 0;

	for (; entry; entry = entry->next) {
		if (!entry->initramfs)
			continue;

		error_set_place(tab_path, entry->line);
		if (grub_check_entry(entry))
			err = -1;
		else
			fprintf(text, "%s\n", entry->source);
	}
	error_set_place(NULL, 0);
	return err;
}

static int save_tab(const char *folder, const char *lines)
{
	char *path = xasprintf("%s/mlcachetab", folder);
	struct new_file file;
	int err = new_file_open(&file, path, 0644);

	if (!err) {
		fputs(lines, file.stream);
		err = new_file_commit(&file);
	}
	free(path);
	return err;
}

int root_write_tab(const char *folder, const struct tab *tab, const char *tab_path)
{
	size_t length;
	char *lines;
	FILE *text = must(open_memstream(&lines, &length));
	int err = put_lines(text, tab->entries, tab_path);

	err |= put_lines(text, tab->uncached_entries, tab_path);
	fclose(text);
	if (length)
		err |= save_tab(folder, lines);
	free(lines);
	return err;
}

int root_print_path(const char *spec)
{
	struct disk disk;
	dev_t device;

	if (disk_find(spec, &disk))
		return -1;

	/* Once a cache exists, UUID= and the like resolve to the cache or one of its partitions. */
	device = above(disk.number, CACHE_KIND);
	if (!device && strstr(sysfs_read(disk.folder.text, "dm/uuid").text, CACHE_KIND "-"))
		device = disk.number;
	if (device)
		puts(sysfs_path(device).text);
	return 0;
}
