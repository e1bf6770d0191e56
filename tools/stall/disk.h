/* SPDX-License-Identifier: GPL-2.0-only */
/* The process of mlcache stall --disk. It waits for its writes too, since they take the disk's time. */
#ifndef MLC_TOOLS_STALL_DISK_H
#define MLC_TOOLS_STALL_DISK_H

#include "tools/driver/disk_origin.h"
#include "tools/driver/reader.h"
#include "tools/replay/host.h"
#include "tools/stall/model.h"

struct disk_process {
	const struct stall_setup *setup;
	struct host *host; /* NULL without a cache */
	struct stall_result *result;
	struct disk_origin origin;
	struct reader reader;
	u32 pending; /* requests to the disk that the process is waiting for */
};

/* Reads the value of --disk. A bad one ends the program. */
struct disk_spec disk_spec_from_option(const char *text);

/* As text to free. */
char *disk_spec_describe(const struct disk_spec *spec);

void disk_process_start(struct disk_process *process, const struct stall_setup *setup,
			struct host *host, struct stall_result *result);
void disk_process_submit(struct disk_process *process, const struct replay_request *request);

/* Lets the disk finish, and adds its figures to the result. */
void disk_process_finish(struct disk_process *process);

#endif
