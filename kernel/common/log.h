/* SPDX-License-Identifier: GPL-2.0-only */
/* DMERR() and its kin, with our prefix. */
#ifndef MLC_KERNEL_COMMON_LOG_H
#define MLC_KERNEL_COMMON_LOG_H

#include <linux/device-mapper.h>

#define DM_MSG_PREFIX "mlcache"

#endif
