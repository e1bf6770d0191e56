/* SPDX-License-Identifier: GPL-2.0-only */
/* Writes, discards, write-zeroes and flushes. engine/write.c says why the order is safe. */
#ifndef MLC_KERNEL_IO_WRITE_H
#define MLC_KERNEL_IO_WRITE_H

#include "kernel/io/volume.h"

/* Each takes over the bio. */
void mlc_write(struct mlc_volume *volume, struct bio *bio);
void mlc_erase(struct mlc_volume *volume, struct bio *bio); /* a discard or write-zeroes */
void mlc_flush(struct mlc_volume *volume, struct bio *bio);

#endif
