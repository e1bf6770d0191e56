// SPDX-License-Identifier: GPL-2.0-only
#include <linux/blk_types.h>

static_assert(sizeof_field(struct bio, bi_write_stream) == 1);
