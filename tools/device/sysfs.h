/* SPDX-License-Identifier: GPL-2.0-only */
/* Small reads and writes of /sys. Each takes a folder and the name of a file in it. */
#ifndef MLC_TOOLS_DEVICE_SYSFS_H
#define MLC_TOOLS_DEVICE_SYSFS_H

#include <glob.h>
#include <sys/types.h>

#include "base/env.h"

/* Longer than a device-mapper name or UUID, and than any value of the module. */
#define SYSFS_TEXT_BYTES 256

/* Returned by value: f().text lasts to the end of the statement. */
struct sysfs_text {
	char text[SYSFS_TEXT_BYTES];
};

/* The first line, or "" if it cannot be read. */
struct sysfs_text sysfs_read(const char *folder, const char *file);

/* False if the file is missing, or does not take @value. */
bool sysfs_write(const char *folder, const char *file, const char *value);

/* 0 if it cannot be read. */
u64 sysfs_number(const char *folder, const char *file);

/* The number of the block device whose folder this is, or 0. */
dev_t sysfs_device(const char *folder);

struct sysfs_text sysfs_folder(dev_t device);

/* /dev/mapper/NAME or /dev/NAME. */
struct sysfs_text sysfs_path(dev_t device);

/* The folders that match @pattern; none is no error. Free them with globfree(). */
glob_t sysfs_glob(const char *folder, const char *pattern);

#endif
