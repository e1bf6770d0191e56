// SPDX-License-Identifier: GPL-2.0-only
/*
 * The engine on real threads, under ThreadSanitizer. Each worker reads every
 * line and writes its own third of them, while the main thread
 * reconfigures. Each of the first workers also packs one of the banks.
 */
#include <pthread.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#include "engine/cache.h"
#include "engine/dirty.h"
#include "engine/sizing/curve.h"
#include "tests/unit/rig.h"
#include "tools/driver/reader.h"

#define WORKERS 3
#define LINES 192
#define OPS 12000

struct worker {
	pthread_t thread;
	u32 number;
	u64 seed, next_key;
	bool buffered; /* its current request is */
	struct rig_request request;
	struct rig_sector buffer[MLC_LINE_SECTORS];
};

static struct mlc_cache *cache;
static struct mlc_curve *curve;
static struct mlc_packer packer;
static atomic_t running, wrong_reads, recalls;

/* A line's stamp is its key and its version. */
static u32 on_origin[LINES], acknowledged[LINES];

static void stamp_line(struct rig_sector *line, u64 key, u32 version)
{
	unsigned int i;

	for (i = 0; i < MLC_LINE_SECTORS; i++)
		rig_stamp(&line[i], key << 32 | version);
}

static void fetch(void *line, u64 key)
{
	stamp_line(line, key, READ_ONCE(on_origin[key]));
}

static void choose_page(struct worker *worker)
{
	worker->request.req.above = worker->buffered;
	worker->request.req.tag = worker->buffered ? worker->number + 1 : 0;
}

static struct mlc_request *begin(struct worker *worker, u64 key)
{
	struct mlc_request *req = &worker->request.req;

	req->task = worker->number + 1;
	req->sender = worker->number % 2;
	req->now_ns += 10 * NSEC_PER_USEC;
	rig_begin(cache, &worker->request, key * MLC_LINE_SECTORS, MLC_LINE_SECTORS,
		  worker->buffer);
	worker->buffered = rig_random(&worker->seed) % 8 == 0;
	choose_page(worker);
	return req;
}

static void wait_for_line(struct worker *worker, typeof(mlc_wait) *wait)
{
	worker->request.woken = false;
	if (!wait(cache, &worker->request.req))
		return;

	/* Pairs with the rig's wake(). */
	while (!smp_load_acquire(&worker->request.woken))
		sched_yield();
}

static struct worker *worker_of(struct reader *reader)
{
	return container_of(reader->req, struct worker, request.req);
}

static void enter_line(struct reader *reader)
{
	choose_page(worker_of(reader));
}

static void fetch_line(struct reader *reader, enum mlc_verdict verdict)
{
	struct worker *worker = worker_of(reader);
	struct mlc_request *req = reader->req;

	if (verdict != MLC_DONE)
		fetch(verdict == MLC_CLAIM ? req->data : worker->buffer, req->key);
	if (verdict == MLC_CLAIM)
		mlc_fill_done(cache, req->key, true, req);
	if (verdict == MLC_NOTE)
		mlc_note_done(cache, req, worker->buffer);
}

static void prefetch_line(struct reader *reader, const struct mlc_plan *plan, u64 key, void *data)
{
	const struct mlc_origin_io read = { .key = key, .lines = 1, .ahead = 1 };

	mlc_origin_read_begin(cache);
	fetch(data, key);
	mlc_origin_read_end(cache, &read, NSEC_PER_MSEC);
	mlc_fill_done(cache, key, true, NULL);
}

static bool wait_to_read(struct reader *reader)
{
	wait_for_line(worker_of(reader), mlc_wait);
	return true;
}

static const struct reader_ops reader_ops = {
	.enter = enter_line,
	.line = fetch_line,
	.prefetch = prefetch_line,
	.wait = wait_to_read,
};

static void read_line(struct worker *worker, u64 key)
{
	/* Pairs with the end of write_line(). */
	u32 oldest = smp_load_acquire(&acknowledged[key]);
	struct mlc_request *req = begin(worker, key);
	struct reader reader = { .ops = &reader_ops, .cache = cache, .req = req };
	u64 found;

	mlc_curve_record(curve, key, key, false);
	reader_read(&reader);
	if (reader.plans > 1)
		atomic_inc(&recalls);

	found = rig_stamp_of(worker->buffer);
	if (found >> 32 != key || (u32)found < oldest ||
	    found != rig_stamp_of(&worker->buffer[MLC_LINE_SECTORS - 1]))
		atomic_inc(&wrong_reads);
	if (req->tag)
		mlc_demote(cache, req->tag, worker->buffer);
}

static void write_out(u64 key)
{
	void *data;

	/* A line that is superseded on its way out stays dirty, and goes again. */
	while (mlc_clean_begin(cache, key, &data)) {
		WRITE_ONCE(on_origin[key], (u32)rig_stamp_of(data));
		if (!mlc_clean_end(cache, key, true))
			break;
	}
}

