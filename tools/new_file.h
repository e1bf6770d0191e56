/* SPDX-License-Identifier: GPL-2.0-only */
/* Writing a file so that it replaces the old one completely, or not at all. */
#ifndef MLC_TOOLS_NEW_FILE_H
#define MLC_TOOLS_NEW_FILE_H

#include <stdio.h>
#include <sys/types.h>

struct new_file {
	FILE *stream;
	const char *path;
	char *draft;
};

/* Each returns 0, or -1 after a complaint. If the first succeeds, the second must be called. */
int new_file_open(struct new_file *file, const char *path, mode_t mode);
int new_file_commit(struct new_file *file);

#endif
