/* SPDX-License-Identifier: GPL-2.0-only */
/* Device-mapper answers a refusal with an errno, and puts the reason in the kernel's log. */
#ifndef MLC_TOOLS_DEVICE_KMSG_H
#define MLC_TOOLS_DEVICE_KMSG_H

#include <sys/types.h>

/* Opens the log at its end. Negative if it cannot be read. */
int kmsg_open(void);

/* The last reason given for @device since then, to free; or NULL. */
char *kmsg_reason(int log, dev_t device);

#endif
