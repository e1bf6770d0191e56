/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The block layer traces a request several times: when it is queued, inserted, issued and
 * completed. So only the events of one stage are taken, the best that the trace has shown so far.
 * The best is STAGE_QUEUE, since that is what a device-mapper target sees.
 */
#ifndef MLC_TOOLS_FORMATS_STAGES_H
#define MLC_TOOLS_FORMATS_STAGES_H

#include "tools/formats/row.h"

/* From the worst to the best. */
enum stage {
	STAGE_COMPLETE,
	STAGE_INSERT,
	STAGE_ISSUE,
	STAGE_QUEUE,
	STAGES,
};

/* All zeroes is the start of a trace. */
struct stages {
	enum stage best;
	u64 sectors_taken, sectors_left_out[STAGES];
	u64 gap, longest_gap; /* reads and writes that were left out in a row */
};

/*
 * @row is an event of @stage, which has been read if @ok. Unless the stage is the one to
 * take, makes it no request and returns true; otherwise returns @ok.
 */
bool stages_select(struct stages *stages, enum stage stage, struct row *row, bool ok);

/* Whether the events that were left out include requests that the chosen stage never showed. */
bool stages_lack_requests(const struct stages *stages);

/* Such as "queued". */
const char *stage_name(enum stage stage);

#endif
