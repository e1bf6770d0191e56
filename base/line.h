/* SPDX-License-Identifier: GPL-2.0-only */
/* The record of one cached line, and lists of them. */
#ifndef MLC_BASE_LINE_H
#define MLC_BASE_LINE_H

#include "base/table.h"

#define MLC_SECTOR_SHIFT 9
#define MLC_LINE_SHIFT 12
#define MLC_LINE_BYTES (1U << MLC_LINE_SHIFT)
#define MLC_LINE_SECTOR_SHIFT (MLC_LINE_SHIFT - MLC_SECTOR_SHIFT)
#define MLC_LINE_SECTORS (1U << MLC_LINE_SECTOR_SHIFT)
#define MLC_ALL_SECTORS 0xff

/*
 * What a policy knows of a line. The engine keeps it while the line is dirty
 * or in the page cache, and hands it back with MLC_ENTER_AGAIN.
 */
struct mlc_rank {
	u16 stamp; /* the policy's to define */
	u8 level; /* the list that the line is on */
	u8 uses; /* the policy's to define */
};

/* What the engine knows of a line in the prefetch buffer, which has no rank yet. */
struct mlc_guess {
	u16 born; /* its bank's clock when it was prefetched */
	u8 bet; /* see prefetch/payoff.h */
	u8 stream; /* that it was prefetched for, if any */
};

struct mlc_line {
	struct mlc_entry entry; /* the key is the line's number on the device */

	/* These belong to the policy while it holds the line. */
	u32 older, newer;
	union {
		struct mlc_rank rank;
		struct mlc_guess guess;
	};

	/* These belong to the engine. */
	u8 valid; /* a bit for each sector */
	u8 dirty; /* likewise; a subset of valid */
	u8 place; /* enum mlc_place */
	u8 flags;
	void *data;
};

/* Lines in the order in which they were pushed. All zeroes is an empty list. */
struct mlc_list {
	u32 oldest, newest;
	u32 count;
};

static inline struct mlc_line *mlc_line_at(const struct mlc_table *lines, u32 slot)
{
	return mlc_table_at(lines, slot);
}

/* Both pointers must be aligned to a line. */
static inline void mlc_copy_line(void *to, const void *from)
{
#ifdef __KERNEL__
	if (PAGE_SIZE == MLC_LINE_BYTES) {
		copy_page(to, (void *)from);
		return;
	}
#endif
	memcpy(to, from, MLC_LINE_BYTES);
}

/* Reads each field once, since a hit may be changing the rank without the lock. */
static inline struct mlc_rank mlc_line_rank(const struct mlc_line *line)
{
	return (struct mlc_rank){
		.stamp = READ_ONCE(line->rank.stamp),
		.level = READ_ONCE(line->rank.level),
		.uses = READ_ONCE(line->rank.uses),
	};
}

static inline void mlc_line_set_rank(struct mlc_line *line, struct mlc_rank rank)
{
	WRITE_ONCE(line->rank.stamp, rank.stamp);
	WRITE_ONCE(line->rank.level, rank.level);
	WRITE_ONCE(line->rank.uses, rank.uses);
}

static inline void mlc_list_push(const struct mlc_table *lines, struct mlc_list *list, u32 slot)
{
	struct mlc_line *line = mlc_line_at(lines, slot);

	line->older = list->newest;
	line->newer = MLC_NO_SLOT;
	if (list->newest)
		mlc_line_at(lines, list->newest)->newer = slot;
	else
		list->oldest = slot;
	list->newest = slot;
	list->count++;
}

static inline void mlc_list_remove(const struct mlc_table *lines, struct mlc_list *list, u32 slot)
{
	struct mlc_line *line = mlc_line_at(lines, slot);

	if (line->older)
		mlc_line_at(lines, line->older)->newer = line->newer;
	else
		list->oldest = line->newer;
	if (line->newer)
		mlc_line_at(lines, line->newer)->older = line->older;
	else
		list->newest = line->older;
	list->count--;
}

/* Puts @new where @old is on @list. */
static inline void mlc_list_replace(const struct mlc_table *lines, struct mlc_list *list, u32 old,
				    u32 new)
{
	struct mlc_line *line = mlc_line_at(lines, new);

	line->older = mlc_line_at(lines, old)->older;
	line->newer = mlc_line_at(lines, old)->newer;
	*(line->older ? &mlc_line_at(lines, line->older)->newer : &list->oldest) = new;
	*(line->newer ? &mlc_line_at(lines, line->newer)->older : &list->newest) = new;
}

/* Makes @slot, which is on @list, its newest line. */
static inline void mlc_list_renew(const struct mlc_table *lines, struct mlc_list *list, u32 slot)
{
	mlc_list_remove(lines, list, slot);
	mlc_list_push(lines, list, slot);
}

#endif
