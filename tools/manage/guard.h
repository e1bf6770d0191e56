/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * A second process that clears up if this one is killed. It shares our open
 * files, so it keeps our locks until it has finished.
 */
#ifndef MLC_TOOLS_MANAGE_GUARD_H
#define MLC_TOOLS_MANAGE_GUARD_H

#include <sys/types.h>

struct guard {
	pid_t pid;
	int socket;
};

/*
 * If this process ends before guard_stop(), the guard calls @clear_up with a copy
 * of @context as it is now. Returns 0, or -1 after a complaint.
 */
int guard_start(struct guard *guard, int (*clear_up)(const void *), const void *context);
void guard_stop(const struct guard *guard);

#endif
