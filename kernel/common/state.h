/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef MLC_KERNEL_COMMON_STATE_H
#define MLC_KERNEL_COMMON_STATE_H

#include <linux/workqueue.h>

/* Has a device's state looked at in a second, and announced if it is new. From any context. */
static inline void mlc_state_may_change(struct delayed_work *state_work)
{
	queue_delayed_work(system_long_wq, state_work, HZ);
}

#endif
