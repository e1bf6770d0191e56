/* SPDX-License-Identifier: GPL-2.0-only */
/* Arguments that the commands which replay a trace have in common. A bad one ends the program. */
#ifndef MLC_TOOLS_REPLAY_OPTIONS_H
#define MLC_TOOLS_REPLAY_OPTIONS_H

#include "tools/sim/sim.h"

#define SIM_MAX_SIZES 256

struct sim_sizes {
	u64 bytes[SIM_MAX_SIZES];
	size_t count;
};

/* An option that is given again adds to its list, which is to be freed. */
void sim_extend_list(char **list, const char *more);

/* Rounds @bytes down. */
u64 sim_whole_lines(const struct sim_setup *setup, const char *option, u64 bytes);

/* Cuts up the @list of --cache, which is NULL if that was not given. A range has @steps sizes. */
void sim_read_sizes(const struct sim_setup *setup, struct sim_sizes *sizes, char *list,
		    unsigned int steps);

/* The trace's path among the @words that follow the options. */
const char *sim_find_trace(int count, char **words);

void sim_check_plot(const char *path, const char *trace_path);

#endif
