/* SPDX-License-Identifier: GPL-2.0-only */
/* The kernel facilities that the engine uses, for user space. Include env.h instead. */
#ifndef MLC_BASE_USER_H
#define MLC_BASE_USER_H

#include <assert.h>
#include <ctype.h>
#include <errno.h>
#include <sched.h>
#include <stdarg.h>
#include <stdckdint.h>
#include <stddef.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef uint8_t u8;
typedef uint16_t u16;
typedef uint32_t u32;
typedef unsigned long long u64;
typedef int8_t s8;
typedef int16_t s16;
typedef int32_t s32;
typedef long long s64;

#define U8_MAX UINT8_MAX
#define U16_MAX UINT16_MAX
#define S32_MAX INT32_MAX
#define U32_MAX UINT32_MAX
#define U64_MAX (~0ULL)
#define S64_MAX INT64_MAX
#define SZ_1K 1024
#define SZ_64K 65536
#define MSEC_PER_SEC 1000L
#define NSEC_PER_USEC 1000L
#define NSEC_PER_MSEC 1000000L
#define NSEC_PER_SEC 1000000000L
#define SMP_CACHE_BYTES 64

#define __percpu
#define __init
#define __ro_after_init
#define __printf(string, first) __attribute__((__format__(__printf__, string, first)))
#define __noreturn __attribute__((__noreturn__))
#define __aligned(bytes) __attribute__((__aligned__(bytes)))
#define ____cacheline_aligned_in_smp __aligned(SMP_CACHE_BYTES)
#define fallthrough __attribute__((__fallthrough__))
#define noinline __attribute__((__noinline__))
#define likely(x) __builtin_expect(!!(x), 1)
#define unlikely(x) __builtin_expect(!!(x), 0)

#define BIT(n) (1UL << (n))
#define BIT_ULL(n) (1ULL << (n))
#define ARRAY_SIZE(array) (sizeof(array) / sizeof((array)[0]))
#define DIV_ROUND_UP(n, d) (((n) + (d)-1) / (d))
#define round_up(n, step) ((((n)-1) | ((typeof(n))(step)-1)) + 1)
#define container_of(ptr, type, member) ((type *)((char *)(ptr)-offsetof(type, member)))

#define min(a, b)                      \
	({                             \
		typeof(a) _la = (a);   \
		typeof(b) _lb = (b);   \
		_la < _lb ? _la : _lb; \
	})
#define max(a, b)                      \
	({                             \
		typeof(a) _ha = (a);   \
		typeof(b) _hb = (b);   \
		_ha > _hb ? _ha : _hb; \
	})
#define swap(a, b)                   \
	do {                         \
		typeof(a) was = (a); \
		(a) = (b);           \
		(b) = was;           \
	} while (0)
#define min_t(type, a, b) min((type)(a), (type)(b))
#define max_t(type, a, b) max((type)(a), (type)(b))
#define clamp(value, low, high) min(max(value, low), high)
#define clamp_t(type, value, low, high) clamp((type)(value), (type)(low), (type)(high))

static inline int fls(u32 word)
{
	return word ? 32 - __builtin_clz(word) : 0;
}

static inline int fls64(u64 word)
{
	return word ? 64 - __builtin_clzll(word) : 0;
}

#define __fls(word) (63 - __builtin_clzll(word))
#define __ffs(word) __builtin_ctzll(word)
#define __ffs64(word) __builtin_ctzll(word)
#define hweight64(word) __builtin_popcountll(word)
#define ilog2(n) __fls(n)
#define rounddown_pow_of_two(n) (1UL << __fls(n))
#define roundup_pow_of_two(n) (1UL << fls64((n)-1))
#define div_u64(n, d) ((u64)(n) / (u32)(d))
#define div64_u64(n, d) ((u64)(n) / (u64)(d))
#define div_s64(n, d) ((s64)(n) / (s32)(d))
#define div64_s64(n, d) ((s64)(n) / (s64)(d))

#define check_add_overflow(a, b, sum) ckd_add(sum, a, b)
#define check_mul_overflow(a, b, product) ckd_mul(product, a, b)

#define READ_ONCE(x) __atomic_load_n(&(x), __ATOMIC_RELAXED)
#define WRITE_ONCE(x, value) __atomic_store_n(&(x), value, __ATOMIC_RELAXED)
#define smp_load_acquire(p) __atomic_load_n(p, __ATOMIC_ACQUIRE)
#define smp_store_release(p, value) __atomic_store_n(p, value, __ATOMIC_RELEASE)

