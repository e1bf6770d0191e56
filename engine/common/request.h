/* SPDX-License-Identifier: GPL-2.0-only */
/* A read or write on its way through the engine, a line at a time. */
#ifndef MLC_ENGINE_COMMON_REQUEST_H
#define MLC_ENGINE_COMMON_REQUEST_H

#include "base/line.h"
#include "engine/common/hints.h"

#define MLC_MAX_OWNERS 128

/* The largest prime that fits in a claim's label: see model/claim.h. */
#define MLC_MAX_SENDERS 2039

/* What the host must do about the current line. */
enum mlc_verdict {
	MLC_DONE, /* nothing: it has been copied */
	MLC_CLAIM, /* move ->fetch between the origin and ->data, then end the claim */
	MLC_NOTE, /* read it straight into the page, then call mlc_note_done() */
	MLC_PASS, /* go to the origin with the caller's own buffer */
	MLC_BLOCKED, /* it is busy: start the I/O for the lines so far, then wait for it */
};

/* What a read knows of the stream that it belongs to. */
struct mlc_stream_view {
	u64 run_start; /* the first line of its dynamic block */
	u64 missed_to; /* the line after its latest miss */
	u64 gap_end; /* see mlc_read_bridges() */
	bool expected; /* a stream expects a read of its first line */
};

struct mlc_request {
	/* Set by the host at the start. */
	u64 sector;
	u32 sectors;
	u32 task; /* who asks; 0 if unknown */
	u64 now_ns;
	enum mlc_class class;
	u16 sender; /* below MLC_MAX_SENDERS; the same for reads that the origin treats alike */
	u16 tenant; /* whose the lines that it brings in are: see store/ledger.h */
	bool adopts; /* the tenant has a minimum: see mlc_bank_would_adopt() */
	u8 owner; /* for a write, below MLC_MAX_OWNERS: whose the lines that it dirties are */
	u32 dirtied; /* the engine adds the lines that were not dirty before */
	bool refused; /* mlc_absorb_line() has passed, and more room in the cache would not help */

	/* The current line: see mlc_request_seek(). */
	u64 key;
	u8 mask; /* the sectors of it that the request covers */
	bool above; /* it is on its way to or from the page cache */
	u32 tag; /* of its page, if that can be followed; otherwise 0 */

	/* Set by the engine with MLC_CLAIM. */
	u8 fetch;
	void *data;

	/* The engine's. */
	enum mlc_admit admit;
	u32 misses; /* lines so far */
	u32 prefetched; /* lines so far that a prefetch had brought in */
	bool waited;
	bool wait_failed; /* a fill that it waited for has failed, so it waits for no other */
	bool copied; /* the fill that it waited for has given it the current line */
	bool passed; /* some line has gone to the origin with the caller's own buffer */
	bool retry; /* see mlc_request_retry() */
	struct mlc_request *next_waiter;
	struct mlc_stream_view stream;
};

/* The sectors of line @key that lie in [@start, @end), which must overlap the line. */
static inline u8 mlc_sector_mask(u64 key, u64 start, u64 end)
{
	u64 base = key << MLC_LINE_SECTOR_SHIFT;
	u32 mask = MLC_ALL_SECTORS;

	if (likely(start <= base && end >= base + MLC_LINE_SECTORS))
		return mask;

	if (start > base)
		mask <<= start - base;
	if (end < base + MLC_LINE_SECTORS)
		mask &= BIT(end - base) - 1;
	return mask;
}

static inline u64 mlc_first_key(const struct mlc_request *req)
{
	return req->sector >> MLC_LINE_SECTOR_SHIFT;
}

static inline u64 mlc_last_key(const struct mlc_request *req)
{
	return (req->sector + req->sectors - 1) >> MLC_LINE_SECTOR_SHIFT;
}

/* Makes @key the current line, as direct I/O unless the host then sets ->above. */
static inline void mlc_request_seek(struct mlc_request *req, u64 key)
{
	req->key = key;
	req->mask = mlc_sector_mask(key, req->sector, req->sector + req->sectors);
	req->above = false;
	req->tag = 0;
}

#endif
