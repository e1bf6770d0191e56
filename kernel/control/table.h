/* SPDX-License-Identifier: GPL-2.0-only */
/* The words that dmsetup sends and gets back: table lines, status lines and messages. */
#ifndef MLC_KERNEL_CONTROL_TABLE_H
#define MLC_KERNEL_CONTROL_TABLE_H

#include "dm-mlcache.h"

/* Sets dev->options and opens the origin. */
int mlc_parse_table_line(struct mlc_device *dev, unsigned int argc, char **argv,
			 struct mlc_why *why);

void mlc_status(struct dm_target *ti, status_type_t type, unsigned int flags, char *result,
		unsigned int maxlen);

/* message.c */
int mlc_message(struct dm_target *ti, unsigned int argc, char **argv, char *result,
		unsigned int maxlen);

#endif
