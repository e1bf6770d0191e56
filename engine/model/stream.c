// SPDX-License-Identifier: GPL-2.0-only
#include "engine/model/stream.h"

/* A read may be so many of its own lengths out of order, but no more than half a region. */
#define SLACK_READS 16ULL

/* Strides are told within zones of 16 MiB, so that one task can have several. */
#define ZONE_LINES 4096

/* A stream seems to have ended once it has been silent for so many times its gap. It may resume. */
#define PATIENCE_GAPS 4U

/* p is judged by at most so many ended streams. */
#define SAMPLES 16

/* However cheap a line is to prefetch, it takes memory. So the samples must make p this high. */
#define LEAST_CHANCE (MLC_CERTAIN * 5 / 8)

/* Takes @id out of the bucket of @key, or if it is to @stay puts it first. The ninth drops out. */
static void refile(struct mlc_streams *streams, u64 key, u8 id, bool stay)
{
	unsigned long *bucket = mlc_streams_bucket(streams, key), old, new = 0, shift = 0;

	for (old = READ_ONCE(*bucket); old; old >>= 8) {
		if ((u8)old != id) {
			new |= (old & U8_MAX) << shift;
			shift += 8;
		} else if (stay) {
			return;
		}
	}
	WRITE_ONCE(*bucket, stay ? new << 8 | id : new);
}

/*
 * A stream is in the index under the two regions that lie nearest to its next line.
 * Every request files it again, which makes good an update that a race has lost.
 */
static void move_to(struct mlc_streams *streams, u8 id, u64 next)
{
	u64 old = mlc_stream_at(streams, id)->next, half = MLC_REGION_LINES / 2;

	if ((old + half) / MLC_REGION_LINES != (next + half) / MLC_REGION_LINES) {
		refile(streams, old - half, id, false);
		refile(streams, old + half, id, false);
	}
	WRITE_ONCE(mlc_stream_at(streams, id)->next, next);
	refile(streams, next - half, id, true);
	refile(streams, next + half, id, true);
}

/* The ticks since @stream seemed to end, or not above 0 while it lives. */
static s64 ticks_ended(const struct mlc_streams *streams, const struct mlc_stream *stream)
{
	/* The tick may have lost an update, and so be a little behind the stream's. */
	s64 silent = (s32)(READ_ONCE(streams->tick) - READ_ONCE(stream->last_tick));

	if (!READ_ONCE(stream->lines) || silent < -MLC_STREAMS)
		return U32_MAX;
	return silent - PATIENCE_GAPS * (READ_ONCE(stream->gap) + 2);
}

/* Requests that are not aligned share a line with the one before. */
static bool expects(const struct mlc_stream *stream, const struct mlc_step *step)
{
	return READ_ONCE(stream->next) - step->first <= !READ_ONCE(stream->stride);
}

/* Whether @step is at most a few reads out of order. The line that is expected is near too. */
static __always_inline bool is_near(const struct mlc_stream *stream, const struct mlc_step *step)
{
	u64 slack = min_t(u64, SLACK_READS * step->lines, MLC_REGION_LINES / 2);

	return READ_ONCE(stream->next) - step->first + slack <= 2 * slack;
}

/*
 * The higher, the better @step fits; 0 if not at all. The expected line is proof
 * enough whoever asks for it, since a pool of threads takes turns. A line that is
 * merely near must come from the same task, and goes to its longest live stream.
 */
static u32 fit(const struct mlc_streams *streams, const struct mlc_stream *stream,
	       const struct mlc_step *step)
{
	bool same_task = READ_ONCE(stream->task) == step->req->task;

	if (READ_ONCE(stream->write) != step->write)
		return 0;
	if (expects(stream, step))
		return U32_MAX - !same_task;
	if (step->exact || !same_task || READ_ONCE(stream->stride) || !is_near(stream, step) ||
	    ticks_ended(streams, stream) > 0)
		return 0;
	return 1 + READ_ONCE(stream->length);
}

u8 mlc_stream_find(struct mlc_streams *streams, const struct mlc_step *step)
{
	unsigned long ids = READ_ONCE(*mlc_streams_bucket(streams, step->first));
	const struct mlc_step copy = *step;
	u8 found = MLC_NO_STREAM;
	u32 best = 0, score;

	/* Every hit comes here, so most streams are ruled out by one comparison with @copy. */
	for (; ids; ids >>= 8) {
		if (likely(!is_near(mlc_stream_at(streams, ids), &copy)))
			continue;

		score = fit(streams, mlc_stream_at(streams, ids), step);
		if (score > best) {
			best = score;
			found = ids;
		}
	}
	return found;
}

