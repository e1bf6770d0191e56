/* SPDX-License-Identifier: GPL-2.0-only */
/* Sorting bios into the classes of engine/common/hints.h. A wrong guess costs only speed. */
#ifndef MLC_KERNEL_IO_CLASSIFY_H
#define MLC_KERNEL_IO_CLASSIFY_H

#include <linux/bio.h>

#include "engine/common/extensions.h"

/* The I/O path reads it a word at a time, without a lock. */
struct mlc_classifier {
	bool on;
	u32 small_file_lines;
	struct mlc_extensions extensions[MLC_FILE_CLASSES];
};

void mlc_classifier_set(struct mlc_classifier *classifier, bool on, u32 small_file_lines,
			const struct mlc_extensions extensions[MLC_FILE_CLASSES]);

/* Finds the class of @bio. True if its pages belong to the page cache. */
bool mlc_classify(const struct mlc_classifier *classifier, struct bio *bio, enum mlc_class *found);

#endif
