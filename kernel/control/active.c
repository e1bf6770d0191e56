// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/active.h"

static LIST_HEAD(active_tables);

struct mlc_device *mlc_active_table(const struct mlc_device *dev)
{
	struct mlc_device *active;

	lockdep_assert_held(&mlc_settings_lock);

	list_for_each_entry(active, &active_tables, in_active)
		if (mlc_md(active) == mlc_md(dev))
			return active;
	return NULL;
}

void mlc_active_set(struct mlc_device *dev)
{
	struct mlc_device *old = mlc_active_table(dev);

	if (old)
		list_del(&old->in_active);
	list_add(&dev->in_active, &active_tables);
}

void mlc_active_forget(struct mlc_device *dev)
{
	if (mlc_active_table(dev) == dev)
		list_del(&dev->in_active);
}
