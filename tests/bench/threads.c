// SPDX-License-Identifier: GPL-2.0-only
/*
 * How the engine's hits scale on real threads, which an emulator cannot show:
 * random 4 KiB reads of 8 MiB that is all cached, each with its copy and with
 * every call that the target makes. Bare copies give the machine's own scaling.
 *
 * Compression is measured with the rig's stand-in for a codec.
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
#define PACKED_READS 50000
#define PACKED_LINES (2 * CACHE_LINES)
#define ROUNDS 15

struct worker {
	struct rig_sector buffer[MLC_LINE_SECTORS];
	struct rig_request request;
	pthread_t thread;
	u64 seed, next_key;
	u32 cpu, reads, lines;
	void (*read)(struct worker *worker, u64 key);
} __aligned(MLC_LINE_BYTES);

static struct mlc_cache *cache;
static struct mlc_curve *curve;
static struct mlc_packer packer;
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

/* Reads line @key with the engine alone. A miss gets bytes that are not zeroes. */
static void read_bare(struct worker *worker, u64 key, u32 tag)
{
	struct mlc_request *req = &worker->request.req;
	enum mlc_verdict verdict;

	rig_begin(cache, &worker->request, key * MLC_LINE_SECTORS, MLC_LINE_SECTORS,
		  worker->buffer);
	req->tag = tag;
	verdict = mlc_read_line(cache, req);
	if (verdict == MLC_CLAIM) {
		memset(req->data, 1, MLC_LINE_BYTES);
		mlc_fill_done(cache, key, true, req);
	} else if (verdict == MLC_NOTE) {
		mlc_note_done(cache, req, NULL);
	}
}

/* The line goes up and comes down, and keeps its copy. Each thread has every other line. */
static void read_packed(struct worker *worker, u64 key)
{
	read_bare(worker, key - key % 2 + worker->cpu, worker->cpu + 1);
	mlc_demote(cache, worker->cpu + 1, worker->buffer);
}

/* Adds a new line to one of the thread's own banks, which has to compress another for it. */
static void add_and_pack(struct worker *worker, u64 unused)
{
	u64 key;

	do {
		key = ++worker->next_key;
	} while (mlc_bank_of(cache, key)->number % 2 != worker->cpu);
	read_bare(worker, key, 0);
	if (key % BIT(MLC_GROUP_SHIFT) == 0)
		while (rig_pack_bank(&packer, mlc_bank_of(cache, key)->number))
			;
}

static u32 a_third(enum mlc_compress codec, u64 stamp)
{
	return MLC_LINE_BYTES / 3;
}

/* Leaves the cache full, with PACKED_LINES lines. */
static void pack_cache(void)
{
	static struct worker worker;
	u64 key;

	mlc_cache_drop_clean(cache);
	rig_packer_init(&packer, cache, curve);
	rig_codec.bytes = a_third;
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	for (key = 0; key < PACKED_LINES; key++) {
		read_bare(&worker, key, 0);
		while (key % 16 == 0 && rig_pack(&packer))
			;
	}
}

static void *work(void *context)
{
	struct worker *worker = context;
	u32 i;

	mlc_this_cpu = worker->cpu;
	for (i = 0; i < worker->reads; i++)
		worker->read(worker, rig_random(&worker->seed) % worker->lines);
	return NULL;
}

static double seconds(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return now.tv_sec + now.tv_nsec / 1e9;
}

static double reads_per_second(u32 threads, void (*read)(struct worker *worker, u64 key), u32 reads,
			       u32 lines)
{
	static struct worker workers[2];
	double start = seconds();
	u32 i;

	for (i = 0; i < threads; i++) {
		workers[i].cpu = i;
		workers[i].seed += (i + 1ULL) << 32;
		workers[i].read = read;
		workers[i].reads = reads;
		workers[i].lines = lines;
		workers[i].next_key += PACKED_LINES;
		if (pthread_create(&workers[i].thread, NULL, work, &workers[i]))
			abort();
	}
	for (i = 0; i < threads; i++)
		pthread_join(workers[i].thread, NULL);
	return threads * reads / (seconds() - start);
}

/* Other load on the machine only ever slows a round, so the best of each is the measure. */
static void compare(const char *name, void (*read)(struct worker *worker, u64 key), u32 reads,
		    u32 lines)
{
	double one = 0, two = 0;
	u32 round;

	for (round = 0; round < ROUNDS; round++) {
		one = max(one, reads_per_second(1, read, reads, lines));
		two = max(two, reads_per_second(2, read, reads, lines));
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
	reads_per_second(1, read_through_engine, READS, HOT_LINES);

	compare("engine_hits", read_through_engine, READS, HOT_LINES);
	compare("bare_copies", copy_only, READS, HOT_LINES);

	/* The oldest lines are the packed ones. */
	pack_cache();
	compare("packed_hits", read_packed, PACKED_READS, PACKED_LINES / 2);
	if (mlc_counter_sum(cache, MLC_READ_MISSES) != HOT_LINES + PACKED_LINES ||
	    mlc_counter_sum(cache, MLC_COMPRESSED_HITS) < 3ULL * ROUNDS * PACKED_READS * 9 / 10) {
		fprintf(stderr, "threads: the timed reads were not the hits that they should be\n");
		return 1;
	}

	/* The default policy would turn most of these lines away. */
	if (mlc_cache_set_policy(cache, mlc_policy_find("lru")))
		abort();
	compare("compressions", add_and_pack, PACKED_READS / 4, 1);
	if (mlc_counter_sum(cache, MLC_COMPRESSIONS) >= 3ULL * ROUNDS * PACKED_READS / 4 * 9 / 10)
		return 0;

	fprintf(stderr, "threads: too few of the new lines were compressed\n");
	return 1;
}
