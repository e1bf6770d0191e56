// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: stress [-f] SEED STEPS NAME ORIGIN TARGET MODEL
 *
 * Threads do STEPS random operations each on the first 12 MiB of TARGET, which
 * is cache NAME or a file on it, and check every read against a model. At the
 * end TARGET is synced, and the model is written to the file MODEL. With -f the
 * cache may refuse a change for want of memory.
 *
 * The seed fixes what each thread does, but not how the threads interleave.
 */
#include <linux/fs.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <sys/uio.h>

#include "upheaval.h"

#define THREADS 4
#define TARGET_BYTES (12 * MiB)
#define MAX_BYTES (1280 * KiB) /* more than the target takes in one piece */
#define HOT_BYTES (128 * KiB) /* where the threads meet in the same lines */
#define NOISE_BYTES (2 * MAX_BYTES)
#define MAX_RUN 12

/* The kernel keeps direct and cached I/O coherent only if they never share a folio at once. */
#define MAX_FOLIO_BYTES (2 * MiB)

struct worker;

struct operation {
	const char *name;
	void (*run)(struct worker *worker);
	unsigned int weight;
	enum {
		CACHED = BIT(0),
		WRITES = BIT(1),
		RUNS = BIT(2)
	} flags;
};

struct worker {
	pthread_t thread;
	u64 seed, step;
	u8 *buffer;

	/* Under range_lock. While ->op is set, the range is this worker's. */
	const struct operation *op;
	u64 start, bytes;
};

static struct worker workers[THREADS];
static pthread_mutex_t range_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t range_freed = PTHREAD_COND_INITIALIZER;

static struct victim victim = { .lock = PTHREAD_MUTEX_INITIALIZER };
static int direct_fd, cached_fd, origin_fd;
static u8 *model, *mapping, *noise;
static bool is_device;
static u64 steps;

static bool overlap(const struct worker *a, const struct worker *b, u64 unit)
{
	return a->start / unit <= (b->start + b->bytes - 1) / unit &&
	       b->start / unit <= (a->start + a->bytes - 1) / unit;
}

static bool must_wait(const struct worker *worker, const struct operation *op)
{
	const struct worker *other;

	for (other = workers; other < workers + THREADS; other++) {
		if (!other->op)
			continue;
		if ((op->flags ^ other->op->flags) & CACHED) {
			if (overlap(worker, other, MAX_FOLIO_BYTES))
				return true;
		} else if ((op->flags | other->op->flags) & WRITES) {
			if (overlap(worker, other, 1))
				return true;
		}
	}
	return false;
}

static void run_on_range(struct worker *worker, const struct operation *op, u64 start, u64 bytes)
{
	pthread_mutex_lock(&range_lock);
	worker->start = start;
	worker->bytes = bytes;
	while (must_wait(worker, op))
		pthread_cond_wait(&range_freed, &range_lock);
	worker->op = op;
	pthread_mutex_unlock(&range_lock);

	op->run(worker);

	pthread_mutex_lock(&range_lock);
	worker->op = NULL;
	pthread_cond_broadcast(&range_freed);
	pthread_mutex_unlock(&range_lock);
}

static void require(const struct worker *worker, bool ok)
{
	if (!ok)
		err(EXIT_FAILURE, "step %llu: %s of %llu bytes at %llu", worker->step,
		    worker->op->name, worker->bytes, worker->start);
}

static void compare(const struct worker *worker, const u8 *data, const char *source)
{
	const u8 *expected = model + worker->start;
	u64 first = 0, last = worker->bytes - 1;

	if (!memcmp(data, expected, worker->bytes))
		return;

	while (first < last && data[first] == expected[first])
		first++;
	while (last > first && data[last] == expected[last])
		last--;
	errx(EXIT_FAILURE, "step %llu: %s of %llu bytes at %llu: the %s is wrong from %llu to %llu",
	     worker->step, worker->op->name, worker->bytes, worker->start, source,
	     worker->start + first, worker->start + last);
}

/* Half of the time, lines straddle the buffer's pages. */
static u8 *pick_buffer(struct worker *worker)
{
	u64 sectors = draw_below(&worker->seed, 2) * draw_below(&worker->seed, 8);

	return worker->buffer + sectors * SECTOR_BYTES;
}

static u8 *fetch(struct worker *worker, int fd)
{
	u8 *data = pick_buffer(worker);

	require(worker, pread(fd, data, worker->bytes, worker->start) == (ssize_t)worker->bytes);
	return data;
}

static u8 *change_model(struct worker *worker)
{
	return memcpy(model + worker->start,
		      noise + draw_below(&worker->seed, NOISE_BYTES - MAX_BYTES), worker->bytes);
}

