/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Cells: the memory of a bank's compressed lines. The owner serialises all calls.
 *
 * The cells of one size are a stack that grows downwards through a chain of
 * line buffers, and a cell may run on from one buffer into the next. The top
 * cell fills any hole at once. So each size wastes less than one buffer, whatever
 * the sizes were before, and all other memory goes back as whole buffers.
 */
#ifndef MLC_ENGINE_STORE_CELLS_H
#define MLC_ENGINE_STORE_CELLS_H

#include "base/line.h"

#define MLC_CELL_STEP 64U
#define MLC_CELL_SIZES 56U

/* The compressed bytes follow. */
struct mlc_cell {
	u32 slot; /* of its line */
	u16 bytes;
	u16 codec;
};

/* A line that does not shrink to this stays as it is. */
#define MLC_MAX_PACKED_BYTES (MLC_CELL_SIZES * MLC_CELL_STEP - (u32)sizeof(struct mlc_cell))

/* All zeroes is empty. */
struct mlc_cells {
	u8 joined[MLC_MAX_PACKED_BYTES]; /* the bytes of a cell that is being moved */
	struct mlc_cell *top[MLC_CELL_SIZES];
};

/* What a line of so many compressed @bytes takes. */
static inline u32 mlc_cell_size(u32 bytes)
{
	return round_up(bytes + (u32)sizeof(struct mlc_cell), MLC_CELL_STEP);
}

/* If the cell needs another buffer, it takes *@spare and leaves NULL there. */
struct mlc_cell *mlc_cells_add(struct mlc_cells *cells, struct mlc_cell head, const void *bytes,
			       void **spare);

/* Copies the cell's bytes to @to. */
void mlc_cell_copy(const struct mlc_cell *cell, void *to);

/* Whether the cell's bytes are the same as those at @bytes. */
bool mlc_cell_equals(const struct mlc_cell *cell, const void *bytes);

/* The cell whose room is freed if @cell is removed. */
const struct mlc_cell *mlc_cells_top(struct mlc_cells *cells, const struct mlc_cell *cell);

/*
 * Returns a buffer that is now unused, or NULL. If *@moved, the cell of another
 * line has taken the place of @cell.
 */
void *mlc_cells_remove(struct mlc_cells *cells, struct mlc_cell *cell, bool *moved);

/* The buffer that has the cell's head. */
void *mlc_cell_buffer(const struct mlc_cell *cell);

/* Whether the cell's head was the first to be put in its buffer. Each buffer has one such cell. */
bool mlc_cell_is_first(const struct mlc_cell *cell);

/* The next cell whose head is in the same buffer, or NULL. */
struct mlc_cell *mlc_cell_above(struct mlc_cells *cells, struct mlc_cell *cell);

/* Puts @copy in the place of @cell's buffer, and returns where @cell now is. */
struct mlc_cell *mlc_cells_moved(struct mlc_cells *cells, const struct mlc_cell *cell, void *copy);

/* Passes every buffer to @free_line. */
void mlc_cells_destroy(struct mlc_cells *cells, void (*free_line)(void *data));

#endif
