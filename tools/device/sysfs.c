// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/sysfs.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "tools/error.h"

struct sysfs_text sysfs_read(const char *folder, const char *file)
{
	char *path = xasprintf("%s/%s", folder, file);
	int fd = open(path, O_RDONLY | O_CLOEXEC);
	struct sysfs_text value = {};

	free(path);
	if (fd < 0)
		return value;

	if (read(fd, value.text, sizeof(value.text) - 1) > 0)
		*strchrnul(value.text, '\n') = '\0';
	close(fd);
	return value;
}

bool sysfs_write(const char *folder, const char *file, const char *value)
{
	char *path = xasprintf("%s/%s", folder, file);
	int fd = open(path, O_WRONLY | O_CLOEXEC);
	bool written = fd >= 0 && write(fd, value, strlen(value)) > 0;

	if (fd >= 0)
		close(fd);
	free(path);
	return written;
}

u64 sysfs_number(const char *folder, const char *file)
{
	return strtoull(sysfs_read(folder, file).text, NULL, 10);
}

dev_t sysfs_device(const char *folder)
{
	unsigned int major, minor;

	if (sscanf(sysfs_read(folder, "dev").text, "%u:%u", &major, &minor) != 2)
		return 0;
	return makedev(major, minor);
}

struct sysfs_text sysfs_folder(dev_t device)
{
	struct sysfs_text folder;

	snprintf(folder.text, sizeof(folder.text), "/sys/dev/block/%u:%u", major(device),
		 minor(device));
	return folder;
}

struct sysfs_text sysfs_path(dev_t device)
{
	struct sysfs_text folder = sysfs_folder(device), path;
	struct sysfs_text name = sysfs_read(folder.text, "dm/name");
	char *real = realpath(folder.text, NULL);
	char *slash;

	if (name.text[0]) {
		snprintf(path.text, sizeof(path.text), "/dev/mapper/%.128s", name.text);
	} else if (real) {
		snprintf(path.text, sizeof(path.text), "/dev/%s", basename(real));
		/* sysfs spells cciss/c0d0 as cciss!c0d0. */
		while ((slash = strchr(path.text, '!')))
			*slash = '/';
	} else {
		snprintf(path.text, sizeof(path.text), "%u:%u", major(device), minor(device));
	}
	free(real);
	return path;
}

glob_t sysfs_glob(const char *folder, const char *pattern)
{
	char *path = xasprintf("%s/%s", folder, pattern);
	glob_t found = {};

	if (glob(path, 0, NULL, &found) == GLOB_NOSPACE)
		die("out of memory");
	free(path);
	return found;
}
