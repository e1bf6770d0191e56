/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Dividing a pool's memory among its devices, after Choi et al., "Disk Cache Manager based on
 * Minix3 Microkernel: Design and Implementation".
 */
#ifndef MLC_ENGINE_SIZING_DIVIDE_H
#define MLC_ENGINE_SIZING_DIVIDE_H

#include "engine/sizing/curve.h"

/* What is left of a pool once every device has its floor is planned in this many lots. */
#define MLC_SHARE_LOTS 128U

/*
 * One device of a pool. The caller zeroes it when the device joins, and keeps it from one round to
 * the next.
 */
struct mlc_sharer {
	struct mlc_sharer *next;
	struct mlc_curve *curve;
	u64 read_lines; /* hits and misses so far; it only grows */
	u32 used_lines; /* of the share */
	u32 noted_lines; /* held beyond the share, by the page cache or by compression */
	u32 min_lines; /* guaranteed; the sum over a pool fits in the pool */
	bool idle; /* it has not needed its origin lately */
	u32 lines; /* the share; the caller sets the present one, and gets the next */
	u32 floor; /* a result: the part of the share that no other device can take */

	/* Private, and kept between rounds. */
	u64 counted; /* read_lines at the last round */
	u64 load; /* lines read, the older ones discounted */
	u32 lots; /* that the present plan gives it */
	int swing; /* the sign of the last large change to ->lots */
	u64 calm; /* lines that the pool has read since that change */
	u32 doubt; /* large changes that were soon reversed: see note_swing() */

	/* Private to one round. */
	u32 fresh; /* lines read since the last round */
	u32 goal;
	u32 won, bid; /* lots that it has won in this auction, and bids for next */
	u32 hit_ppm[MLC_SHARE_LOTS + 1]; /* by lots above the floor */
};

#define for_each_sharer(sharer, first) for ((sharer) = (first); (sharer); (sharer) = (sharer)->next)

/* Sets every share on the list at @first, so that they add up to @pool_lines. May sleep. */
void mlc_divide_pool(struct mlc_sharer *first, u32 pool_lines);

#endif
