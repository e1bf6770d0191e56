// SPDX-License-Identifier: GPL-2.0-only
#include "engine/sizing/backlog.h"

/*
 * Each line or seek that is written adds GAIN to its bound, which fades over
 * FADE_NS of the origin's work. It thus settles at 3.2 seconds' worth, and
 * never runs further ahead of what has been seen than GAIN times.
 */
#define GAIN 16
#define FADE_NS (200 * NSEC_PER_MSEC)

#define WINDOWS_IN_BOUND 8

static const struct {
	u32 first, least; /* bounds: of an origin that we know nothing of, and of the slowest */
	u32 least_window, most_window;
} limits[MLC_MEASURES] = {
	[MLC_LINES] = { 8192, 1024, 512, 16384 },
	[MLC_SEEKS] = { 1024, 64, 8, U32_MAX },
};

void mlc_backlog_init(struct mlc_backlog *backlog)
{
	enum mlc_measure measure;

	for (measure = 0; measure < MLC_MEASURES; measure++)
		backlog->bound[measure] = limits[measure].first;
	backlog->ceiling = U32_MAX;
}

bool mlc_backlog_full(const struct mlc_backlog *backlog)
{
	return mlc_backlog_of(backlog, MLC_LINES) >= READ_ONCE(backlog->bound[MLC_LINES]) ||
	       mlc_backlog_of(backlog, MLC_SEEKS) >= READ_ONCE(backlog->bound[MLC_SEEKS]);
}

static bool passes_half(struct mlc_backlog *backlog, enum mlc_measure measure, u32 more)
{
	return more && (u32)atomic_add_return(more, &backlog->fresh[measure]) >
			       READ_ONCE(backlog->bound[measure]) / 2;
}

bool mlc_backlog_add(struct mlc_backlog *backlog, u32 lines, bool seeks)
{
	bool many_lines = passes_half(backlog, MLC_LINES, lines);

	return passes_half(backlog, MLC_SEEKS, lines && seeks) || many_lines;
}

void mlc_backlog_begin_sweep(struct mlc_backlog *backlog)
{
	enum mlc_measure measure;

	for (measure = 0; measure < MLC_MEASURES; measure++)
		WRITE_ONCE(backlog->left[measure],
			   backlog->left[measure] + atomic_xchg(&backlog->fresh[measure], 0));
}

void mlc_backlog_end_sweep(struct mlc_backlog *backlog, u32 failed_lines)
{
	enum mlc_measure measure;

	for (measure = 0; measure < MLC_MEASURES; measure++)
		WRITE_ONCE(backlog->left[measure], min(backlog->left[measure], failed_lines));
}

void mlc_backlog_progress(struct mlc_backlog *backlog, const u32 written[MLC_MEASURES], u64 ns)
{
	enum mlc_measure measure;

	for (measure = 0; measure < MLC_MEASURES; measure++) {
		u64 bound = backlog->bound[measure] + (u64)GAIN * written[measure];

		bound = div64_u64(bound * FADE_NS + FADE_NS / 2, FADE_NS + ns);
		bound = min_t(u64, bound, backlog->ceiling);
		WRITE_ONCE(backlog->bound[measure], max_t(u32, bound, limits[measure].least));
		WRITE_ONCE(backlog->left[measure],
			   backlog->left[measure] - min(backlog->left[measure], written[measure]));
	}
}

u32 mlc_backlog_window(const struct mlc_backlog *backlog, enum mlc_measure measure)
{
	return clamp(backlog->bound[measure] / WINDOWS_IN_BOUND, limits[measure].least_window,
		     limits[measure].most_window);
}
