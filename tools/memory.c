// SPDX-License-Identifier: GPL-2.0-only
/*
 * The engine's memory in the mlcache command. The engine reserves its whole
 * index at once, but a page here costs nothing until it is touched, so a
 * simulated cache can be far larger than the machine.
 */
#include <sys/mman.h>

#include "base/env.h"

/* Holds the length of the mapping, and keeps what follows aligned. */
#define HEADER_BYTES SMP_CACHE_BYTES

/*
 * Huge pages speed up an index. But a very large mapping is used sparsely, and each entry that is
 * touched would take a whole huge page.
 */
#define MAX_HUGE_BYTES (256UL << 20)

void *mlc_alloc(size_t bytes)
{
	size_t length = HEADER_BYTES + bytes;
	size_t *header = mmap(NULL, length, PROT_READ | PROT_WRITE,
			      MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);

	if (header == MAP_FAILED)
		return NULL;

	madvise(header, length, length <= MAX_HUGE_BYTES ? MADV_HUGEPAGE : MADV_NOHUGEPAGE);
	*header = length;
	return (char *)header + HEADER_BYTES;
}

void mlc_free(const void *memory)
{
	size_t *header;

	if (!memory)
		return;

	header = (size_t *)((char *)memory - HEADER_BYTES);
	munmap(header, *header);
}
