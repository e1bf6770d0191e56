/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Streams: runs of reads whose next addresses can be guessed. This file knows
 * which stream a read belongs to and how that stream has been doing. What to
 * read ahead for it is for prefetch.c to say.
 */
#ifndef MLC_ENGINE_PREFETCH_STREAM_H
#define MLC_ENGINE_PREFETCH_STREAM_H

#include "engine/prefetch/detect.h"
#include "engine/prefetch/lengths.h"
#include "engine/prefetch/payoff.h"
#include "engine/prefetch/price.h"
#include "engine/prefetch/trail.h"

/* Streams are numbered from 1. */
#define MLC_STREAMS 96
#define MLC_NO_STREAM 0

/* The index goes by regions of 1 MiB. */
#define MLC_REGION_SHIFT 8
#define MLC_REGION_BUCKETS 256

/* A bucket holds a stream's number in each byte, with this bit if the stream is long. */
#define MLC_LONG_STREAM 0x80

/* A read, as a stream sees it. */
struct mlc_step {
	u64 first;
	u64 now_ns;
	u32 lines;
	u32 task;
	bool exact; /* it can only belong to a stream that expects just this line */
	bool stalled; /* it waits for the origin */
};

/* Written under the lock, which is never held together with a bank's. Read without it. */
struct mlc_stream {
	u64 next; /* the line at which the next read should start */
	u64 start;
	spinlock_t lock;
	u32 task;
	s32 stride; /* from one read to the next; 0 if each starts where the last ended */
	u32 lines; /* of the last read */
	u32 credit; /* lines read, less lines skipped */
	u32 ahead; /* guessed from ->next on: lines, or reads if there is a stride */
	u32 pace_ns; /* for each line, while it does not stall; 0 if unknown */
	u32 last_ns; /* the low bits of the time of the last read */
	u32 last_tick;
	u16 strays; /* that had ended when it began */
	u16 gap; /* the most ticks between its recent reads */
	bool stalled; /* the last read did */
	bool shuffled; /* some read has come after one that lies beyond it */
	bool late; /* some read has, since its window was set */
} ____cacheline_aligned_in_smp;

/* All that the prefetcher remembers. */
struct mlc_streams {
	unsigned long index[MLC_REGION_BUCKETS];
	struct mlc_stream stream[MLC_STREAMS];

	/* Apart from the streams, so that a pass over them all touches few cache lines. */
	u32 expires[MLC_STREAMS]; /* the tick at which it is given up for dead */
	u16 window[MLC_STREAMS]; /* the lines that it may have in the prefetch buffer */
	bool ended[MLC_STREAMS]; /* its length is in ->lengths */

	u32 tick ____cacheline_aligned_in_smp; /* counts the reads that get here; may lose some */
	u32 nr_long; /* live streams that are long, when they were last counted */
	u32 hand; /* the bank that gave up a guess last */
	struct mlc_timing timing;
	struct mlc_prices prices;
	struct mlc_lengths lengths;
	struct mlc_payoff payoff;
	struct mlc_detector detector;
	struct mlc_trails trails;
};

/* Both may sleep. Destroying NULL does nothing. */
struct mlc_streams *mlc_streams_create(void);
void mlc_streams_destroy(struct mlc_streams *streams);

size_t mlc_streams_bytes(void);

static inline struct mlc_stream *mlc_stream_at(struct mlc_streams *streams, u8 id)
{
	return &streams->stream[id - 1];
}

static inline u32 mlc_stream_lines_ahead(const struct mlc_stream *stream)
{
	return READ_ONCE(stream->ahead) *
	       (READ_ONCE(stream->stride) ? READ_ONCE(stream->lines) : 1);
}

static inline unsigned long *mlc_streams_bucket(struct mlc_streams *streams, u64 key)
{
	return &streams->index[mlc_hash(key >> MLC_REGION_SHIFT) % MLC_REGION_BUCKETS];
}

/* False if no long stream is near line @key. Cheap enough for every hit. */
static inline bool mlc_streams_long_near(struct mlc_streams *streams, u64 key)
{
	unsigned long *bucket = mlc_streams_bucket(streams, key);

	return READ_ONCE(*bucket) & (~0UL / U8_MAX * MLC_LONG_STREAM);
}

/* The stream that @step most likely belongs to, if any. Writes nothing. */
u8 mlc_stream_find(struct mlc_streams *streams, const struct mlc_step *step);

/* Whether @step starts at the very line that the stream expects. */
bool mlc_stream_expects(const struct mlc_stream *stream, const struct mlc_step *step);

/* Whether the stream is alive, and has yet to read its guess at line @key. */
bool mlc_stream_wants(struct mlc_streams *streams, u8 id, u64 key);

/* Takes back an ascending stream's guesses from line @key on. */
void mlc_stream_cut(struct mlc_streams *streams, u8 id, u64 key);

/* The stream to replace. On the way, it learns the lengths of those that have fallen silent. */
u8 mlc_stream_stalest(struct mlc_streams *streams);

/* The rest need the stream's lock. */

/* Starts it afresh with @step, which is the last of @reads. */
void mlc_stream_open(struct mlc_streams *streams, u8 id, const struct mlc_step *step, s32 stride,
		     u32 reads);

/* False if the stream has moved on, or been replaced, since it was found. */
bool mlc_stream_advance(struct mlc_streams *streams, u8 id, const struct mlc_step *step);

/* Whether it has run for long enough to be followed through hits, and to be a scan. */
bool mlc_stream_is_long(const struct mlc_stream *stream);

/* Sets its window to @wanted lines or to its share of @budget, and returns that. */
u32 mlc_stream_claim(struct mlc_streams *streams, u8 id, u32 wanted, u32 budget);

#endif
