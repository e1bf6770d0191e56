// SPDX-License-Identifier: GPL-2.0-only
#include <linux/blkdev.h>

static_assert(sizeof_field(struct blk_holder_ops, freeze));
