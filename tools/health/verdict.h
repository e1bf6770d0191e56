/* SPDX-License-Identifier: GPL-2.0-only */
/* How serious each cache's state is, in the terms of monitoring plugins. */
#ifndef MLC_TOOLS_HEALTH_VERDICT_H
#define MLC_TOOLS_HEALTH_VERDICT_H

#include "tools/health/roster.h"

/* These are the exit statuses of a plugin. */
enum verdict {
	VERDICT_OK,
	VERDICT_WARNING,
	VERDICT_CRITICAL,
	VERDICT_UNKNOWN,
};

/*
 * Prints a line for each cache, the worst first, and returns the worst verdict. @quiet leaves out
 * the caches that are OK.
 */
enum verdict verdict_print(const struct roster *roster, bool quiet);

#endif
