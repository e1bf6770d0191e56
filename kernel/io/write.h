/* SPDX-License-Identifier: GPL-2.0-only */
/* Writes, erasures and flushes. engine/write.c says why the order is safe. */
#ifndef MLC_KERNEL_IO_WRITE_H
#define MLC_KERNEL_IO_WRITE_H

#include "kernel/io/volume.h"

/* Each takes over the bio. */
void mlc_write(struct mlc_volume *volume, struct bio *bio);
void mlc_flush(struct mlc_volume *volume, struct bio *bio);

/* Sends the bio to the origin as it is, and forgets what lay under it. It may be of any length. */
void mlc_write_whole(struct mlc_volume *volume, struct bio *bio);

#endif
