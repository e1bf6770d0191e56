/* SPDX-License-Identifier: GPL-2.0-only */
#ifndef MLC_BENCH_NOISE_H
#define MLC_BENCH_NOISE_H

#include <stddef.h>
#include <stdint.h>

/* Bytes that no codec shrinks. @state must not be zero. Returns the state to go on with. */
static inline uint64_t fill_with_noise(void *data, size_t bytes, uint64_t state)
{
	uint64_t *words = data;
	size_t i;

	for (i = 0; i < bytes / sizeof(*words); i++) {
		state ^= state << 13;
		state ^= state >> 7;
		state ^= state << 17;
		words[i] = state;
	}
	return state;
}

#endif
