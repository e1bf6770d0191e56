/* SPDX-License-Identifier: GPL-2.0-only */
/* Figures in a few characters, for columns. f().text lasts to the end of the statement. */
#ifndef MLC_TOOLS_MONITOR_ABBREV_H
#define MLC_TOOLS_MONITOR_ABBREV_H

#include "base/env.h"

struct abbrev {
	char text[24];
};

/* 950, 12.3k, 4.56M: in thousands. */
struct abbrev abbrev_count(double count);

/* 0, 512K, 1.46G: in units of 1024. */
struct abbrev abbrev_bytes(double bytes);

/* 87.5%, and "-" for a @whole of 0. At most 100%, since counters are not read at one instant. */
struct abbrev abbrev_percent(double part, u64 whole);

/* 12us, 2.1ms, and "-" for a @count of 0. */
struct abbrev abbrev_mean_time(u64 total_ns, u64 count);

/* 12.0 ms, 3.5 minutes, 4.2 days: for a sentence. */
struct abbrev abbrev_duration(double ns);

#endif
