// SPDX-License-Identifier: GPL-2.0-only
#include "engine/prefetch/stream.h"

/* A stream is in the index under the two regions that lie this near to its next line. */
#define REACH_LINES (1U << (MLC_REGION_SHIFT - 1))

/*
 * Within that reach, a read may be so many of its own lengths out of order: the
 * more, the longer the stream, lest a young one swallow its neighbours.
 */
#define MIN_SLACK_READS 8ULL
#define MAX_SLACK_READS 32ULL

#define LONG_LINES 256U
#define MAX_CREDIT (1U << 31)

/* A stream is dead once it has been silent for several of its gaps, and this many ticks. */
#define PATIENCE_GAPS 4U
#define PATIENCE_TICKS 128U

/* To take it for ended too soon is easily undone, so for that this many will do. */
#define ENDED_TICKS 8U

#define NO_MATCH U32_MAX

static_assert(MLC_STREAMS < MLC_LONG_STREAM, "a number shares its byte with the flag");

struct mlc_streams *mlc_streams_create(void)
{
	struct mlc_streams *streams = mlc_alloc(sizeof(*streams));
	unsigned int i;

	if (!streams)
		return NULL;

	for (i = 0; i < MLC_STREAMS; i++)
		spin_lock_init(&streams->stream[i].lock);
	mlc_prices_init(&streams->prices);
	spin_lock_init(&streams->trails.lock);
	mlc_payoff_init(&streams->payoff);
	return streams;
}

void mlc_streams_destroy(struct mlc_streams *streams)
{
	if (streams)
		mlc_free(streams->trails.log);
	mlc_free(streams);
}

size_t mlc_streams_bytes(void)
{
	return sizeof(struct mlc_streams);
}

/* Takes @id out of @bucket and, unless @entry is 0, puts that first. A full one loses its last. */
static void refile(unsigned long *bucket, u8 id, u8 entry)
{
	unsigned long old = READ_ONCE(*bucket), new = 0;
	unsigned int shift = 0;

	for (; old; old >>= 8) {
		if ((u8)old == entry)
			return;
		if ((u8)(old & ~MLC_LONG_STREAM) != id) {
			new |= (old & U8_MAX) << shift;
			shift += 8;
		}
	}
	WRITE_ONCE(*bucket, entry ? new << 8 | entry : new);
}

/* Every read files its stream again, which makes good an update that a race has lost. */
static void move_to(struct mlc_streams *streams, u8 id, u64 next)
{
	struct mlc_stream *stream = mlc_stream_at(streams, id);
	u8 entry = id | (mlc_stream_is_long(stream) ? MLC_LONG_STREAM : 0);

	if ((stream->next + REACH_LINES) >> MLC_REGION_SHIFT !=
	    (next + REACH_LINES) >> MLC_REGION_SHIFT) {
		refile(mlc_streams_bucket(streams, stream->next - REACH_LINES), id, 0);
		refile(mlc_streams_bucket(streams, stream->next + REACH_LINES), id, 0);
	}
	WRITE_ONCE(stream->next, next);
	refile(mlc_streams_bucket(streams, next - REACH_LINES), id, entry);
	refile(mlc_streams_bucket(streams, next + REACH_LINES), id, entry);
}

bool mlc_stream_expects(const struct mlc_stream *stream, const struct mlc_step *step)
{
	u64 behind = READ_ONCE(stream->next) - step->first;

	/* Reads that are not aligned share a line with the one before. */
	return !behind || (behind == 1 && !READ_ONCE(stream->stride));
}

/*
 * The lower, the better @step fits. The expected line is proof enough whoever
 * asks for it, since a pool of threads takes turns. A line that is merely near
 * must come from the same task.
 */
static u32 misfit(const struct mlc_stream *stream, const struct mlc_step *step)
{
	bool same_task = READ_ONCE(stream->task) == step->task;
	u64 next = READ_ONCE(stream->next);
	u64 distance = step->first > next ? step->first - next : next - step->first;
	u64 slack;

	if (mlc_stream_expects(stream, step))
		return !same_task;
	if (step->exact || !same_task || READ_ONCE(stream->stride) || distance > REACH_LINES)
		return NO_MATCH;

	slack = clamp_t(u64, READ_ONCE(stream->credit), MIN_SLACK_READS * step->lines,
			MAX_SLACK_READS * step->lines);
	return distance <= slack ? 1 + distance : NO_MATCH;
}