static void write_line(struct worker *worker, u64 key)
{
	struct mlc_request *req = begin(worker, key);
	enum mlc_verdict verdict = MLC_PASS;
	u32 version = acknowledged[key] + 1;

	stamp_line(worker->buffer, key, version);
	while (version % 2 && (verdict = mlc_absorb_line(cache, req)) == MLC_BLOCKED)
		wait_for_line(worker, mlc_absorb_wait);

	if (verdict == MLC_PASS) {
		write_out(key);
		verdict = mlc_write_line(cache, req);
		WRITE_ONCE(on_origin[key], version);
		if (verdict == MLC_CLAIM)
			mlc_write_done(cache, req, true);
		else
			mlc_supersede_line(cache, key, MLC_ALL_SECTORS);
	}
	/* A read that sees this began after the write had completed. */
	smp_store_release(&acknowledged[key], version);
}

static void *work(void *context)
{
	struct worker *worker = context;
	u32 op;

	mlc_this_cpu = worker->number + 1;
	for (op = 0; op < OPS; op++) {
		u64 dice = rig_random(&worker->seed), key = (dice >> 8) % (dice % 3 ? 12 : LINES);
		u64 own = key - key % WORKERS + worker->number;

		if (dice % 16 == 0)
			write_line(worker, own);
		else if (dice % 16 < 4)
			write_out(own);
		else
			read_line(worker, op % 64 < 16 ? worker->next_key++ % LINES : key);
		if (op % 32 == 0 && worker->number < cache->nr_banks)
			rig_pack_bank(&packer, worker->number);
		if (op % 16 == 0)
			sched_yield();
	}
	atomic_dec(&running);
	return NULL;
}

static void reconfigure(u64 dice)
{
	struct mlc_usage usage;

	/* The next resize then cuts the tables, under the feet of hits. */
	if (dice % 32 == 3)
		mlc_cache_resize(cache, 32 * LINES);
	else if (dice % 4 == 0)
		mlc_cache_resize(cache, 16 + (dice >> 8) % LINES);
	else if (dice % 4 == 1)
		mlc_cache_set_policy(cache, mlc_policy_types[(dice >> 8) % 2]);
	else if (dice % 16 == 2)
		mlc_supersede_range(cache, 0, BIT_ULL(40));
	else if (dice % 16 == 6)
		mlc_set_compress(cache, (dice >> 8) % 8 ? MLC_COMPRESS_LZ4 : MLC_COMPRESS_OFF);
	else if (dice % 16 == 10)
		rig_move_buffers(cache);
	mlc_cache_resize_tables(cache);
	mlc_cache_usage(cache, &usage);
	mlc_curve_hit_ppm(curve, LINES);
}

static void threads_read_what_was_written(void **state)
{
	static struct worker workers[WORKERS];
	const struct timespec pause = { .tv_nsec = NSEC_PER_MSEC };
	u64 seed = 0;
	u32 i;

	cache = rig_create(NULL, LINES * MLC_LINE_SECTORS, LINES / 2, 2);
	cache->settings.prefetch = MLC_PREFETCH_AUTO;
	cache->settings.prefetch_lines = 16;
	rig_favour_recalls(cache);
	curve = mlc_curve_create();
	rig_packer_init(&packer, cache, curve);
	mlc_set_compress(cache, MLC_COMPRESS_LZ4);
	atomic_set(&running, WORKERS);
	for (i = 0; i < WORKERS; i++) {
		workers[i] = (struct worker){ .number = i, .seed = (i + 1ULL) << 32 };
		assert_int_equal(pthread_create(&workers[i].thread, NULL, work, &workers[i]), 0);
	}
	while (atomic_read(&running)) {
		reconfigure(rig_random(&seed));
		nanosleep(&pause, NULL);
	}
	for (i = 0; i < WORKERS; i++)
		pthread_join(workers[i].thread, NULL);

	assert_int_equal(atomic_read(&wrong_reads), 0);
	assert_true(mlc_counter_sum(cache, MLC_READ_HITS) > OPS / 2);
	assert_true(mlc_counter_sum(cache, MLC_DEMOTIONS) > 0);
	assert_true(mlc_counter_sum(cache, MLC_COMPRESSED_HITS) > 0);
	assert_true(mlc_counter_sum(cache, MLC_COPIES_USED) > 0);
	assert_true(atomic_read(&recalls) > 0);
	mlc_curve_destroy(curve);
	mlc_cache_destroy(cache);
	assert_int_equal(atomic_read(&rig_buffers), 0);
}

int main(void)
{
	const struct CMUnitTest tests[] = { cmocka_unit_test(threads_read_what_was_written) };

	return cmocka_run_group_tests(tests, NULL, NULL);
}
