/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Pools: devices that share one size. Each keeps its own engine, and the pool only
 * moves their sizes, so no device can block another. A share is a ceiling, under which
 * the budget works as for any other cache. All but the last function need mlc_settings_lock.
 */
#ifndef MLC_KERNEL_CONTROL_POOL_H
#define MLC_KERNEL_CONTROL_POOL_H

#include "kernel/control/device.h"

/* Admits a new table to the pool that it names, if it agrees with the pool. */
int mlc_pool_join(struct mlc_device *dev, struct mlc_why *why);
void mlc_pool_leave(struct mlc_device *dev);

/* A member takes its share from when it is live. */
void mlc_pool_start(struct mlc_device *dev);

/* With @keep_lines, the share is not given back: the next table is about to take it over. */
void mlc_pool_stop(struct mlc_device *dev, bool keep_lines);

/* Whether a member may take on @settings, and then telling the rest of its pool that it has. */
int mlc_pool_check(struct mlc_device *dev, const struct mlc_settings *settings,
		   struct mlc_why *why);
void mlc_pool_update(struct mlc_device *dev);

/* The budget calls this in each of its rounds. */
void mlc_divide_pools(void);

#endif
