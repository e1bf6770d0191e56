// SPDX-License-Identifier: GPL-2.0-only
#include <linux/swap.h>

static_assert(sizeof_field(struct reclaim_state, reclaimed_slab));
