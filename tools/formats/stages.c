// SPDX-License-Identifier: GPL-2.0-only
#include "tools/formats/stages.h"

/*
 * Some events in a row are left out whenever the requests in flight go through their later stages.
 * More than this many in a row must be requests that the chosen stage did not show.
 */
#define MAX_GAP 4096

/* Requests that were in flight when the tracing began lack their earlier stages. */
#define TOLERANCE_PERCENT 5

bool stages_select(struct stages *stages, enum stage stage, struct row *row, bool ok)
{
	u64 sectors = ok && row->kind != ROW_OTHER ? row->length : 0;

	stages->best = max(stages->best, stage);
	if (stage == stages->best) {
		stages->sectors_taken += sectors;
		stages->gap = 0;
		return ok;
	}

	stages->sectors_left_out[stage] += sectors;
	stages->gap += !!sectors;
	stages->longest_gap = max(stages->longest_gap, stages->gap);
	row->kind = ROW_NOTHING;
	return true;
}

/* Merging and splitting change the number of requests, but every stage sees the same sectors. */
bool stages_lack_requests(const struct stages *stages)
{
	u64 most = stages->sectors_taken + stages->sectors_taken * TOLERANCE_PERCENT / 100;
	enum stage stage;

	for (stage = 0; stage < STAGES; stage++)
		if (stages->sectors_left_out[stage] > most)
			return true;
	return stages->longest_gap > MAX_GAP;
}

const char *stage_name(enum stage stage)
{
	static const char *const names[] = { "completed", "inserted", "issued", "queued" };

	return names[stage];
}
