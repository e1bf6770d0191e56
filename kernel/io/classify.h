/* SPDX-License-Identifier: GPL-2.0-only */
/* Sorting bios into the classes of engine/common/hints.h. A wrong guess costs only speed. */
#ifndef MLC_KERNEL_IO_CLASSIFY_H
#define MLC_KERNEL_IO_CLASSIFY_H

#include "kernel/keys/keys.h"

struct mlc_io;

/* The options that the I/O path reads, a word at a time and without a lock. */
struct mlc_classifier {
	bool on;
	u32 small_file_lines;
	struct mlc_extensions extensions[MLC_FILE_CLASSES];
};

void mlc_classifier_set(struct mlc_classifier *classifier, const struct mlc_options *options);

/* Sets the class of @io, and whether it is buffered. */
void mlc_classify(struct mlc_io *io);

#endif
