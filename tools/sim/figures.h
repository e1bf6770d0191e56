/* SPDX-License-Identifier: GPL-2.0-only */
/* What mlcache sim reports of each run. */
#ifndef MLC_TOOLS_SIM_FIGURES_H
#define MLC_TOOLS_SIM_FIGURES_H

#include "tools/replay/report.h"

extern const struct report_ops sim_figures;

#endif
