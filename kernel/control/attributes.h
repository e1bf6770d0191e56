/* SPDX-License-Identifier: GPL-2.0-only */
/* Every value that a device reports, by name. sysfs has them all, the status line a few. */
#ifndef MLC_KERNEL_CONTROL_ATTRIBUTES_H
#define MLC_KERNEL_CONTROL_ATTRIBUTES_H

#include "kernel/control/device.h"

/* Writes one word of at most MLC_VALUE_BYTES. Needs mlc_settings_lock. */
typedef void mlc_print_fn(struct mlc_device *dev, unsigned int index, char *word);

struct mlc_attribute {
	char name[MLC_NAME_BYTES];
	mlc_print_fn *print;
	unsigned int index;
};

extern struct mlc_attribute mlc_attributes[];
extern unsigned int mlc_nr_attributes;

/* Call it after mlc_keys_init(). */
void mlc_attributes_init(void);

const struct mlc_attribute *mlc_find_attribute(const char *name);

#endif
