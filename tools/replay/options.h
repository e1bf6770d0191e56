/* SPDX-License-Identifier: GPL-2.0-only */
/* Options that the commands which replay a trace have in common. A bad one ends the program. */
#ifndef MLC_TOOLS_REPLAY_OPTIONS_H
#define MLC_TOOLS_REPLAY_OPTIONS_H

#include "tools/options.h"
#include "tools/replay/replay.h"

/* The common options that are not part of struct replay_setup. */
struct replay_options {
	const char *path, *plot;
	struct trace_options trace;
	struct columns columns;
	char *size_list;
	unsigned int steps; /* sizes in a range */
	bool steps_given, prefetch_given;
	bool json;
};

/*
 * next_option(), but it takes the common options itself and returns only the
 * command's @own, whose letters must differ from theirs.
 */
int replay_next_option(struct replay_options *options, struct replay_setup *setup, int argc,
		       char **argv, const struct option *own);

/* After the last option: finds the trace among the @words that follow, and the sizes. */
void replay_end_options(struct replay_options *options, struct replay *replay, int count,
			char **words);

/* An option that is given again adds to its list, which is to be freed. */
void replay_extend_list(char **list, const char *more);

/* Rounds @bytes down. */
u64 replay_whole_lines(const struct replay_setup *setup, const char *option, u64 bytes);

/* Reads the size of a block or a line. */
u32 replay_block_size(const char *option, const char *text);

#endif
