/* SPDX-License-Identifier: GPL-2.0-only */
/* How the settings of a working cache differ from a plan. */
#ifndef MLC_TOOLS_MANAGE_SETTINGS_H
#define MLC_TOOLS_MANAGE_SETTINGS_H

#include "tools/device/cache.h"
#include "tools/manage/plan.h"

struct setting_change {
	const char *key;
	char from[MLC_VALUE_BYTES], to[MLC_VALUE_BYTES];
	bool is_fixed; /* no message can make this change */
};

/* In an order in which the module accepts each of them. */
struct setting_changes {
	struct setting_change items[1 + MLC_MAX_KEYS];
	size_t count;
};

/* These return 0, or -1 after a complaint. */
int settings_compare(const struct cache *cache, const struct plan *plan,
		     struct setting_changes *changes);
int settings_change(const struct cache *cache, const struct param *param);

#endif
