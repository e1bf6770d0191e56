/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's codecs, which are loaded when a cache first wants them. */
#ifndef MLC_KERNEL_MEMORY_CODECS_H
#define MLC_KERNEL_MEMORY_CODECS_H

#include "engine/pack.h"

/* Calls of ->compress() must come one at a time, whichever cache they are for. */
extern const struct mlc_codecs mlc_codecs;

void mlc_codecs_init(void);
void mlc_codecs_exit(void);

/* See struct mlc_host. */
bool mlc_expand(enum mlc_compress codec, const void *from, u32 bytes, void *line);

/* The working memory that this module holds for them. */
size_t mlc_codecs_bytes(void);

#endif
