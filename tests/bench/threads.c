// SPDX-License-Identifier: GPL-2.0-only
/*
 * How the engine's hits scale on real threads, which an emulator cannot show:
 * random 4 KiB reads of 8 MiB that is all cached, each with its copy and with
 * every call that the target makes. Bare copies give the machine's own scaling.
 */
#include <pthread.h>
#include <stdio.h>
#include <time.h>

#include "engine/cache.h"
#include "engine/sizing/curve.h"
#include "tests/unit/rig.h"
#include "tools/driver/reader.h"

#define CACHE_LINES 16384
#define HOT_LINES 2048
#define READS 500000
#define ROUNDS 15

struct worker {
	struct rig_sector buffer[MLC_LINE_SECTORS];
	struct rig_request request;
	pthread_t thread;
	u64 seed;
	u32 cpu;
	void (*read)(struct worker *worker, u64 key);
} __aligned(MLC_LINE_BYTES);

static struct mlc_cache *cache;
static struct mlc_curve *curve;
static void *buffers[HOT_LINES];

static void fill_line(struct reader *reader, enum mlc_verdict verdict)
{
	struct mlc_request *req = reader->req;

	if (verdict == MLC_CLAIM)
		buffers[req->key] = memset(req->data, (int)req->key, MLC_LINE_BYTES);
	reader_fill_at_once(reader, verdict);
}

static void read_through_engine(struct worker *worker, u64 key)
{
	static const struct reader_ops ops = { .line = fill_line };
	struct mlc_request *req = &worker->request.req;

	req->task = worker->cpu + 1;
	req->now_ns += NSEC_PER_USEC;
	rig_begin(cache, &worker->request, key * MLC_LINE_SECTORS, MLC_LINE_SECTORS,
		  worker->buffer);
	mlc_curve_record(curve, key, key, false);
	reader_read(&(struct reader){ .ops = &ops, .cache = cache, .req = req });
}

static void copy_only(struct worker *worker, u64 key)
{
	/* A size that the compiler cannot see gets the same memcpy() as a hit does. */
	memcpy(worker->buffer, buffers[key], (size_t)worker->request.req.sectors * SECTOR_BYTES);
}

static void *work(void *context)
{
	struct worker *worker = context;
	u32 i;

	mlc_this_cpu = worker->cpu;
	for (i = 0; i < READS; i++)
		worker->read(worker, rig_random(&worker->seed) % HOT_LINES);
	return NULL;
}

static double seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

static double reads_per_second(u32 threads, void (*read)(struct worker *worker, u64 key))
{
	static struct worker workers[2];
	double start = seconds();
	u32 i;

	for (i = 0; i < threads; i++) {
		workers[i].cpu = i;
		workers[i].seed += (i + 1ULL) << 32;
		workers[i].read = read;
		if (pthread_create(&workers[i].thread, NULL, work, &workers[i]))
			abort();
	}
	for (i = 0; i < threads; i++)
		pthread_join(workers[i].thread, NULL);
	return threads * READS / (seconds() - start);
}

/* Other load on the machine only ever slows a round, so the best of each is the measure. */
static void compare(const char *name, void (*read)(struct worker *worker, u64 key))
{
	double one = 0, two = 0;
	u32 round;

	for (round = 0; round < ROUNDS; round++) {
		one = max(one, reads_per_second(1, read));
		two = max(two, reads_per_second(2, read));
	}
	printf("%s_per_second_1_thread %.0f\n", name, one);
	printf("%s_per_second_2_threads %.0f\n", name, two);
	printf("%s_scaling %.2f\n", name, two / one);
}

int main(void)
{
	cache = rig_create(NULL, BIT(30), CACHE_LINES, mlc_banks_for(CACHE_LINES));
	curve = mlc_curve_create();
	mlc_default_engine_settings(&cache->settings, CACHE_LINES);
	reads_per_second(1, read_through_engine);

	compare("engine_hits", read_through_engine);
	compare("bare_copies", copy_only);
	if (mlc_counter_sum(cache, MLC_READ_MISSES) == HOT_LINES)
		return 0;

	fprintf(stderr, "threads: not every timed read was a hit\n");
	return 1;
}