/* Like a kernel without CONFIG_SMP, a program with one thread is spared locked instructions. */
#ifdef MLC_ONE_THREAD
#define nr_cpu_ids 1U
#define smp_mb() ((void)0) /* there is nobody to order against */
#define cmpxchg(p, old, new)               \
	({                                 \
		typeof(*(p)) _seen = *(p); \
		if (_seen == (old))        \
			*(p) = (new);      \
		_seen;                     \
	})
#define atomic_add_return(n, a) ((a)->counter += (n))
#define mlc_test_and_set(p) cmpxchg(p, false, true)
#else
#define nr_cpu_ids 4U
#define smp_mb() __atomic_thread_fence(__ATOMIC_SEQ_CST) /* orders all that is around it */
#define cmpxchg(p, old, new) __sync_val_compare_and_swap(p, old, new)
#define atomic_add_return(n, a) __atomic_add_fetch(&(a)->counter, n, __ATOMIC_SEQ_CST)
#define mlc_test_and_set(p) __atomic_exchange_n(p, true, __ATOMIC_ACQUIRE)
#endif

typedef struct {
	int counter;
} atomic_t;

typedef struct {
	s64 counter;
} atomic64_t;

#define atomic64_read(a) atomic_read(a)
#define atomic64_add(n, a) atomic_add(n, a)
#define atomic_read(a) READ_ONCE((a)->counter)
#define atomic_set(a, n) WRITE_ONCE((a)->counter, n)
#define atomic_add(n, a) ((void)atomic_add_return(n, a))
#define atomic_sub(n, a) atomic_add(-(int)(n), a)
#define atomic_xchg(a, n) __atomic_exchange_n(&(a)->counter, n, __ATOMIC_SEQ_CST)
#define atomic_inc(a) atomic_add(1, a)
#define atomic_dec(a) atomic_add(-1, a)
#define atomic_inc_return(a) atomic_add_return(1, a)

/* A thread can be preempted where the kernel has interrupts off, so waiters yield. */
static inline void cpu_relax(void)
{
	static thread_local unsigned int spins;

	if (++spins % 1024 == 0)
		sched_yield();
}

typedef struct {
	bool held;
} spinlock_t;

static inline void spin_lock_init(spinlock_t *lock)
{
	lock->held = false;
}

static inline bool spin_trylock(spinlock_t *lock)
{
	return !mlc_test_and_set(&lock->held);
}

static inline void spin_lock(spinlock_t *lock)
{
	while (!spin_trylock(lock))
		while (READ_ONCE(lock->held))
			cpu_relax();
}

static inline void spin_unlock(spinlock_t *lock)
{
	__atomic_store_n(&lock->held, false, __ATOMIC_RELEASE);
}

struct mutex {
	spinlock_t lock;
};

#define mutex_init(m) spin_lock_init(&(m)->lock)
#define mutex_lock(m) spin_lock(&(m)->lock)
#define mutex_trylock(m) spin_trylock(&(m)->lock)
#define mutex_unlock(m) spin_unlock(&(m)->lock)

#define spin_lock_irqsave(lock, flags) (local_irq_save(flags), spin_lock(lock))
#define spin_trylock_irqsave(lock, flags) \
	(local_irq_save(flags), spin_trylock(lock) || (local_irq_restore(flags), false))
#define spin_unlock_irqrestore(lock, flags) (spin_unlock(lock), local_irq_restore(flags))
#define lockdep_assert_held(lock) ((void)(lock))
#define cond_resched() ((void)0)

/*
 * A thread stands for a CPU. Each thread that shares an engine sets its own
 * mlc_this_cpu below nr_cpu_ids; a program with one thread need not.
 */
#define MLC_PERCPU_BYTES 4096
#define MLC_ALL_CPUS_BYTES (nr_cpu_ids * MLC_PERCPU_BYTES)
thread_local unsigned int mlc_this_cpu __attribute__((__weak__));

