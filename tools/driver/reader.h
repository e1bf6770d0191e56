/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Takes a read through the engine in the order that kernel/io/read.c does. The simulators,
 * the unit tests and the benchmarks all use it, and bring their own origin.
 */
#ifndef MLC_TOOLS_DRIVER_READER_H
#define MLC_TOOLS_DRIVER_READER_H

#include "engine/cache.h"

struct reader;

/* Only ->line is required. */
struct reader_ops {
	/* Prepares the current line for the engine, as by setting ->above and ->tag. */
	void (*enter)(struct reader *reader);

	/* Does what the engine asks for the current line. @verdict is never MLC_BLOCKED. */
	void (*line)(struct reader *reader, enum mlc_verdict verdict);

	/* Sees each plan before it is carried out. */
	void (*plan)(struct reader *reader, const struct mlc_plan *plan);

	/* Reads a line of @plan, which is claimed, into @data. Without this, plans are dropped. */
	void (*prefetch)(struct reader *reader, const struct mlc_plan *plan, u64 key, void *data);

	/*
	 * Sends the lines gathered so far, if any, to the origin. No more will join their request.
	 */
	void (*send)(struct reader *reader);

	/*
	 * The current line is busy. True to try it again now, and false to make reader_run()
	 * return. A host that ends each claim at once has no need of it.
	 */
	bool (*wait)(struct reader *reader);
};

/* The caller embeds it in a structure of its own, and sets the first three fields. */
struct reader {
	const struct reader_ops *ops;
	struct mlc_cache *cache;
	struct mlc_request *req;

	u64 next_key;
	bool planned;
	u32 plans; /* that this read has carried out so far */
};

/* Starts the read, once the host has filled in its part of ->req. */
void reader_begin(struct reader *reader);

/* True once every line has been dealt with. After false, call it again when the line is free. */
bool reader_run(struct reader *reader);

/* For a host that never pauses a read. */
static inline void reader_read(struct reader *reader)
{
	reader_begin(reader);
	reader_run(reader);
}

/* A ->line for a host that keeps no data, and whose origin answers at once. */
void reader_fill_at_once(struct reader *reader, enum mlc_verdict verdict);

#endif
