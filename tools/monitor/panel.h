/* SPDX-License-Identifier: GPL-2.0-only */
/* What mlcache top shows of one cache, as plain text of 80 columns. */
#ifndef MLC_TOOLS_MONITOR_PANEL_H
#define MLC_TOOLS_MONITOR_PANEL_H

#include <stdio.h>

#include "tools/monitor/sample.h"

/* Only the title starts in the first column. */
void panel_print(FILE *out, const struct sample *sample);

#endif
