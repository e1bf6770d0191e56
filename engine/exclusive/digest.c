// SPDX-License-Identifier: GPL-2.0-only
/*
 * NH, the universal hash of UMAC, on 64-bit
 * words takes a line to 128 bits, and a multiply-shift hash with a key of its
 * own folds those to 64. Each is universal and collides with probability
 * 2^-64. The kernel's NH wants the vector unit, which is out of reach with
 * interrupts off, and SipHash takes five times the instructions.
 */
#include "engine/exclusive/digest.h"

struct wide {
	u64 low, high;
};

static __always_inline struct wide multiply(u64 a, u64 b)
{
#ifdef __SIZEOF_INT128__
	__uint128_t product = (__uint128_t)a * b;

	return (struct wide){ product, product >> 64 };
#else
	u64 cross = (a >> 32) * (u32)b + ((u64)(u32)a * (u32)b >> 32);
	u64 carry = (u64)(u32)a * (b >> 32) + (u32)cross;

	return (struct wide){ a * b, (a >> 32) * (b >> 32) + (cross >> 32) + (carry >> 32) };
#endif
}

/* In this form gcc adds with carry in place: seven instructions for 16 bytes on x86-64. */
static __always_inline void multiply_add(struct wide *sum, u64 a, u64 b)
{
	struct wide product = multiply(a, b);

	sum->low += product.low;
	sum->high += product.high + (sum->low < product.low);
}

/* The top half of k0 * low + k1 * high + k2, with keys of 128 bits. */
static u64 fold(const u64 *key, struct wide value)
{
	struct wide sum = { key[4], key[5] };

	multiply_add(&sum, key[0], value.low);
	multiply_add(&sum, key[2], value.high);
	return sum.high + key[1] * value.low + key[3] * value.high;
}

u64 mlc_digest(const struct mlc_secret *secret, const void *data)
{
	const u64 *word = data, *key = secret->nh;
	struct wide sum = {};
	unsigned int i;

#pragma GCC unroll 32
	for (i = 0; i < ARRAY_SIZE(secret->nh); i += 2)
		multiply_add(&sum, word[i] + key[i], word[i + 1] + key[i + 1]);
	return fold(secret->fold, sum);
}
