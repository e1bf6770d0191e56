// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/memory/refaults.h"

#include <linux/pagemap.h>

#include "kernel/memory/machine.h"

struct mlc_eviction_log mlc_eviction_log = { .step_samples = 1 };

static struct mlc_evictions evictions = { .log = &mlc_eviction_log };
static struct mlc_returns returns_above, other_returns;

/* Not by the inode's address, which the next file of a backup would have too. */
static struct mlc_line_range range_of(struct folio *folio)
{
	const struct inode *inode = folio->mapping->host;

	return (struct mlc_line_range){
		.file = mlc_hash((unsigned long)inode->i_sb + inode->i_ino +
				 ((u64)inode->i_generation << 32)),
		.first = folio_pos(folio) >> MLC_LINE_SHIFT,
		.lines = folio_size(folio) >> MLC_LINE_SHIFT,
	};
}

void mlc_refaults_evict(struct folio *folio)
{
	struct mlc_line_range range;

	if (!mlc_reclaims_for_machine(folio))
		return;

	range = range_of(folio);
	mlc_log_eviction(&evictions, &range);
}

bool mlc_refaults_add(struct folio *folio, bool above)
{
	const struct mlc_line_range range = range_of(folio);

	return mlc_count_returns(&evictions, above ? &returns_above : &other_returns, &range);
}

void mlc_refaults_observe(struct mlc_machine *machine)
{
	static int last_clock;
	int clock = atomic_read(&evictions.clock);

	machine->evicting = clock != last_clock;
	last_clock = clock;
	machine->step = mlc_ram_lines() / MLC_STEPS_IN_RAM;
	mlc_eviction_log_scale(&mlc_eviction_log, machine->step);
	machine->step_samples = mlc_eviction_log.step_samples;
	mlc_take_returns(&returns_above, machine->returns[MLC_PAGES_ABOVE]);
	mlc_take_returns(&other_returns, machine->returns[MLC_OTHER_PAGES]);
}
