// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: runload FILE [WORD SIZE]...
 *
 * Carries out a load, and an fsync if it wrote. Prints the bytes moved, the microseconds
 * taken, and the 99th percentile and the maximum of a request's microseconds. The words
 * are the fields of struct load, and these:
 *
 *   seconds N   stop after so long
 *   sync N      at depth 1, call fdatasync() after every N requests. The time of the
 *               last of them is then taken from the start of the first.
 */
#include <fcntl.h>
#include <libaio.h>
#include <pthread.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tests/bench/programs/clock.h"
#include "tests/bench/programs/noise.h"
#include "tests/vm/disks/load.h"
#include "tests/vm/programs/words.h"

#define MAX_DEPTH 64
#define MAX_SAMPLES 65536

static struct load load = {
	.span = 16384 * MiB,
	.total = 64 * MiB,
	.by = 16 * KiB,
	.workers = 1,
	.depth = 1,
	.seed = 1,
};

static u64 seconds, sync_requests;

static const struct word words[] = {
	{ "from", &load.from },
	{ "span", &load.span },
	{ "total", &load.total },
	{ "by", &load.by },
	{ "run", &load.run },
	{ "vary", &load.vary },
	{ "every", &load.every },
	{ "backward", &load.backward },
	{ "writes", &load.writes },
	{ "workers", &load.workers },
	{ "depth", &load.depth },
	{ "think", &load.think },
	{ "seed", &load.seed },
	{ "buffered", &load.buffered },
	{ "seconds", &seconds },
	{ "sync", &sync_requests },
	{},
};

struct shared {
	pthread_barrier_t ready, done;
	pthread_mutex_t lock;
	struct load_progress progress;
	u64 start_ns, requests;
	u32 longest_us;
	u32 samples[MAX_SAMPLES]; /* of the latest requests */
};

static struct shared *shared;

struct worker {
	int fd;
	io_context_t context;
	struct load_run run;
	u64 deadline_ns;
	char *buffers;
	struct iocb blocks[MAX_DEPTH];
	u64 sent_ns[MAX_DEPTH];
};

/* Makes the worker's next request ready in @slot. False if there is none. */
static bool prepare(struct worker *worker, unsigned int slot)
{
	bool more = worker->run.requests;

	if (load.think)
		usleep(load.think);
	if (!more) {
		pthread_mutex_lock(&shared->lock);
		more = load_next_run(&load, &shared->progress, &worker->run);
		pthread_mutex_unlock(&shared->lock);
	}
	worker->sent_ns[slot] = now_ns();
	if (!more || worker->sent_ns[slot] > worker->deadline_ns)
		return false;

	(worker->run.write ? io_prep_pwrite : io_prep_pread)(&worker->blocks[slot], worker->fd,
							     worker->buffers + slot * load.by,
							     load.by, load_step(&worker->run));
	return true;
}

static void record(const struct worker *worker, unsigned int slot, long result)
{
	u64 number = __atomic_fetch_add(&shared->requests, 1, __ATOMIC_RELAXED);
	u32 us = (now_ns() - worker->sent_ns[slot]) / NSEC_PER_USEC, longest_us;

	if (result != (long)load.by) {
		warnx("the request at %lld failed", worker->blocks[slot].u.c.offset);
		kill(getppid(), SIGTERM);
		exit(1);
	}
	shared->samples[number % MAX_SAMPLES] = us;
	do
		longest_us = READ_ONCE(shared->longest_us);
	while (us > longest_us && cmpxchg(&shared->longest_us, longest_us, us) != longest_us);
}

static void work_in_turn(struct worker *worker)
{
	const struct io_iocb_common *request = &worker->blocks[0].u.c;
	u64 done = 0, batch_ns = 0;

	while (prepare(worker, 0)) {
		long result = worker->run.write ?
				      pwrite(worker->fd, request->buf, load.by, request->offset) :
				      pread(worker->fd, request->buf, load.by, request->offset);

		batch_ns = batch_ns ?: worker->sent_ns[0];
		if (++done == sync_requests) {
			result = fdatasync(worker->fd) ?: result;
			worker->sent_ns[0] = batch_ns;
			done = batch_ns = 0;
		}
		record(worker, 0, result);
	}
}

