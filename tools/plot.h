/* SPDX-License-Identifier: GPL-2.0-only */
/* Line plots as SVG files that stand alone. Any text is safe in a title or a name. */
#ifndef MLC_TOOLS_PLOT_H
#define MLC_TOOLS_PLOT_H

#include <stdio.h>

#include "base/env.h"

struct plot_point {
	double x, y;
};

struct plot_series {
	const char *name;
	const struct plot_point *points; /* joined in this order */
	size_t count;
	bool reference; /* a bound or a baseline: drawn dashed and grey */
};

/* Values are finite and not negative. The y axis starts at zero. */
struct plot {
	const char *title, *subtitle; /* the second may be NULL */
	const char *x_label, *y_label;
	bool x_is_size; /* bytes, at least 1, on a logarithmic axis; otherwise linear from zero */
	const struct plot_series *series;
	size_t count;
};

/* Dies if @path cannot be written. Does not change a file that exists. */
void plot_check_path(const char *path);

/* Dies if it fails. */
void plot_write(const struct plot *plot, const char *path);

#endif
