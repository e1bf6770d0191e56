/* SPDX-License-Identifier: GPL-2.0-only */
/* What mlcache stall reports of each run. */
#ifndef MLC_TOOLS_STALL_FIGURES_H
#define MLC_TOOLS_STALL_FIGURES_H

#include "tools/replay/report.h"

extern const struct report_ops stall_figures;

#endif