static bool submit(struct worker *worker, unsigned int slot)
{
	struct iocb *block = &worker->blocks[slot];

	if (!prepare(worker, slot))
		return false;
	if (io_submit(worker->context, 1, &block) != 1)
		record(worker, slot, -1);
	return true;
}

static void work_in_depth(struct worker *worker)
{
	unsigned int slot, in_flight = 0;
	struct io_event event;

	for (slot = 0; slot < load.depth; slot++)
		in_flight += submit(worker, slot);
	while (in_flight) {
		if (io_getevents(worker->context, 1, 1, &event, NULL) != 1)
			continue;
		slot = event.obj - worker->blocks;
		record(worker, slot, event.res);
		in_flight -= !submit(worker, slot);
	}
}

/* Each worker opens the file, since the kernel keeps its read-ahead state there. */
static int work(const char *path)
{
	size_t bytes = round_up(load.depth * load.by, PAGE_BYTES);
	struct worker worker = {
		.fd = open(path,
			   (load.writes ? O_RDWR : O_RDONLY) | (load.buffered ? 0 : O_DIRECT)),
		.buffers = aligned_alloc(PAGE_BYTES, bytes),
	};

	prctl(PR_SET_PDEATHSIG, SIGKILL);
	if (worker.fd < 0 || !worker.buffers ||
	    (load.depth > 1 && io_setup(load.depth, &worker.context))) {
		warnx("a worker cannot start");
		return kill(getppid(), SIGTERM);
	}
	fill_with_noise(worker.buffers, bytes, 1);

	pthread_barrier_wait(&shared->ready);
	cmpxchg(&shared->start_ns, 0, now_ns());
	worker.deadline_ns = seconds ? shared->start_ns + seconds * NSEC_PER_SEC : U64_MAX;
	if (load.depth > 1)
		work_in_depth(&worker);
	else
		work_in_turn(&worker);
	pthread_barrier_wait(&shared->done);
	return 0;
}

static void share(void)
{
	pthread_barrierattr_t barrier;
	pthread_mutexattr_t mutex;

	shared = mmap(NULL, sizeof(*shared), PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1,
		      0);
	if (shared == MAP_FAILED)
		err(1, "mmap");

	pthread_barrierattr_init(&barrier);
	pthread_barrierattr_setpshared(&barrier, PTHREAD_PROCESS_SHARED);
	pthread_barrier_init(&shared->ready, &barrier, load.workers);
	pthread_barrier_init(&shared->done, &barrier, load.workers + 1);
	pthread_mutexattr_init(&mutex);
	pthread_mutexattr_setpshared(&mutex, PTHREAD_PROCESS_SHARED);
	pthread_mutex_init(&shared->lock, &mutex);
}

static int compare_samples(const void *a, const void *b)
{
	return (*(const u32 *)a > *(const u32 *)b) - (*(const u32 *)a < *(const u32 *)b);
}

int main(int argc, char **argv)
{
	u64 i, ns, samples;
	int fd;

	if (argc < 2)
		errx(2, "usage: runload FILE [WORD SIZE]...");
	set_words(words, argv + 2);
	if (!load.by || !load.workers || !load.depth ||
	    load.depth > (load.buffered || sync_requests ? 1 : MAX_DEPTH) ||
	    load.span < max(load.by, load.every) || (load.every && load.every < load.by))
		errx(2, "a setting is out of range");

	fd = open(argv[1], O_RDONLY);
	if (fd < 0)
		err(1, "%s", argv[1]);
	share();
	/* A guest's clock leaps while a page fault waits for the host. */
	if (mlockall(MCL_CURRENT))
		err(1, "mlockall");

	for (i = 0; i < load.workers; i++) {
		pid_t pid = fork();

		if (pid < 0)
			err(1, "fork");
		if (!pid)
			return work(argv[1]);
	}

	pthread_barrier_wait(&shared->done);
	if (load.writes && fsync(fd))
		err(1, "fsync");
	ns = now_ns() - shared->start_ns;
	while (wait(NULL) > 0)
		;

	samples = min_t(u64, shared->requests, MAX_SAMPLES);
	qsort(shared->samples, samples, sizeof(*shared->samples), compare_samples);
	printf("%llu %llu %u %u\n", shared->requests * load.by, ns / NSEC_PER_USEC,
	       shared->samples[samples * 99 / 100], shared->longest_us);
	return 0;
}