static void store(struct worker *worker, int fd, int flags)
{
	struct iovec vec = { pick_buffer(worker), worker->bytes };

	memcpy(vec.iov_base, change_model(worker), worker->bytes);
	require(worker, pwritev2(fd, &vec, 1, worker->start, flags) == (ssize_t)worker->bytes);
}

static void check_origin(struct worker *worker)
{
	if (is_device)
		compare(worker, fetch(worker, origin_fd), "origin");
}

static void direct_read(struct worker *worker)
{
	compare(worker, fetch(worker, direct_fd), "data");
}

static void direct_write(struct worker *worker)
{
	store(worker, direct_fd, 0);
}

static void fua_write(struct worker *worker)
{
	store(worker, direct_fd, RWF_DSYNC);
	check_origin(worker);
}

static void flush(struct worker *worker)
{
	require(worker, !fdatasync(cached_fd));
	check_origin(worker);
}

static void buffered_read(struct worker *worker)
{
	compare(worker, fetch(worker, cached_fd), "data");
}

static void buffered_write(struct worker *worker)
{
	store(worker, cached_fd, 0);
}

static void mapped_read(struct worker *worker)
{
	compare(worker, mapping + worker->start, "data");
}

static void mapped_write(struct worker *worker)
{
	memcpy(mapping + worker->start, change_model(worker), worker->bytes);
}

static void zero(struct worker *worker)
{
	int mode = is_device || draw_below(&worker->seed, 2) ? FALLOC_FL_ZERO_RANGE :
							       FALLOC_FL_PUNCH_HOLE;

	require(worker,
		!fallocate(direct_fd, mode | FALLOC_FL_KEEP_SIZE, worker->start, worker->bytes));
	memset(model + worker->start, 0, worker->bytes);
}

/*
 * Discarded sectors hold whatever the origin likes, and the cache must agree with it.
 * The page cache need not, unless it loses whole pages.
 */
static void discard(struct worker *worker)
{
	u64 range[] = { round_up(worker->start, PAGE_BYTES),
			(worker->start + worker->bytes) / PAGE_BYTES * PAGE_BYTES };

	if (!is_device || range[0] >= range[1])
		return zero(worker);

	range[1] -= range[0];
	require(worker, !ioctl(direct_fd, BLKDISCARD, range));
	memcpy(model + range[0], fetch(worker, origin_fd) + range[0] - worker->start, range[1]);
	direct_read(worker);
}

static void evict(struct worker *worker)
{
	u64 start = worker->start / MiB * MiB;

	require(worker, !madvise(mapping + start, MiB, MADV_DONTNEED));
	require(worker, !posix_fadvise(cached_fd, start, MiB, POSIX_FADV_DONTNEED));
}

static const struct operation operations[] = {
	{ "direct read", direct_read, 24, RUNS },
	{ "direct write", direct_write, 20, WRITES | RUNS },
	{ "FUA write", fua_write, 2, WRITES },
	{ "flush", flush, 1, 0 },
	{ "zeroing", zero, 2, WRITES },
	{ "discard", discard, 2, WRITES },
	{ "buffered read", buffered_read, 18, CACHED | RUNS },
	{ "buffered write", buffered_write, 10, CACHED | WRITES | RUNS },
	{ "mapped read", mapped_read, 6, CACHED },
	{ "mapped write", mapped_write, 5, CACHED | WRITES },
	{ "eviction", evict, 4, CACHED },
};

#define UPHEAVAL_WEIGHT 6

/* NULL for an upheaval. */
static const struct operation *pick_operation(u64 *seed)
{
	unsigned int total = UPHEAVAL_WEIGHT, i;
	long pick;

	for (i = 0; i < ARRAY_SIZE(operations); i++)
		total += operations[i].weight;
	pick = draw_below(seed, total);
	for (i = 0; i < ARRAY_SIZE(operations); i++) {
		pick -= operations[i].weight;
		if (pick < 0)
			return &operations[i];
	}
	return NULL;
}

static void take_step(struct worker *worker, const struct operation *op)
{
	static const u64 limits[] = { 4 * KiB, 4 * KiB, 16 * KiB, 16 * KiB, 64 * KiB };
	u64 *seed = &worker->seed;
	u64 unit = draw_below(seed, 2) ? PAGE_BYTES : op->flags & CACHED ? 1 : SECTOR_BYTES;
	u64 limit = draw_below(seed, 40) ? draw_from(seed, limits) : MAX_BYTES;
	u64 span = draw_below(seed, 4) ? TARGET_BYTES - MAX_BYTES : HOT_BYTES;
	u64 start = draw_below(seed, span / unit) * unit;
	u64 bytes = (1 + draw_below(seed, limit / unit)) * unit;
	u64 left = (op->flags & RUNS) && !draw_below(seed, 8) ? MAX_RUN : 1;

	for (; left && start + bytes <= TARGET_BYTES; left--, start += bytes)
		run_on_range(worker, op, start, bytes);
}

