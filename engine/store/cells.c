// SPDX-License-Identifier: GPL-2.0-only
#include "engine/store/cells.h"

/* How a buffer of cells begins. Its size is a multiple of a cell's head, so no head is split. */
struct link {
	struct link *below, *above;
} __aligned(sizeof(struct mlc_cell));

static u32 offset_of(const void *at)
{
	return (uintptr_t)at % MLC_LINE_BYTES;
}

void *mlc_cell_buffer(const struct mlc_cell *cell)
{
	return (void *)cell - offset_of(cell);
}

static struct link *link_of(const struct mlc_cell *cell)
{
	return mlc_cell_buffer(cell);
}

static struct mlc_cell **top_for(struct mlc_cells *cells, u32 bytes)
{
	return &cells->top[mlc_cell_size(bytes) / MLC_CELL_STEP - 1];
}

/* Those of the cell's bytes that share a buffer with its head. */
static u32 near_bytes(const struct mlc_cell *cell)
{
	return min_t(u32, cell->bytes, MLC_LINE_BYTES - offset_of(cell) - sizeof(*cell));
}

static void fill(struct mlc_cell *cell, struct mlc_cell head, const void *bytes)
{
	u32 near;

	*cell = head;
	near = near_bytes(cell);
	memcpy(cell + 1, bytes, near);
	if (near < head.bytes)
		memcpy(link_of(cell)->below + 1, bytes + near, head.bytes - near);
}

struct mlc_cell *mlc_cells_add(struct mlc_cells *cells, struct mlc_cell head, const void *bytes,
			       void **spare)
{
	struct mlc_cell **top = top_for(cells, head.bytes);
	u32 room = *top ? offset_of(*top) - sizeof(struct link) : 0;
	u32 size = mlc_cell_size(head.bytes);

	if (room >= size) {
		*top = (void *)*top - size;
	} else {
		struct link *link = *spare;

		*spare = NULL;
		*link = (struct link){ .below = *top ? link_of(*top) : NULL };
		if (link->below)
			link->below->above = link;
		*top = (void *)link + MLC_LINE_BYTES - (size - room);
	}
	fill(*top, head, bytes);
	return *top;
}

void mlc_cell_copy(const struct mlc_cell *cell, void *to)
{
	u32 near = near_bytes(cell);

	memcpy(to, cell + 1, near);
	if (near < cell->bytes)
		memcpy(to + near, link_of(cell)->below + 1, cell->bytes - near);
}

bool mlc_cell_equals(const struct mlc_cell *cell, const void *bytes)
{
	u32 near = near_bytes(cell);

	return !memcmp(bytes, cell + 1, near) &&
	       (near == cell->bytes ||
		!memcmp(bytes + near, link_of(cell)->below + 1, cell->bytes - near));
}

/* The cell's bytes in one piece, until the next call. */
static const void *join(struct mlc_cells *cells, const struct mlc_cell *cell)
{
	if (near_bytes(cell) == cell->bytes)
		return cell + 1;

	mlc_cell_copy(cell, cells->joined);
	return cells->joined;
}

const struct mlc_cell *mlc_cells_top(struct mlc_cells *cells, const struct mlc_cell *cell)
{
	return *top_for(cells, cell->bytes);
}

void *mlc_cells_remove(struct mlc_cells *cells, struct mlc_cell *cell, bool *moved)
{
	struct mlc_cell **top = top_for(cells, cell->bytes);
	u32 end = offset_of(*top) + mlc_cell_size(cell->bytes);
	struct link *link = link_of(*top);

	*moved = cell != *top;
	if (*moved)
		fill(cell, **top, join(cells, *top));

	if (end < MLC_LINE_BYTES) {
		*top = (void *)link + end;
		return NULL;
	}
	*top = link->below ? (void *)(link->below + 1) + (end - MLC_LINE_BYTES) : NULL;
	if (link->below)
		link->below->above = NULL;
	return link;
}

bool mlc_cell_is_first(const struct mlc_cell *cell)
{
	return offset_of(cell) + mlc_cell_size(cell->bytes) >= MLC_LINE_BYTES;
}

struct mlc_cell *mlc_cell_above(struct mlc_cells *cells, struct mlc_cell *cell)
{
	u32 size = mlc_cell_size(cell->bytes);

	if (cell == *top_for(cells, cell->bytes) || offset_of(cell) < sizeof(struct link) + size)
		return NULL;
	return (void *)cell - size;
}

struct mlc_cell *mlc_cells_moved(struct mlc_cells *cells, const struct mlc_cell *cell, void *copy)
{
	struct mlc_cell **top = top_for(cells, cell->bytes);
	struct link *link = copy;

	if (link->below)
		link->below->above = link;
	if (link->above)
		link->above->below = link;
	else
		*top = copy + offset_of(*top);
	return copy + offset_of(cell);
}

void mlc_cells_destroy(struct mlc_cells *cells, void (*free_line)(void *data))
{
	unsigned int i;

	for (i = 0; i < MLC_CELL_SIZES; i++) {
		struct link *link = cells->top[i] ? link_of(cells->top[i]) : NULL;

		while (link) {
			struct link *below = link->below;

			free_line(link);
			link = below;
			cond_resched();
		}
	}
}
