/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Pools: devices that divide one cache size among them. Each keeps its own engine, and the pool
 * only sets the engines' sizes, so no device can block another. Below its share, a device's limit
 * is set by the budget, as for any other cache.
 *
 * All but the last function need mlc_settings_lock.
 */
#ifndef MLC_KERNEL_CONTROL_POOL_H
#define MLC_KERNEL_CONTROL_POOL_H

#include "kernel/control/device.h"

/* Admits a new table to the pool that it names, if it agrees with the pool. */
int mlc_pool_join(struct mlc_device *dev, struct mlc_why *why);
void mlc_pool_leave(struct mlc_device *dev);

/* Gives a member its share, when its table goes live. */
void mlc_pool_start(struct mlc_device *dev);

/* With @keep_lines, the share is not given back: the next table is about to take it over. */
void mlc_pool_stop(struct mlc_device *dev, bool keep_lines);

/*
 * The first refuses @settings if the pool's guarantees would no longer fit. After a change, the
 * second copies @dev's size to the other members, and divides the pool again.
 */
int mlc_pool_check(struct mlc_device *dev, const struct mlc_settings *settings,
		   struct mlc_why *why);
void mlc_pool_update(struct mlc_device *dev);

/* The budget calls this in each of its rounds. */
void mlc_divide_pools(void);

#endif