#define raw_smp_processor_id() mlc_this_cpu
#define for_each_possible_cpu(cpu) for ((cpu) = 0; (cpu) < nr_cpu_ids; (cpu)++)
#define per_cpu_ptr(p, cpu) ((typeof(p))((char *)(p) + (size_t)(cpu)*MLC_PERCPU_BYTES))
#define this_cpu_ptr(p) per_cpu_ptr(p, mlc_this_cpu)
#define this_cpu_add(x, n) WRITE_ONCE(*this_cpu_ptr(&(x)), READ_ONCE(*this_cpu_ptr(&(x))) + (n))
#define this_cpu_inc(x) this_cpu_add(x, 1)
#define alloc_percpu(type)                                                    \
	({                                                                    \
		static_assert(sizeof(type) <= MLC_PERCPU_BYTES, "too large"); \
		(type *)mlc_alloc(MLC_ALL_CPUS_BYTES);                        \
	})
#define free_percpu(p) mlc_free(p)

#ifdef MLC_ONE_THREAD
#define local_irq_save(flags) ((flags) = 0)
#define local_irq_restore(flags) ((void)(flags))
#define synchronize_rcu() ((void)0)
#else
/*
 * A thread holds its own one of these locks while it has "interrupts off". synchronize_rcu() takes
 * each lock in turn, and so waits for all such sections.
 */
struct {
	spinlock_t lock __aligned(MLC_PERCPU_BYTES);
} mlc_irqs[nr_cpu_ids] __attribute__((__weak__));
__thread unsigned long mlc_irq_depth __attribute__((__weak__));

static inline unsigned long mlc_irqs_off(void)
{
	if (!mlc_irq_depth)
		spin_lock(&mlc_irqs[mlc_this_cpu].lock);
	return mlc_irq_depth++;
}

static inline void local_irq_restore(unsigned long depth)
{
	mlc_irq_depth = depth;
	if (!depth)
		spin_unlock(&mlc_irqs[mlc_this_cpu].lock);
}

#define local_irq_save(flags) ((flags) = mlc_irqs_off())

static inline void synchronize_rcu(void)
{
	unsigned int cpu;

	for_each_possible_cpu(cpu) {
		spin_lock(&mlc_irqs[cpu].lock);
		spin_unlock(&mlc_irqs[cpu].lock);
	}
}
#endif

#define BITS_PER_LONG (8 * sizeof(long))
#define BITS_TO_LONGS(bits) DIV_ROUND_UP(bits, BITS_PER_LONG)
#define for_each_set_bit_from(bit, map, end) \
	for (; ((bit) = find_next_bit(map, end, bit)) < (end); (bit)++)

static inline bool test_bit(unsigned long bit, const unsigned long *map)
{
	return READ_ONCE(map[bit / BITS_PER_LONG]) & BIT(bit % BITS_PER_LONG);
}

static inline void set_bit(unsigned long bit, unsigned long *map)
{
	__atomic_fetch_or(&map[bit / BITS_PER_LONG], BIT(bit % BITS_PER_LONG), __ATOMIC_RELAXED);
}

static inline void clear_bit(unsigned long bit, unsigned long *map)
{
	__atomic_fetch_and(&map[bit / BITS_PER_LONG], ~BIT(bit % BITS_PER_LONG), __ATOMIC_RELAXED);
}

static inline unsigned long find_next_bit(const unsigned long *map, unsigned long end,
					  unsigned long bit)
{
	while (bit < end && !test_bit(bit, map))
		bit++;
	return bit;
}

static inline void *memchr_inv(const void *start, int byte, size_t bytes)
{
	const u8 *at;

	for (at = start; bytes; at++, bytes--)
		if (*at != (u8)byte)
			return (void *)at;
	return NULL;
}

static inline int kstrtou32(const char *word, unsigned int base, u32 *value)
{
	char *end;
	u64 number = strtoull(word, &end, base);

	if (!isdigit(word[*word == '+']) || *end || number > U32_MAX)
		return -EINVAL;
	*value = number;
	return 0;
}

/* A program may bring its own allocator. Memory comes zeroed and aligned to a cache line. */
#ifdef MLC_OWN_ALLOCATOR
void *mlc_alloc(size_t bytes);
void mlc_free(const void *memory);
#else
static inline void *mlc_alloc(size_t bytes)
{
	void *memory = aligned_alloc(SMP_CACHE_BYTES, round_up(bytes, SMP_CACHE_BYTES));

	return memory ? memset(memory, 0, bytes) : NULL;
}

static inline void mlc_free(const void *memory)
{
	free((void *)memory);
}
#endif

#endif
