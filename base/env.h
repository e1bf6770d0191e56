/* SPDX-License-Identifier: GPL-2.0-only */
/*
 * Everything that base/, engine/ and policies/ may use of the kernel. They call it by the kernel's
 * names, and user.h supplies the same names in user space.
 */
#ifndef MLC_BASE_ENV_H
#define MLC_BASE_ENV_H

#ifdef __KERNEL__

#include <linux/atomic.h>
#include <linux/bitops.h>
#include <linux/cache.h>
#include <linux/ctype.h>
#include <linux/errno.h>
#include <linux/kernel.h>
#include <linux/log2.h>
#include <linux/math64.h>
#include <linux/mm.h>
#include <linux/mutex.h>
#include <linux/overflow.h>
#include <linux/percpu.h>
#include <linux/rcupdate.h>
#include <linux/sched.h>
#include <linux/sizes.h>
#include <linux/slab.h>
#include <linux/spinlock.h>
#include <linux/string.h>
#include <linux/vmalloc.h>

/* vmalloc() does not support __GFP_RETRY_MAYFAIL, so mlc_alloc() does the retrying. */
#define MLC_VMALLOC_TRIES 4

/*
 * Zeroed memory for metadata, or NULL. May sleep, but never wakes the OOM killer. Sizes above a
 * page use vmalloc, since kmalloc() would round them up to a power of two.
 */
static inline void *mlc_alloc(size_t bytes)
{
	const gfp_t gfp = GFP_KERNEL | __GFP_ZERO | __GFP_NOWARN;
	void *memory = NULL;
	unsigned int tries;

	if (bytes <= PAGE_SIZE)
		return kmalloc(bytes, gfp | __GFP_RETRY_MAYFAIL);

	for (tries = 0; !memory && tries < MLC_VMALLOC_TRIES; tries++)
		memory = __vmalloc(bytes, gfp | __GFP_NORETRY);
	return memory;
}

static inline void mlc_free(const void *memory)
{
	kvfree(memory);
}

#else
#include "base/user.h"
#endif

/* Every bit of the result depends on every bit of @value. Not a keyed hash. */
static inline u64 mlc_hash(u64 value)
{
	value *= 0x9e3779b97f4a7c15ULL;
	value ^= value >> 32;
	value *= 0xd6e8feb86659fd93ULL;
	return value ^ (value >> 32);
}

#endif
