// SPDX-License-Identifier: GPL-2.0-only
#include <linux/blkdev.h>

static_assert(sizeof_field(struct block_device, bd_super));
