/* SPDX-License-Identifier: GPL-2.0-only */
/* A file that takes the place of the old one whole, or not at all. */
#ifndef MLC_TOOLS_NEW_FILE_H
#define MLC_TOOLS_NEW_FILE_H

#include <stdio.h>
#include <sys/types.h>

struct new_file {
	FILE *stream;
	const char *path;
	char *draft;
};

/* Each returns 0, or -1 after a complaint. The second must follow a success of the first. */
int new_file_open(struct new_file *file, const char *path, mode_t mode);
int new_file_commit(struct new_file *file);

#endif