/* The lines of the read under way count too, since that may be waiting for another of them. */
bool mlc_stream_wants(struct mlc_streams *streams, u8 id, u64 key)
{
	const struct mlc_stream *stream = mlc_stream_at(streams, id);
	s64 offset = key - READ_ONCE(stream->next), lines = READ_ONCE(stream->lines);
	s64 end = (s64)READ_ONCE(stream->ahead) * (READ_ONCE(stream->stride) ?: 1);

	return ticks_ended(streams, stream) <= 0 &&
	       (end < 0 ? offset < lines && offset > end : offset >= -lines && offset < end);
}

static void advance(struct mlc_cache *cache, u8 id, const struct mlc_step *step)
{
	struct mlc_stream *stream = mlc_stream_at(cache->streams, id);
	u32 tick = READ_ONCE(cache->streams->tick);
	u64 next = stream->stride ? step->first + stream->stride :
				    max(stream->next, step->first + step->lines);
	u32 passed = stream->stride ? step->lines : next - stream->next;
	s32 elapsed_ns = (u32)step->req->now_ns - stream->last_ns;

	/* A line that is passed over counts against the length, and twice for it if it is read. */
	s64 gained = expects(stream, step) ? passed : 2LL * step->lines - passed;

	/* The time since the last read is the reader's own, unless that read stalled. */
	if (!stream->stalled && !step->write && elapsed_ns >= 0) {
		mlc_average(&stream->pace_ns, elapsed_ns / stream->lines);
		if (stream->requests > 2)
			mlc_average(&cache->costs->consume_ns, stream->pace_ns);
	}
	WRITE_ONCE(stream->gap,
		   clamp_t(u32, tick - stream->last_tick, 7 * stream->gap / 8, U16_MAX));
	WRITE_ONCE(stream->length, clamp_t(s64, stream->length + gained, 0, S32_MAX));
	WRITE_ONCE(stream->ahead, stream->ahead - min(stream->ahead, stream->stride ? 1 : passed));
	WRITE_ONCE(stream->task, step->req->task);
	WRITE_ONCE(stream->lines, step->lines);
	WRITE_ONCE(stream->last_tick, tick);
	stream->last_ns = step->req->now_ns;
	stream->requests += stream->requests < U8_MAX;
	stream->stalled = step->req->misses || step->req->waited;
	stream->overlaps |= step->overlaps;
	stream->shuffled |= !stream->stride && step->first + step->lines < stream->next;
	move_to(cache->streams, id, next);
}

/* Replaces the stream that ended first with one that had so many @requests before @step. */
static u8 open_stream(struct mlc_cache *cache, const struct mlc_step *step, s32 stride,
		      u32 requests)
{
	struct mlc_streams *streams = cache->streams;
	struct mlc_stream *other, *stream = streams->stream;
	s64 most = ticks_ended(streams, stream);
	unsigned long flags;
	u8 id;

	mlc_for_each_stream(other, streams) {
		if (ticks_ended(streams, other) > most) {
			most = ticks_ended(streams, other);
			stream = other;
		}
	}

	id = stream + 1 - streams->stream;
	spin_lock_irqsave(&stream->lock, flags);
	WRITE_ONCE(stream->start, step->first);
	WRITE_ONCE(stream->start_ns, step->req->now_ns);
	WRITE_ONCE(stream->stride, stride);
	WRITE_ONCE(stream->length, requests * step->lines);
	WRITE_ONCE(stream->ahead, 0);
	WRITE_ONCE(stream->window, 0);
	WRITE_ONCE(stream->write, step->write);
	WRITE_ONCE(stream->last_tick, READ_ONCE(streams->tick));
	WRITE_ONCE(stream->gap, 0);
	stream->pace_ns = 0;
	stream->requests = requests;
	stream->stalled = true;
	stream->helped = stream->shuffled = stream->overlaps = false;
	move_to(streams, id, step->first);
	advance(cache, id, step);
	spin_unlock_irqrestore(&stream->lock, flags);
	return id;
}

/* A mark says that a request ended before a line. One that is lost or false costs a guess. */
static bool mark(struct mlc_streams *streams, const struct mlc_step *step, u32 offset, bool leave)
{
	u64 hash = mlc_hash(2 * (step->first + offset) + step->write);
	u16 *at = &streams->marks[hash % ARRAY_SIZE(streams->marks)], check = hash >> 32 | 1;

	if (leave)
		WRITE_ONCE(*at, check);
	return READ_ONCE(*at) == check;
}