u8 mlc_stream_find(struct mlc_streams *streams, const struct mlc_step *step)
{
	unsigned long *bucket = mlc_streams_bucket(streams, step->first);
	u8 found = MLC_NO_STREAM;
	unsigned long entries;
	u32 least = NO_MATCH;

	for (entries = READ_ONCE(*bucket); entries && least; entries >>= 8) {
		u8 id = entries & ~MLC_LONG_STREAM;
		u32 fit = misfit(mlc_stream_at(streams, id), step);

		if (fit < least) {
			least = fit;
			found = id;
		}
	}
	return found;
}

/* Ticks until stream[@i] is dead, or not above 0 if it is, however long ago that was. */
static s32 life_left(const struct mlc_streams *streams, unsigned int i, u32 tick)
{
	s32 left = READ_ONCE(streams->expires[i]) - tick;

	return left > (s32)(2 * PATIENCE_GAPS * U16_MAX) ? -left : left;
}

bool mlc_stream_wants(struct mlc_streams *streams, u8 id, u64 key)
{
	const struct mlc_stream *stream = mlc_stream_at(streams, id);
	s64 offset = key - READ_ONCE(stream->next);
	s64 stride = READ_ONCE(stream->stride);
	s64 ahead = READ_ONCE(stream->ahead);

	if (life_left(streams, id - 1, READ_ONCE(streams->tick)) <= 0)
		return false;
	if (stride < 0)
		return offset < READ_ONCE(stream->lines) && offset > ahead * stride;
	return offset >= 0 && offset < (stride ? ahead * stride : ahead);
}

void mlc_stream_cut(struct mlc_streams *streams, u8 id, u64 key)
{
	struct mlc_stream *stream = mlc_stream_at(streams, id);
	unsigned long flags;

	spin_lock_irqsave(&stream->lock, flags);
	if (!stream->stride && key - stream->next < stream->ahead)
		WRITE_ONCE(stream->ahead, key - stream->next);
	spin_unlock_irqrestore(&stream->lock, flags);
}

static void take_for_ended(struct mlc_streams *streams, unsigned int i)
{
	u32 length = READ_ONCE(streams->stream[i].credit);

	WRITE_ONCE(streams->ended[i], true);
	mlc_prices_waste(&streams->prices, mlc_stream_lines_ahead(&streams->stream[i]));
	if (length)
		mlc_lengths_add(&streams->lengths, length);
}

u8 mlc_stream_stalest(struct mlc_streams *streams)
{
	u32 tick = READ_ONCE(streams->tick);
	unsigned int i, stalest = 0;
	s32 least = S32_MAX;

	for (i = 0; i < MLC_STREAMS; i++) {
		s32 left = life_left(streams, i, tick);

		if (!READ_ONCE(streams->ended[i]) && left < (s32)(PATIENCE_TICKS - ENDED_TICKS))
			take_for_ended(streams, i);
		if (left < least) {
			least = left;
			stalest = i;
		}
	}
	return stalest + 1;
}

static void record_step(struct mlc_streams *streams, u8 id, const struct mlc_step *step, u32 tick)
{
	struct mlc_stream *stream = mlc_stream_at(streams, id);

	WRITE_ONCE(stream->task, step->task);
	WRITE_ONCE(stream->lines, step->lines);
	stream->last_ns = step->now_ns;
	stream->last_tick = tick;
	stream->stalled = step->stalled;
	WRITE_ONCE(streams->expires[id - 1], tick + PATIENCE_GAPS * stream->gap + PATIENCE_TICKS);
}

