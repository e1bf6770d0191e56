/* SPDX-License-Identifier: GPL-2.0-only */
/* Reads. A hit is copied and completed by the task that submitted it. */
#ifndef MLC_KERNEL_IO_READ_H
#define MLC_KERNEL_IO_READ_H

#include "kernel/io/volume.h"

/* Takes over the bio. */
void mlc_read(struct mlc_volume *volume, struct bio *bio);

#endif
