// SPDX-License-Identifier: GPL-2.0-only
/* The sizes are those of Linux 6.12's mm/readahead.c. */
#include "tests/unit/read_ahead.h"

/* A long read may exceed read_ahead_kb, up to the device's largest request. */
#define DEVICE_PAGES 320U

static u32 first_size(u32 wanted, u32 limit)
{
	u32 size = 1U << fls(wanted - 1);

	if (size > limit / 4)
		return limit;
	return size * (size > limit / 32 ? 2 : 4);
}

struct pages read_ahead_use(struct read_ahead *state, struct pages wants)
{
	u32 wanted = wants.end - wants.first, limit = max(state->limit, min(wanted, DEVICE_PAGES));
	bool follows = wants.first - state->previous <= 1 || wanted > limit;
	struct pages *cached = &state->cached, read = {};

	state->previous = wants.first;
	if (wants.first == state->mark && state->mark) {
		state->size = min(limit, state->size * (state->size < limit / 16 ? 4 : 2));
		state->mark = cached->end;
		read = (struct pages){ cached->end, cached->end + state->size };
	} else if (wants.first >= cached->first && wants.first < cached->end) {
		return read;
	} else if (follows) {
		state->size = first_size(wanted, limit);
		state->mark = wants.first + (state->size > wanted ? wanted : state->size / 2);
		read = (struct pages){ wants.first, wants.first + state->size };
	} else {
		state->mark = 0;
		read = wants;
	}

	if (read.first < cached->first && read.end >= cached->first) {
		read.end = cached->first;
		cached->first = read.first;
	} else if (read.first == cached->end) {
		cached->end = read.end;
	} else {
		*cached = read;
	}
	return read;
}