/* The stride, if @step is the third of evenly spaced reads that do not simply ascend. */
static s32 find_stride(struct mlc_streams *streams, const struct mlc_step *step)
{
	u64 hash = mlc_hash(step->first / ZONE_LINES ^ (u64)step->req->task << 32);
	struct mlc_last_step *last = &streams->last_steps[(u32)hash % MLC_STREAMS];
	s32 stride = (u32)step->first - READ_ONCE(last->first);
	bool repeated = stride == READ_ONCE(last->stride);

	WRITE_ONCE(last->first, step->first);
	WRITE_ONCE(last->stride, stride);
	if (repeated && stride > -ZONE_LINES && stride < ZONE_LINES)
		return stride < 0 || stride > (s32)step->lines ? stride : 0;

	/* The marks show a descent even if several tasks take turns at it. */
	if (mark(streams, step, 2 * step->lines, false) &&
	    mark(streams, step, 3 * step->lines, false))
		return -(s32)step->lines;
	return 0;
}

u8 mlc_stream_follow(struct mlc_cache *cache, const struct mlc_step *step, bool insist)
{
	struct mlc_streams *streams = cache->streams;
	s32 stride = step->exact ? 0 : find_stride(streams, step);
	u8 id = mlc_stream_find(streams, step);
	struct mlc_stream *stream = id ? mlc_stream_at(streams, id) : NULL;
	bool second = false, fits;
	unsigned long flags;

	WRITE_ONCE(streams->tick, READ_ONCE(streams->tick) + 1);
	if (!stream || READ_ONCE(stream->stride)) {
		second = stride >= 0 && (mark(streams, step, 0, false) ||
					 (step->lines > 1 && mark(streams, step, 1, false)));
		mark(streams, step, step->lines, true);
	}

	if (stream && !second) {
		spin_lock_irqsave(&stream->lock, flags);
		/* Another CPU may have moved it on. Reads from a deep queue only look strided. */
		fits = fit(streams, stream, step) &&
		       (!stride || stream->shuffled || expects(stream, step));
		if (fits)
			advance(cache, id, step);
		spin_unlock_irqrestore(&stream->lock, flags);
		if (fits)
			return id;
	}
	if (second)
		return open_stream(cache, step, 0, 1);
	return stride || insist ? open_stream(cache, step, stride, stride ? 2 : 0) : MLC_NO_STREAM;
}

/*
 * Each ended stream that got as far as @length has a vote on whether this one will
 * get to x. One more vote speaks for streams of a kind not yet seen, and is worth
 * @length / x: as likely as not, those go as far again as they have come.
 */
u32 mlc_streams_reach(const struct mlc_streams *streams, u32 length, u32 chance)
{
	u32 longest[SAMPLES], count = 0, at, needed, whole;
	const struct mlc_stream *other;
	u64 end;

	mlc_for_each_stream(other, streams) {
		u32 sample = READ_ONCE(other->length);

		if (sample < length || count == SAMPLES || READ_ONCE(other->write) ||
		    ticks_ended(streams, other) <= 0)
			continue;
		for (at = count++; at && longest[at - 1] < sample; at--)
			longest[at] = longest[at - 1];
		longest[at] = sample;
	}
	needed = max(chance, count ? LEAST_CHANCE : 1) * (count + 1);
	whole = (needed - 1) / MLC_CERTAIN;

	/* Either the last vote makes up what so many samples lack, or one more sample does. */
	end = div_u64((u64)length * MLC_CERTAIN, needed - whole * MLC_CERTAIN);
	end = clamp_t(u64, end, whole < count ? longest[whole] : 0,
		      whole ? longest[whole - 1] : U32_MAX);

	/* A few samples are not believed far. */
	return min(end - length, (u64)max(count, 1U) * length);
}

/* A stream can have an even share, or all that the others leave. */
u32 mlc_stream_claim(struct mlc_streams *streams, struct mlc_stream *stream, u32 wanted, u32 budget)
{
	const struct mlc_stream *other;
	u64 length = stream->length;
	u32 sharers = 1, taken = 0;

	mlc_for_each_stream(other, streams) {
		if (other != stream && READ_ONCE(other->window) &&
		    ticks_ended(streams, other) <= 0) {
			sharers++;
			taken += READ_ONCE(other->window);
			length += READ_ONCE(other->length);
		}
	}
	WRITE_ONCE(streams->length, min_t(u64, length, U32_MAX));
	budget = max(budget / sharers, budget - min(budget, taken));
	WRITE_ONCE(stream->window, min(min_t(u32, wanted, U16_MAX), budget));
	return stream->window;
}
