/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The packer makes room in a full cache by compressing cold lines, ahead of
 * need. A packed line keeps its slot and its place with the policy, which so
 * orders a larger cache without knowing why.
 */
#ifndef MLC_ENGINE_PACK_H
#define MLC_ENGINE_PACK_H

#include "engine/codec.h"

/*
 * Answers the host's ->pack(), and returns true if it should be called again. May sleep.
 * Calls for different banks may run at the same time, each with a @workspace of its own.
 */
bool mlc_pack(struct mlc_packer *packer, u32 bank, struct mlc_workspace *workspace);

/* Changes the setting. With MLC_COMPRESS_OFF, no packed line is left on return. May sleep. */
void mlc_set_compress(struct mlc_cache *cache, enum mlc_compress compress);

#endif
