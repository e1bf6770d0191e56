/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The kernel module, as it is loaded and as a file. Files are read and loaded by
 * modinfo, insmod and modprobe, which know their compression and modprobe.d.
 *
 * A call that returns an int returns 0, or -1 after a complaint.
 */
#ifndef MLC_TOOLS_DEVICE_MODULE_H
#define MLC_TOOLS_DEVICE_MODULE_H

#include <limits.h>

#include "tools/device/sysfs.h"

struct module_file {
	char path[PATH_MAX];
	struct sysfs_text version, checksum; /* of its source code */
	bool is_installed;
};

/* With a NULL @path, finds the module that is installed for the running kernel. */
int module_find(const char *path, struct module_file *file);

/* Whether the loaded module was built from the same source code as @file. */
bool module_is_loaded(const struct module_file *file);

/* Whether one module is loaded and another is installed. Needs no privilege, and never complains. */
bool module_upgrade_is_pending(void);

/* The tables and other users that keep the loaded module from being unloaded. */
u64 module_users(void);

/* Has the kernel check the format, signature and kernel version of @file, and changes nothing. */
int module_check(const struct module_file *file);

/* Unloads the module, if one is loaded, and loads @file. A failure may leave none loaded. */
int module_replace(const struct module_file *file);

#endif
