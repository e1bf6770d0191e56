/* SPDX-License-Identifier: GPL-2.0-only */
/* Moving a cache's data to other buffers, so that the host can keep them close together. */
#ifndef MLC_ENGINE_STORE_MOVE_H
#define MLC_ENGINE_STORE_MOVE_H

#include "engine/store/store.h"

/* One pass over a cache. The host sets the first three fields, and zeroes the rest. */
struct mlc_move {
	mlc_buffer_test_fn *chosen; /* whether a buffer is to be replaced */
	const void *context;
	void *buffers; /* the new ones, linked through their first word */
	u32 bank, slot;
};

/*
 * Goes on for a few lines, and returns true once the pass is over. It needs at least
 * one new buffer. Buffers that I/O is using stay where they are. May sleep.
 */
bool mlc_move_buffers(struct mlc_cache *cache, struct mlc_move *move);

#endif
