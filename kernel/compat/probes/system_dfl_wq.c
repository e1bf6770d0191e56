// SPDX-License-Identifier: GPL-2.0-only
#include <linux/workqueue.h>

const void *const probe = &system_dfl_wq;