void mlc_stream_open(struct mlc_streams *streams, u8 id, const struct mlc_step *step, s32 stride,
		     u32 reads)
{
	struct mlc_stream *stream = mlc_stream_at(streams, id);

	WRITE_ONCE(stream->start, step->first);
	WRITE_ONCE(stream->stride, stride);
	WRITE_ONCE(stream->credit, reads * step->lines);
	WRITE_ONCE(stream->ahead, 0);
	WRITE_ONCE(streams->window[id - 1], 0);
	stream->pace_ns = 0;
	stream->gap = 0;
	stream->strays = READ_ONCE(streams->timing.strays);
	stream->late = false;
	stream->shuffled = false;
	WRITE_ONCE(streams->ended[id - 1], false);
	record_step(streams, id, step, READ_ONCE(streams->tick));
	move_to(streams, id, step->first + (stride ?: (s64)step->lines));
}

/* The time since the last read is the reader's own, unless that read stalled. */
static void measure_pace(struct mlc_streams *streams, struct mlc_stream *stream, u64 now_ns)
{
	s32 elapsed = (u32)now_ns - stream->last_ns;

	if (stream->stalled || elapsed < 0)
		return;

	/* One pause is no change of pace. */
	mlc_average(&stream->pace_ns, min_t(u64, elapsed / stream->lines,
					    stream->pace_ns ? 2ULL * stream->pace_ns : U32_MAX));
	if (stream->credit > 2 * stream->lines)
		mlc_average(&streams->timing.measured.consume_ns, stream->pace_ns);
}

bool mlc_stream_advance(struct mlc_streams *streams, u8 id, const struct mlc_step *step)
{
	struct mlc_stream *stream = mlc_stream_at(streams, id);
	u32 tick = READ_ONCE(streams->tick);
	u32 gap = min_t(u32, tick - stream->last_tick, U16_MAX);
	s64 credit = stream->credit;
	u32 passed;
	u64 next;

	if (!stream->lines || misfit(stream, step) == NO_MATCH)
		return false;

	if (READ_ONCE(streams->ended[id - 1])) {
		WRITE_ONCE(streams->ended[id - 1], false);
		mlc_prices_waste(&streams->prices, -mlc_stream_lines_ahead(stream));
		mlc_lengths_remove(&streams->lengths, credit);
	}

	if (stream->stride) {
		next = step->first + stream->stride;
		passed = 1;
		credit += step->lines;
	} else {
		/* A line that is passed over costs a credit, and earns two if its read turns up. */
		next = max(stream->next, step->first + step->lines);
		passed = next - stream->next;
		stream->shuffled |= step->first + step->lines < stream->next;
		credit += mlc_stream_expects(stream, step) ? passed : 2LL * step->lines - passed;
	}

	measure_pace(streams, stream, step->now_ns);
	stream->gap = max_t(u32, gap, stream->gap - stream->gap / 8);
	stream->late |= step->stalled;
	WRITE_ONCE(stream->credit, clamp_t(s64, credit, 0, MAX_CREDIT));
	WRITE_ONCE(stream->ahead, stream->ahead - min(stream->ahead, passed));
	record_step(streams, id, step, tick);
	move_to(streams, id, next);
	return true;
}

bool mlc_stream_is_long(const struct mlc_stream *stream)
{
	return READ_ONCE(stream->credit) >= LONG_LINES;
}

/* A stream can have an even share, or all that the others leave. */
u32 mlc_stream_claim(struct mlc_streams *streams, u8 id, u32 wanted, u32 budget)
{
	u32 tick = READ_ONCE(streams->tick);
	u32 sharers = 1, taken = 0, nr_long = mlc_stream_is_long(mlc_stream_at(streams, id));
	unsigned int i;
	u32 window;

	for (i = 0; i < MLC_STREAMS; i++) {
		window = READ_ONCE(streams->window[i]);
		if (!window || i + 1 == id || life_left(streams, i, tick) <= 0)
			continue;
		sharers++;
		taken += window;
		nr_long += mlc_stream_is_long(&streams->stream[i]);
	}
	WRITE_ONCE(streams->nr_long, nr_long);

	window = max(budget / sharers, budget - min(budget, taken));
	window = min(min_t(u32, wanted, U16_MAX), window);
	WRITE_ONCE(streams->window[id - 1], window);
	return window;
}
