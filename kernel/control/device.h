/* SPDX-License-Identifier: GPL-2.0-only */
/* Putting options into force. All of it needs mlc_config_lock. */
#ifndef MLC_KERNEL_CONTROL_DEVICE_H
#define MLC_KERNEL_CONTROL_DEVICE_H

#include "dm-mlcache.h"

/* Everything that could refuse @options, short of trying them. */
int mlc_config_check(const struct mlc_options *options, struct mlc_why *why);

/* Makes @options the device's, or changes nothing. */
int mlc_config_change(struct mlc_device *dev, const struct mlc_options *options,
		      struct mlc_why *why);

/* Gives the engine a new size; the pool calls it with a device's share. */
int mlc_config_resize(struct mlc_device *dev, u32 lines);

/* Shows dev->options to the I/O path. On return, no write is using an earlier mode to dirty. */
void mlc_config_publish(struct mlc_device *dev);

#endif
