// SPDX-License-Identifier: GPL-2.0-only
#include "engine/store/move.h"

#include "engine/store/bank.h"

#define SLOTS_PER_LOCK 64

/* A new buffer with the bytes of @old. */
static void *copy_buffer(struct mlc_move *move, const void *old)
{
	void *new = move->buffers;

	move->buffers = *(void **)new;
	mlc_copy_line(new, old);
	return new;
}

/* Both return the buffer that is no longer used. */
static void *move_line(struct mlc_bank *bank, u32 slot, struct mlc_move *move)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);
	u8 valid = line->valid, flags = line->flags;
	void *old = line->data;

	mlc_bank_invalidate(bank, slot, MLC_ALL_SECTORS);
	line->data = copy_buffer(move, old);
	WRITE_ONCE(line->flags, flags);
	mlc_line_validate(line, valid);
	return old;
}

static void *move_cells(struct mlc_bank *bank, struct mlc_cell *first, struct mlc_move *move)
{
	void *old = mlc_cell_buffer(first);
	struct mlc_cell *cell = mlc_cells_moved(bank->packed.cells, first, copy_buffer(move, old));

	for (; cell; cell = mlc_cell_above(bank->packed.cells, cell))
		mlc_bank_line(bank, cell->slot)->data = cell;
	return old;
}

static void move_slot(struct mlc_bank *bank, u32 slot, struct mlc_move *move)
{
	struct mlc_line *line = mlc_bank_line(bank, slot);

	if (mlc_entry_is_free(&line->entry) || (line->flags & MLC_BUSY) || !line->data ||
	    (mlc_line_is_packed(line) && !mlc_cell_is_first(line->data)) ||
	    !move->chosen(line->data, move->context))
		return;

	bank->cache->host->free_line(mlc_line_is_packed(line) ? move_cells(bank, line->data, move) :
								move_line(bank, slot, move));
}

bool mlc_move_buffers(struct mlc_cache *cache, struct mlc_move *move)
{
	struct mlc_bank *bank = &cache->banks[move->bank];
	unsigned long flags;
	unsigned int steps;

	spin_lock_irqsave(&bank->lock, flags);
	steps = mlc_bank_free_spares(bank, SLOTS_PER_LOCK);
	for (; steps < SLOTS_PER_LOCK && move->buffers; steps++) {
		if (++move->slot >= bank->lines.buckets) {
			move->bank++;
			move->slot = MLC_NO_SLOT;
			break;
		}
		move_slot(bank, move->slot, move);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	cond_resched();
	return move->bank == cache->nr_banks;
}
