/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Expanding a packed line. The codec is slow, so it works on a copy of the cell and
 * without the bank's lock. Meanwhile the line may be moved, evicted or written to.
 */
#ifndef MLC_ENGINE_STORE_EXPAND_H
#define MLC_ENGINE_STORE_EXPAND_H

#include "engine/store/bank.h"

/* Copies the cell of a packed @line. Needs the bank's lock. */
void mlc_workspace_load(struct mlc_workspace *workspace, const struct mlc_line *line);

/* Fills ->line, or returns false if the copy is damaged. The caller holds no bank's lock. */
bool mlc_workspace_expand(struct mlc_workspace *workspace, struct mlc_cache *cache);

/* Whether @line is packed, and has the bytes that were loaded. Needs the bank's lock. */
bool mlc_workspace_matches(const struct mlc_workspace *workspace, const struct mlc_line *line);

#endif
