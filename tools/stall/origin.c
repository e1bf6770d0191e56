// SPDX-License-Identifier: GPL-2.0-only
#include "tools/stall/origin.h"

#include "engine/cache.h"
#include "tools/error.h"

static void make_room(struct origin *origin)
{
	if (origin->end < origin->room)
		return;

	if (origin->first <= origin->room / 2) {
		origin->room = max_t(size_t, 2 * origin->room, 64);
		origin->queue = xreallocarray(origin->queue, origin->room, sizeof(*origin->queue));
	}
	memmove(origin->queue, origin->queue + origin->first,
		(origin->end - origin->first) * sizeof(*origin->queue));
	origin->sent -= origin->first;
	origin->end -= origin->first;
	origin->first = 0;
}

static const struct transfer *last_transfer(const struct origin *origin)
{
	return origin->end > origin->first ? &origin->queue[origin->end - 1] : NULL;
}

/* When the first line of a new request starts to move. */
static u64 start_of_request(const struct origin *origin, u64 now_ns, u64 key, u8 stream)
{
	const struct stall_setup *setup = origin->setup;
	const struct transfer *last = last_transfer(origin);
	u64 free_ns = last ? last->arrives_ns : now_ns;

	/* In the thesis, a prefetch that is under way runs on over the lines that are not wanted. */
	if (!setup->strict && last && stream && stream == origin->stream && key > last->key)
		return free_ns;
	if (setup->serial)
		return free_ns + setup->times.startup_ns;
	return max(free_ns, now_ns + setup->times.startup_ns);
}

static bool joins(const struct origin *origin, u64 key)
{
	return origin->end > origin->sent && last_transfer(origin)->key + 1 == key;
}

static u64 append(struct origin *origin, struct transfer transfer, u8 stream)
{
	u64 start_ns;

	transfer.ahead = transfer.guess;
	if (joins(origin, transfer.key)) {
		start_ns = last_transfer(origin)->arrives_ns;
		transfer.ahead += last_transfer(origin)->ahead;
	} else {
		origin_send(origin);
		start_ns = start_of_request(origin, transfer.sent_ns, transfer.key, stream);
	}
	transfer.arrives_ns = start_ns + origin->setup->times.transfer_ns;

	make_room(origin);
	origin->queue[origin->end++] = transfer;
	origin->stream = stream;
	return transfer.arrives_ns;
}

/* Tells the engine of the request whose @last line this is. */
static void report(struct origin *origin, const struct transfer *last, u64 ns, u64 now_ns)
{
	const struct mlc_origin_io read = {
		.key = last->key + 1 - last->lines,
		.sent_ns = now_ns - ns,
		.lines = last->lines,
		.ahead = last->ahead,
	};

	mlc_origin_read_end(origin->cache, &read, now_ns);
}

/*
 * Cancels the prefetches at the end of the queue. Any earlier ones were cancelled by the read that
 * came after them.
 */
static void kill_guesses(struct origin *origin, u64 now_ns)
{
	const struct mlc_times *times = &origin->setup->times;

	for (; last_transfer(origin) && last_transfer(origin)->guess; origin->end--) {
		const struct transfer *guess = last_transfer(origin);
		u32 lines = guess->lines;

		mlc_fill_done(origin->cache, guess->key, false, NULL);
		origin->result->killed++;

		/* The engine is told of the latency that the request would have had alone. */
		if (lines)
			report(origin, guess, times->startup_ns + (u64)lines * times->transfer_ns,
			       now_ns);
	}
	origin->sent = origin->end;
}

u64 origin_demand(struct origin *origin, u64 now_ns, u64 key, bool claimed)
{
	if (!joins(origin, key)) {
		origin_send(origin);
		if (origin->setup->serial && !origin->setup->strict)
			kill_guesses(origin, now_ns);
	}
	return append(origin,
		      (struct transfer){ .key = key, .sent_ns = now_ns, .claimed = claimed },
		      MLC_NO_STREAM);
}

void origin_guess(struct origin *origin, u64 now_ns, u64 key, u8 stream)
{
	struct transfer guess = { .key = key, .sent_ns = now_ns, .claimed = true, .guess = true };

	append(origin, guess, stream);
}

void origin_send(struct origin *origin)
{
	struct transfer *last;

	if (origin->sent == origin->end)
		return;

	last = &origin->queue[origin->end - 1];
	last->lines = origin->end - origin->sent;
	for (; origin->sent < origin->end; origin->sent++)
		if (origin->setup->strict)
			origin->queue[origin->sent].arrives_ns = last->arrives_ns;
	if (last->ahead < last->lines)
		origin->demand_ns = last->arrives_ns;

	mlc_origin_read_begin(origin->cache);
	origin->result->origin_reads++;
}

u64 origin_arrival(const struct origin *origin, u64 key)
{
	size_t i;

	for (i = origin->first; i < origin->end; i++)
		if (origin->queue[i].key == key && origin->queue[i].claimed)
			return origin->queue[i].arrives_ns;
	return 0;
}

void origin_deliver(struct origin *origin, u64 now_ns)
{
	for (; origin->first < origin->end; origin->first++) {
		const struct transfer *transfer = &origin->queue[origin->first];

		if (transfer->arrives_ns > now_ns)
			break;

		origin->result->origin_lines++;
		if (transfer->claimed)
			mlc_fill_done(origin->cache, transfer->key, true, NULL);
		if (transfer->lines)
			report(origin, transfer, transfer->arrives_ns - transfer->sent_ns,
			       transfer->arrives_ns);
	}
}

void origin_destroy(struct origin *origin)
{
	free(origin->queue);
}
