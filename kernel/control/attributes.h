/* SPDX-License-Identifier: GPL-2.0-only */
/* Every value that a device reports, by name. sysfs has them all, the status line a few. */
#ifndef MLC_KERNEL_CONTROL_ATTRIBUTES_H
#define MLC_KERNEL_CONTROL_ATTRIBUTES_H

#include "dm-mlcache.h"

/* Writes one word of at most MLC_VALUE_BYTES. Needs mlc_config_lock. */
typedef void mlc_print_fn(struct mlc_device *dev, unsigned int index, char *word);

struct mlc_reading {
	char name[MLC_NAME_BYTES];
	mlc_print_fn *print;
	unsigned int index;
};

extern struct mlc_reading mlc_readings[];
extern unsigned int mlc_nr_readings;

/* Follows mlc_options_init(). */
void mlc_readings_init(void);

const struct mlc_reading *mlc_find_reading(const char *name);

#endif