static void *work(void *argument)
{
	struct worker *worker = argument;

	for (worker->step = 0; worker->step < steps; worker->step++) {
		const struct operation *op = pick_operation(&worker->seed);

		if (op)
			take_step(worker, op);
		else
			upheave(&victim, &worker->seed);
	}
	return NULL;
}

static int open_file(const char *path, int flags)
{
	int fd = open(path, flags, 0600);

	if (fd < 0)
		err(EXIT_FAILURE, "%s", path);
	return fd;
}

static void *map(size_t bytes, int fd)
{
	void *memory = mmap(NULL, bytes, PROT_READ | PROT_WRITE,
			    fd < 0 ? MAP_PRIVATE | MAP_ANONYMOUS : MAP_SHARED, fd, 0);

	if (memory == MAP_FAILED)
		err(EXIT_FAILURE, "mmap");
	return memory;
}

/* Of every 32 words, some repeat. How many changes every 32 KiB, so lines compress to any size. */
static void make_noise(u64 *words, u64 *seed)
{
	size_t i;

	for (i = 0; i < NOISE_BYTES / sizeof(u64); i++)
		words[i] = i % 32 <= mlc_hash(i / 4096) % 32 ? draw_word(seed) : words[i - 1];
}

static void set_up(const char *target, u64 seed)
{
	struct stat status;
	size_t i;

	cached_fd = open_file(target, O_RDWR | O_CREAT);
	direct_fd = open_file(target, O_RDWR | O_DIRECT);
	origin_fd = open_file(victim.origin, O_RDONLY | O_DIRECT);
	victim.sectors = lseek(origin_fd, 0, SEEK_END) / SECTOR_BYTES;
	is_device = !fstat(cached_fd, &status) && S_ISBLK(status.st_mode);

	noise = map(NOISE_BYTES, -1);
	make_noise((u64 *)noise, &seed);

	model = map(TARGET_BYTES, -1);
	for (i = 0; i < TARGET_BYTES; i += MiB)
		memcpy(model + i, noise + draw_below(&seed, NOISE_BYTES - MiB), MiB);
	if (pwrite(direct_fd, model, TARGET_BYTES, 0) != TARGET_BYTES)
		err(EXIT_FAILURE, "%s", target);
	mapping = map(TARGET_BYTES, cached_fd);

	for (i = 0; i < THREADS; i++) {
		workers[i].seed = draw_word(&seed);
		workers[i].buffer = map(MAX_BYTES + PAGE_BYTES, -1);
	}
}

/* The file may be in memory. Two copies would exceed the cgroup's limit, and stall the program. */
static void move_model_to_file(const char *path)
{
	int fd = open_file(path, O_WRONLY | O_CREAT);

	for (u64 start = 0; start < TARGET_BYTES; start += MiB)
		if (write(fd, model + start, MiB) != MiB || munmap(model + start, MiB))
			err(EXIT_FAILURE, "%s", path);
}

static void finish(const char *path)
{
	static const struct operation last_read = { "last read", direct_read, 0, 0 };
	u64 start;

	if (fsync(cached_fd))
		err(EXIT_FAILURE, "the last sync");
	for (start = 0; start < TARGET_BYTES; start += MiB)
		run_on_range(workers, &last_read, start, MiB);
	move_model_to_file(path);
	check_paths_taken(&victim);
}

int main(int argc, char **argv)
{
	struct worker *worker;

	victim.short_of_memory = argc > 1 && !strcmp(argv[1], "-f");
	argv += victim.short_of_memory;
	if (argc - victim.short_of_memory != 7)
		errx(EXIT_FAILURE, "usage: stress [-f] SEED STEPS NAME ORIGIN TARGET MODEL");

	steps = strtoull(argv[2], NULL, 0);
	victim.name = argv[3];
	victim.origin = argv[4];
	set_up(argv[5], strtoull(argv[1], NULL, 0));

	for (worker = workers; worker < workers + THREADS; worker++)
		if (pthread_create(&worker->thread, NULL, work, worker))
			errx(EXIT_FAILURE, "cannot start a thread");
	for (worker = workers; worker < workers + THREADS; worker++)
		pthread_join(worker->thread, NULL);
	finish(argv[6]);
	return 0;
}
