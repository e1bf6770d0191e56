// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/io/sequence.h"

#include <linux/hash.h>

static struct mlc_sequence *ending_at(struct mlc_sequences *sequences, sector_t next)
{
	return &sequences->by_end[hash_64(next, MLC_SEQUENCE_SHIFT)];
}

u32 mlc_sequence_take(struct mlc_sequences *sequences, sector_t sector)
{
	struct mlc_sequence *sequence = ending_at(sequences, sector);
	u32 sectors = READ_ONCE(sequence->sectors);

	if (READ_ONCE(sequence->next) != (u32)sector)
		return 0;

	WRITE_ONCE(sequence->sectors, 0);
	return sectors;
}

void mlc_sequence_put(struct mlc_sequences *sequences, sector_t next, u32 sectors)
{
	struct mlc_sequence *sequence = ending_at(sequences, next);
	u32 other = READ_ONCE(sequence->sectors);

	/* Stray writes wear a long run down, and so displace only one that has stopped. */
	if (other / 2 > sectors) {
		WRITE_ONCE(sequence->sectors, other / 2);
		return;
	}
	WRITE_ONCE(sequence->next, next);
	WRITE_ONCE(sequence->sectors, sectors);
}
