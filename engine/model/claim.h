/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Which reads wait for a line that another request has claimed.
 *
 * To wait saves the origin a request. But the origin may hold the other request
 * back for seconds, because of its priority or its cgroup's limits, and the cache
 * cannot see that. So a read waits only for a fill that the origin treats as it
 * would treat the read itself. Any other read goes to the origin with its own
 * buffer, just as it would without the cache, and leaves the line alone.
 *
 * A line's record has no room to say who has claimed it. But while a line has no
 * valid sector, only the end of its fill looks at ->data, which is aligned to a line.
 * So the low bits of that pointer hold a label. A claim without a label is a write's,
 * or fills only part of its line.
 */
#ifndef MLC_ENGINE_MODEL_CLAIM_H
#define MLC_ENGINE_MODEL_CLAIM_H

#include "engine/model/cost.h"
#include "engine/store/bank.h"

/* A label is this bit, and above it the sender's number plus one. */
#define MLC_LABEL_LONG 1UL
#define MLC_LABEL_BITS (MLC_LINE_BYTES - 1UL)

static inline unsigned long mlc_label(u16 sender, bool is_long)
{
	return (sender + 1UL) << 1 | is_long;
}

/* Whether a read of @lines takes the origin more than twice as long as a very short one. */
static inline bool mlc_read_is_long(const struct mlc_cache *cache, u32 lines)
{
	const struct mlc_cost *cost = &cache->costs->read;

	return mlc_cost_of(cost, MLC_IO_RANDOM, lines) > 2 * mlc_cost_of(cost, MLC_IO_RANDOM, 0);
}

/* The rest need the bank's lock. */

/* @line is claimed, has no valid sector, and is about to be filled whole. */
static inline void mlc_line_set_label(struct mlc_line *line, unsigned long label)
{
	line->data = (void *)((unsigned long)line->data | label);
}

/* The label of a claimed line, or 0. */
static inline unsigned long mlc_line_label(const struct mlc_line *line)
{
	return mlc_line_is_packed(line) ? 0 : (unsigned long)line->data & MLC_LABEL_BITS;
}

/* Removes the label of a claimed line, and says whether it had one. */
static inline bool mlc_line_take_label(struct mlc_line *line)
{
	unsigned long label = mlc_line_label(line);

	/* A hit without the lock may be reading the pointer of a line that has no label. */
	if (label)
		line->data = (void *)((unsigned long)line->data - label);
	return label;
}

/* Whether the fill that has claimed @line will bring what @req needs, at @req's own priority. */
static inline bool mlc_fill_serves(const struct mlc_line *line, const struct mlc_request *req)
{
	return !(line->flags & MLC_STALE) && !req->wait_failed &&
	       (mlc_line_label(line) & ~MLC_LABEL_LONG) == mlc_label(req->sender, false);
}

#endif
