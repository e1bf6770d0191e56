// SPDX-License-Identifier: GPL-2.0-only
#include "engine/prefetch/detect.h"

/* A mark is a count in its low bits, and above them some bits of its name's hash. */
#define COUNT_MASK 3U

/* A read marks the line that follows it, and its neighbourhood. No line has this bit. */
#define NEIGHBOURHOOD BIT_ULL(63)
#define NEIGHBOURHOOD_SHIFT 5

/* Strides are told within zones of 16 MiB, so that one task can have several. */
#define ZONE_SHIFT 12

static u16 *mark_at(struct mlc_detector *detector, u64 name, u16 *check)
{
	u64 hash = mlc_hash(name);

	*check = (hash >> 32) & ~COUNT_MASK;
	return &detector->marks[hash % MLC_DETECTOR_MARKS];
}

static u32 read_mark(struct mlc_detector *detector, u64 name)
{
	u16 check;
	u16 *at = mark_at(detector, name, &check);
	u16 mark = READ_ONCE(*at);

	return (mark & ~COUNT_MASK) == check ? mark & COUNT_MASK : 0;
}

static void leave_mark(struct mlc_detector *detector, u64 name, u32 count)
{
	u16 check;
	u16 *at = mark_at(detector, name, &check);

	WRITE_ONCE(*at, check | count);
}

static s32 repeated_step(struct mlc_detector *detector, u64 first, u32 task)
{
	u64 hash = mlc_hash((first >> ZONE_SHIFT) ^ ((u64)task << 32));
	struct mlc_gait *gait = &detector->gaits[hash % MLC_DETECTOR_GAITS];
	s32 step = (u32)first - READ_ONCE(gait->first);
	bool repeated = step == READ_ONCE(gait->step);

	WRITE_ONCE(gait->first, first);
	WRITE_ONCE(gait->step, step);
	return repeated && step > -(1 << ZONE_SHIFT) && step < 1 << ZONE_SHIFT ? step : 0;
}

struct mlc_lead mlc_detect(struct mlc_detector *detector, u64 first, u32 lines, u32 task)
{
	u64 neighbourhood = NEIGHBOURHOOD | first >> NEIGHBOURHOOD_SHIFT;
	u64 next = first + lines;
	s32 step = repeated_step(detector, first, task);
	struct mlc_lead lead = { .nearby = read_mark(detector, neighbourhood) };
	u32 before = read_mark(detector, first);
	bool after = read_mark(detector, next + lines);

	/* Reads that are not aligned share a line with the one before. */
	if (!before && lines > 1)
		before = read_mark(detector, first + 1);

	/* From a deep queue, the read that follows this one may have come first. */
	lead.reads = before ? min(before + 1 + after, COUNT_MASK) : 1;

	if (step < 0 || step > (s32)lines)
		lead.stride = step;
	else if (!before && after && read_mark(detector, next + 2 * lines))
		lead.stride = -(s32)lines;

	leave_mark(detector, next, lead.reads);
	leave_mark(detector, neighbourhood, 1);
	return lead;
}
