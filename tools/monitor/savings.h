/* SPDX-License-Identifier: GPL-2.0-only */
/* What a cache has saved, and at what price. Prefetch that is wasted can make either negative. */
#ifndef MLC_TOOLS_MONITOR_SAVINGS_H
#define MLC_TOOLS_MONITOR_SAVINGS_H

#include "tools/monitor/sample.h"

s64 savings_disk_reads(const struct sample *sample);

/* False if the cache is out, or its module is too old to count times. */
bool savings_has_times(const struct sample *sample);

s64 savings_waiting_ns(const struct sample *sample);

/* One sentence on the totals, with its newline. */
void savings_print(const struct sample *sample);

#endif
