/* SPDX-License-Identifier: GPL-2.0-only */
/* A trace's request in the engine's terms. */
#ifndef MLC_TOOLS_REPLAY_REQUEST_H
#define MLC_TOOLS_REPLAY_REQUEST_H

#include "engine/cache.h"
#include "tools/trace/trace.h"

/*
 * All devices of a trace are laid out in one range of sectors. Each gets twice the room that it can
 * use, so that no prefetch reaches the next device.
 */
#define REPLAY_DEVICE_SHIFT 47
#define REPLAY_SECTORS ((u64)TRACE_MAX_DEVICES << REPLAY_DEVICE_SHIFT)

/* Here a sector is an eighth of a line, whatever --line-size is. */
struct replay_request {
	u64 sector;
	u64 now_ns;
	u32 sectors;
	u32 task;
	bool write;
};

static inline u64 replay_first_key(const struct replay_request *request)
{
	return request->sector >> MLC_LINE_SECTOR_SHIFT;
}

static inline u64 replay_last_key(const struct replay_request *request)
{
	return (request->sector + request->sectors - 1) >> MLC_LINE_SECTOR_SHIFT;
}

static inline u32 replay_lines(const struct replay_request *request)
{
	return replay_last_key(request) - replay_first_key(request) + 1;
}

/* The host's part of the engine's request, if it is made at @now_ns. */
static inline struct mlc_request replay_engine_request(const struct replay_request *request,
						       u64 now_ns)
{
	return (struct mlc_request){
		.sector = request->sector,
		.sectors = request->sectors,
		.task = request->task,
		.now_ns = now_ns,
	};
}

#endif
