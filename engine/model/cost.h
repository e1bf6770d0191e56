/* SPDX-License-Identifier: GPL-2.0-only */
/* What requests cost the origin, and how busy it is. cost.c explains the model. */
#ifndef MLC_ENGINE_MODEL_COST_H
#define MLC_ENGINE_MODEL_COST_H

#include "engine/store/store.h"

/* Chances and shares are out of this. */
#define MLC_CERTAIN 256U

/* Probes, which only keep a measurement fresh, take this part of the origin's time. */
#define MLC_PROBE_SHARE 128

/* Requests of 1, 2 to 3, 4 to 7... lines. The last size takes in all from 256 on. */
#define MLC_REQUEST_SIZES 9

/* One for each size without prefetch and one with, and last the slope of the latency. */
#define MLC_BOUNDS (2 * MLC_REQUEST_SIZES + 1)

/* The entries of each table that is indexed by a hash. A collision costs only a guess. */
#define MLC_HASH_SLOTS 256

/* A request that the host has sent to the origin. */
struct mlc_origin_io {
	u64 key;
	u64 sent_ns;
	u32 lines;
	u32 ahead; /* those of its lines, at the end, that are prefetches */
};

/* Each kind of request has its own R. */
enum mlc_io_kind {
	MLC_IO_RANDOM, /* it continues no run */
	MLC_IO_SEQUENTIAL, /* it continues a run for which nothing has been prefetched */
	MLC_IO_OVERLAPPED, /* the same, but its reader does not wait for each request */
	MLC_IO_RANDOM_GUESS, /* it holds nothing but guesses, which continue no run */
	MLC_IO_PREFETCH, /* it holds nothing but guesses for a stream */
	MLC_IO_OTHER,
	MLC_IO_KINDS,
};

/* The mean size and time of some requests. */
struct mlc_mean_io {
	u32 sixteenths; /* of a line */
	u32 ns;
};

/* Of reads, or of writes. A time is 0 until it has been measured. */
struct mlc_cost {
	struct mlc_mean_io kind[MLC_IO_KINDS];
	u32 bounds[MLC_BOUNDS]; /* on L */
	u32 line_ns; /* L */
	u32 idle_ns; /* of the origin before a sequential request, up to that request's charge */
	u32 latency_ns; /* from sending a request to its end, waits included */
	u32 ended; /* counts the requests */
	atomic_t in_flight;
};

struct mlc_costs {
	struct mlc_cost read, write;
	u32 expected[MLC_HASH_SLOTS]; /* the low bits of where a request ends, then its kind */
	u64 last_end_ns;
	u64 charged_ns; /* all charges so far */
	u64 probe_at_ns; /* the value of ->charged_ns at which the next probe is allowed */
	u32 busy_ns, idle_ns; /* means for each request */
	u32 unread; /* lines prefetched, less those read; each read that measures a run halves it */
	enum mlc_io_kind run_kind; /* of the last such read: sequential or overlapped */

	u32 consume_ns; /* the thesis's Tu: what streams' readers take for each line */

	/* The latency of reads that were behind no other request. */
	struct mlc_mean_io alone, alone_in_run[2]; /* short ones, then long ones */

	/* Bystanders: see cost.c. */
	u32 slowdown; /* S, where MLC_CERTAIN is 1; 0 until it has been measured */
	u32 bystander; /* the task of the latest, or U32_MAX for a write */
	u64 bystander_ns; /* when it last needed the origin */
	u64 pause_ends_ns; /* no prefetch starts beside a bystander before this time */
	u64 helped_ns[MLC_HASH_SLOTS]; /* when each task last gained by prefetch */
};

/* Moves *@mean towards @sample, which counts for at most four times the mean. */
static inline void mlc_average(u32 *mean, u64 sample)
{
	u64 old = READ_ONCE(*mean);

	sample = clamp_t(u64, sample, 1, old && old < U32_MAX / 4 ? 4 * old + 4 : U32_MAX);
	WRITE_ONCE(*mean, old ? (7 * old + sample + 4) / 8 : sample);
}

/* The host reports when each request to the origin begins and ends. */
void mlc_origin_read_begin(struct mlc_cache *cache);
void mlc_origin_read_end(struct mlc_cache *cache, const struct mlc_origin_io *io, u64 now_ns);
void mlc_origin_write_begin(struct mlc_cache *cache, u64 now_ns);
void mlc_origin_write_end(struct mlc_cache *cache, const struct mlc_origin_io *io, u64 now_ns);

/* The request that is about to be sent, and that ends before line @end, is of this @kind. */
void mlc_cost_expect(struct mlc_costs *costs, u64 end, enum mlc_io_kind kind);

/* The kind of such a request while it has yet to end, and otherwise MLC_IO_OTHER. */
enum mlc_io_kind mlc_cost_expected(const struct mlc_costs *costs, u64 end);

/* R, in nanoseconds. */
u32 mlc_cost_request(const struct mlc_cost *cost, enum mlc_io_kind kind);

/* c(@lines), in nanoseconds. */
static inline u64 mlc_cost_of(const struct mlc_cost *cost, enum mlc_io_kind kind, u32 lines)
{
	return mlc_cost_request(cost, kind) + (u64)lines * READ_ONCE(cost->line_ns);
}

/*
 * The least chance of success at which it pays to spend @spent_ns of the origin's
 * time on a line, so as to save @saved_ns. MLC_CERTAIN if it never does.
 */
u32 mlc_break_even(u64 saved_ns, u64 spent_ns);

/* The mean nanoseconds that a read of the origin takes, waits included; 0 until one has ended. */
static inline u32 mlc_cost_read_latency(const struct mlc_costs *costs)
{
	return READ_ONCE(costs->read.latency_ns);
}

/* Whether the origin is as fast as memory. Its reads then have nominal costs. */
bool mlc_cost_is_instant(const struct mlc_costs *costs);

/* Whether the origin has any read of ours, be it a prefetch. */
static inline bool mlc_cost_reads_in_flight(const struct mlc_costs *costs)
{
	return atomic_read(&costs->read.in_flight);
}

/* The share of the time, over its latest requests, for which the origin has had work. */
u32 mlc_cost_busy(const struct mlc_costs *costs);

/* From 0 if the origin serves requests side by side, to MLC_CERTAIN if one after another. */
u32 mlc_cost_queueing(const struct mlc_costs *costs);

/* @req has needed the origin. It was @helped if prefetch has read for it, or is waiting to. */
void mlc_cost_note_reader(struct mlc_costs *costs, const struct mlc_request *req, bool helped);

/* The nanoseconds of pause for each line prefetched for @req, whose run began at @since_ns. */
u64 mlc_cost_pause(const struct mlc_costs *costs, const struct mlc_request *req, u64 since_ns);

/* Whether to prefetch @lines only to measure what that costs. Takes them from the allowance. */
bool mlc_cost_probe(struct mlc_costs *costs, u32 lines);

/* Whether prefetch must leave a run alone, so that R can be measured for its @kind of reads. */
bool mlc_cost_is_stale(const struct mlc_costs *costs, enum mlc_io_kind kind);

/* The thesis's times: as they were set, or else as they have been measured. */
struct mlc_times mlc_times_now(const struct mlc_cache *cache);

#endif
