// SPDX-License-Identifier: GPL-2.0-only
#include "engine/store/expand.h"

void mlc_workspace_load(struct mlc_workspace *workspace, const struct mlc_line *line)
{
	const struct mlc_cell *cell = line->data;

	workspace->bytes = cell ? cell->bytes : 0;
	if (cell) {
		workspace->codec = cell->codec;
		mlc_cell_copy(cell, workspace->packed);
	}
}

bool mlc_workspace_expand(struct mlc_workspace *workspace, struct mlc_cache *cache)
{
	bool ok;
	u64 ns;

	if (!workspace->bytes) {
		memset(workspace->line, 0, MLC_LINE_BYTES);
		return true;
	}

	ok = cache->host->expand(workspace, &ns);
	mlc_count(cache, MLC_EXPAND_NS, ns);
	return ok;
}

bool mlc_workspace_matches(const struct mlc_workspace *workspace, const struct mlc_line *line)
{
	const struct mlc_cell *cell = line->data;

	if (!mlc_line_is_packed(line))
		return false;
	if (!cell)
		return !workspace->bytes;
	return cell->bytes == workspace->bytes && cell->codec == workspace->codec &&
	       mlc_cell_equals(cell, workspace->packed);
}
