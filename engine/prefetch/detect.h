/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The marks that recent reads have left, from which new streams are told.
 * Random reads come and go here without disturbing any stream. Nothing takes
 * a lock: a mark that is lost or torn costs one guess.
 */
#ifndef MLC_ENGINE_PREFETCH_DETECT_H
#define MLC_ENGINE_PREFETCH_DETECT_H

#include "base/env.h"

#define MLC_DETECTOR_MARKS 2048
#define MLC_DETECTOR_GAITS 64

/* The last step that a task took in one zone of the device. */
struct mlc_gait {
	u32 first; /* the low bits of the line */
	s32 step;
};

struct mlc_detector {
	u16 marks[MLC_DETECTOR_MARKS];
	struct mlc_gait gaits[MLC_DETECTOR_GAITS];
};

/* What the detector says of a read. */
struct mlc_lead {
	u32 reads; /* in its ascending run, itself included; it stops counting at three */
	s32 stride; /* if it is the third of evenly spaced reads that are no such run; else 0 */
	bool nearby; /* a recent read was close to it */
};

/* Looks up a read of @lines from line @first on, and leaves its marks. */
struct mlc_lead mlc_detect(struct mlc_detector *detector, u64 first, u32 lines, u32 task);

#endif
