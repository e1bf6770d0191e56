/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel's codecs, which are loaded when a cache first wants them. */
#ifndef MLC_KERNEL_MEMORY_CODECS_H
#define MLC_KERNEL_MEMORY_CODECS_H

#include "engine/pack.h"

/* Its ->compress() needs the workspace of a compressor. */
extern const struct mlc_codecs mlc_codecs;

int mlc_codecs_init(void);
void mlc_codecs_exit(void);

/* So many CPUs can compress at the same time. */
unsigned int mlc_nr_compressors(void);

/* Lends a compressor's workspace, and sleeps until one is free. */
struct mlc_workspace *mlc_compressor_get(void);
void mlc_compressor_put(struct mlc_workspace *workspace);

/* The last three of struct mlc_host. Each CPU has an expander of its own. */
struct mlc_workspace *mlc_expander_get(void);
void mlc_expander_put(struct mlc_workspace *workspace);
bool mlc_expand(struct mlc_workspace *workspace, u64 *ns);

/* The working memory that this module holds for them. */
size_t mlc_codecs_bytes(void);

#endif
