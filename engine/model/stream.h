/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * The table of runs. A run is a series of reads, or of writes, in which each
 * starts where the last ended or a fixed stride from it. From its second request
 * on, or its third with a stride, a run has an entry here and is called a stream.
 * A request that continues nothing leaves only a mark, so random I/O cannot push
 * streams out. A stream that has ended keeps its entry until another needs it, and
 * the lengths of those streams tell how far a live one is likely to go.
 */
#ifndef MLC_ENGINE_MODEL_STREAM_H
#define MLC_ENGINE_MODEL_STREAM_H

#include "engine/model/cost.h"

/* Streams are numbered from 1. */
#define MLC_STREAMS 96
#define MLC_NO_STREAM 0

/* The index goes by regions of 1 MiB. A bucket holds a stream's number in each byte. */
#define MLC_REGION_LINES 256

/* A request, as the table sees it. */
struct mlc_step {
	const struct mlc_request *req;
	u64 first;
	u32 lines;
	bool write;
	bool exact; /* it can only belong to a stream that expects just this line */
	bool overlaps; /* the request that ends where it starts is still at the origin */
};

/* Written under the lock, which is never held together with a bank's. Read without it. */
struct mlc_stream {
	u64 next; /* the line at which the next request should start */
	u64 start, start_ns; /* the line and the time at which it entered the table */
	spinlock_t lock;
	u32 task;
	s32 stride; /* from one request to the next; 0 if each starts where the last ended */
	u32 lines; /* of the last request */
	u32 length; /* lines read or written, less lines skipped */
	u32 ahead; /* prefetched from ->next on: lines, or reads if there is a stride */
	u32 pace_ns; /* for each line, while it does not stall; 0 if unknown */
	u32 last_ns; /* the low bits of the time of the last request */
	u32 last_tick; /* see struct mlc_streams */
	u16 gap; /* the most ticks between its recent requests */
	u16 window; /* the lines that it may have in the prefetch buffer */
	u8 requests; /* so far, up to U8_MAX */
	bool write;
	bool stalled; /* the last request did */
	bool overlaps; /* some request has come while the one before was at the origin */
	bool shuffled; /* some request has come after one that lies beyond it */
	union {
		bool helped; /* reads: lines have been prefetched for it */
		bool in_stripe; /* writes: it ends within a stripe that goes around the cache */
	};
} ____cacheline_aligned_in_smp;

struct mlc_streams {
	unsigned long index[MLC_HASH_SLOTS];
	struct mlc_stream stream[MLC_STREAMS];

	/* Counts the requests that get here, and may lose some. */
	u32 tick ____cacheline_aligned_in_smp;
	u32 length; /* of all live streams that have a window, when one last claimed it */
	u16 marks[2 * MLC_HASH_SLOTS];

	/* The last step that a task took in one zone of the device. */
	struct mlc_last_step {
		u32 first; /* the low bits of the line */
		s32 stride;
	} last_steps[MLC_STREAMS];
};

#define mlc_for_each_stream(each, streams) \
	for ((each) = (streams)->stream; (each) < (streams)->stream + MLC_STREAMS; (each)++)

static inline struct mlc_step mlc_step_of(const struct mlc_request *req)
{
	u64 first = mlc_first_key(req), lines = mlc_last_key(req) - first + 1;

	return (struct mlc_step){ .req = req, .first = first, .lines = lines };
}

static inline struct mlc_stream *mlc_stream_at(struct mlc_streams *streams, u8 id)
{
	return &streams->stream[id - 1];
}

static inline unsigned long *mlc_streams_bucket(struct mlc_streams *streams, u64 key)
{
	return &streams->index[mlc_hash(key / MLC_REGION_LINES) % MLC_HASH_SLOTS];
}

/* The stream that @step most likely belongs to, if any. Writes nothing. */
u8 mlc_stream_find(struct mlc_streams *streams, const struct mlc_step *step);

/*
 * Adds @step to its stream, which may be a new one, and returns that. A step that
 * continues nothing gets MLC_NO_STREAM, unless the caller would @insist. By the time
 * the caller has locked the stream, it may be another run's, which costs only a guess.
 */
u8 mlc_stream_follow(struct mlc_cache *cache, const struct mlc_step *step, bool insist);

/* How many more lines a stream of @length is to read with at least a @chance. */
u32 mlc_streams_reach(const struct mlc_streams *streams, u32 length, u32 chance);

/* Whether the stream is alive, and has yet to read its guess at line @key. */
bool mlc_stream_wants(struct mlc_streams *streams, u8 id, u64 key);

/* Sets its window to @wanted lines or to its share of @budget, and returns that. Needs its lock. */
u32 mlc_stream_claim(struct mlc_streams *streams, struct mlc_stream *stream, u32 wanted,
		     u32 budget);

#endif
