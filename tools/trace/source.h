/* SPDX-License-Identifier: GPL-2.0-only */
/* The bytes of a trace, decompressed and out of its archive. Knows nothing of text. */
#ifndef MLC_TOOLS_TRACE_SOURCE_H
#define MLC_TOOLS_TRACE_SOURCE_H

#include <sys/types.h>

#include "base/env.h"

#define SOURCE_HEAD_BYTES (64 << 10)

struct source {
	struct archive *archive;
	const char *error; /* NULL if all is well */
	u64 stored_bytes; /* of the file as it is stored; 0 if unknown */
	int fd;
	bool in_file; /* false once the end has been seen */

	u8 *head; /* the first bytes, after source_peek() */
	size_t head_bytes, head_used;
};

/* Both leave a failure in ->error, and need source_close() either way. */
void source_open(struct source *source, const char *path);
void source_open_memory(struct source *source, const void *data, size_t bytes);
void source_close(struct source *source);

/* Up to @bytes, which is not zero. Returns 0 at the end and after an error. */
size_t source_read(struct source *source, void *buffer, size_t bytes);

/* Fills ->head with up to SOURCE_HEAD_BYTES, which are still to be read. Call it first. */
void source_peek(struct source *source);

/* How many of ->stored_bytes have been used. */
u64 source_position(const struct source *source);

#endif
