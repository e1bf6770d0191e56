/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * One tracepoint, in a tracefs instance of our own, so that no other tracing is
 * disturbed. The instance goes when the program exits. Each of these dies if it fails.
 */
#ifndef MLC_TOOLS_RECORD_TRACEFS_H
#define MLC_TOOLS_RECORD_TRACEFS_H

#include "base/env.h"

/* Readies @event, such as "block/block_bio_queue", with tracing off. */
void tracefs_open(const char *event, const char *filter);

void tracefs_switch(bool on);

/* Takes up to @bytes of the events, as text. Returns 0 at once if there are none. */
size_t tracefs_read(char *text, size_t bytes);

#endif
