// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/warm.h"

#include <fcntl.h>
#include <linux/ioprio.h>
#include <stdio.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <time.h>
#include <unistd.h>

#include "base/line.h"
#include "tools/device/cache.h"
#include "tools/device/content.h"
#include "tools/device/mapper.h"
#include "tools/error.h"
#include "tools/manage/hot_set.h"
#include "tools/progress.h"

#define REQUEST_LINES 256

/* Reading across a gap of 256 KiB takes a disk or a network no longer than a new request does. */
#define GAP_LINES 64

/*
 * If others are waiting for the origin after a read, pause for this many times the read's length.
 */
#define PAUSE_FACTOR 4

struct warmer {
	const struct cache *cache;
	int fd;
	void *buffer;
	u32 gap_lines;
	u64 done, total; /* lines */
};

static char *own_path(const char *name)
{
	return xasprintf(WARM_FOLDER "/%s.hot", name);
}

bool warm_is_saved(const char *name)
{
	char *path = own_path(name);
	bool exists = !access(path, F_OK);

	free(path);
	return exists;
}

/*
 * What a saved set must match. Its addresses are valid for the same file system, whatever the
 * device is called, so this goes by the UUID, or by the size if there is none. It probes the
 * origin, to keep those reads out of the cache. A hidden origin has no device node, so in that case
 * it probes the cache.
 */
static u64 identity_of(const struct cache *cache)
{
	struct disk disk = cache->disk;
	struct content content;
	u64 identity;
	char *text;

	if (!cache->in_place)
		disk_from_number(cache->origin_number, &disk);
	content = content_probe(&disk);
	text = xasprintf("%s %llu %s", content.uuid.text, content.uuid.text[0] ? 0 : disk.sectors,
			 cache_text(cache, "shard").text);
	identity = hot_set_identity(text);
	free(text);
	free(content.partitions);
	return identity;
}

/* The answer is where to go on from, or 0, and then "<line>:<level>" for some lines. */
static int ask_for_lines(const struct cache *cache, u64 *cursor, struct hot_set *set)
{
	char *message = xasprintf("hot_lines %llu", *cursor);
	char *answer = mapper_ask(cache->name.text, message), *rest;

	free(message);
	if (!answer)
		return -1;

	*cursor = strtoull(answer, &rest, 10);
	while (*rest == ' ') {
		u64 line = strtoull(rest + 1, &rest, 10);

		if (*rest == ':')
			hot_set_add(set, line, strtoul(rest + 1, &rest, 10));
	}
	free(answer);
	return 0;
}

static int save_to(const struct cache *cache, const char *path)
{
	struct hot_set set = {};
	u64 cursor = 0;
	int err;

	do {
		err = ask_for_lines(cache, &cursor, &set);
	} while (!err && cursor);

	if (!err) {
		hot_set_settle(&set);
		set.identity = identity_of(cache);
		err = hot_set_write(&set, path);
	}
	free(set.runs);
	return err;
}

int warm_save(const char *name, const char *path)
{
	struct cache cache;
	char *own;
	int err;

	if (cache_find(name, &cache) || mapper_check_privilege())
		return -1;
	if (path)
		return save_to(&cache, path);
	if (mkdir(WARM_FOLDER, 0755) && errno != EEXIST)
		return refuse(WARM_FOLDER ": %m");

	own = own_path(cache.name.text);
	err = save_to(&cache, own);
	free(own);
	return err;
}

static int read_lines(const struct warmer *warmer, u64 first, u64 end)
{
	u64 start = first << MLC_LINE_SHIFT;
	u64 bytes = min(end << MLC_LINE_SHIFT, warmer->cache->disk.sectors * SECTOR_BYTES) - start;

	if (pread(warmer->fd, warmer->buffer, bytes, start) < 0)
		return refuse("%s at byte %llu: %m", warmer->cache->disk.path.text, start);
	return 0;
}

static u64 now_us(void)
{
	struct timespec time;

	clock_gettime(CLOCK_MONOTONIC, &time);
	return (u64)time.tv_sec * 1000000 + time.tv_nsec / 1000;
}

/*
 * Only some I/O schedulers honour the idle class, so we also give way ourselves. Hits complete at
 * once, so any request in flight on the cache is waiting for the origin.
 */
static bool others_are_waiting(const struct cache *cache)
{
	struct sysfs_text counts = sysfs_read(cache->disk.folder.text, "inflight");

	return strpbrk(counts.text, "123456789");
}

/*
 * Lines that the idle class reads once are the first to be replaced, and those
 * that it reads twice are kept. So one request fetches [@first, @end), gaps and
 * all, and the hot lines among them are then read again, from the cache.
 */
static int warm_stretch(struct warmer *warmer, const struct hot_run *run, u64 first, u64 end)
{
	u64 start_us = now_us(), took_us;

	if (read_lines(warmer, first, end))
		return -1;
	took_us = now_us() - start_us;
	if (others_are_waiting(warmer->cache))
		usleep(min_t(u64, PAUSE_FACTOR * took_us, 1000000));

	for (; first < end; run++) {
		u64 from = max(first, run->first);

		first = min(end, run->first + run->lines);
		if (read_lines(warmer, from, first))
			return -1;
		warmer->done += first - from;
	}
	progress_show("Warming", warmer->done << MLC_LINE_SHIFT, warmer->total << MLC_LINE_SHIFT);
	return 0;
}

static int warm_runs(struct warmer *warmer, const struct hot_set *set)
{
	const struct hot_run *run = set->runs, *stop = run + set->count;
	u64 end = 0;

	while (run < stop) {
		u64 first = max(end, run->first), limit = first + REQUEST_LINES;
		const struct hot_run *last = run;

		while (last + 1 < stop && last[1].first < limit &&
		       last[1].first - (last->first + last->lines) <= warmer->gap_lines)
			last++;
		end = min(limit, last->first + last->lines);

		if (warm_stretch(warmer, run, first, end))
			return -1;
		run = end == last->first + last->lines ? last + 1 : last;
	}
	return 0;
}

static int warm_set(const struct cache *cache, struct hot_set *set)
{
	/* In a pool, go by the pool's size, since a member's share grows as it fills. */
	u64 bytes = cache_number(cache, "pool_bytes") ?: cache_number(cache, "limit_bytes");
	long priority = syscall(SYS_ioprio_get, IOPRIO_WHO_PROCESS, 0);
	struct warmer warmer = {
		.cache = cache,
		.total = hot_set_limit(set, bytes >> MLC_LINE_SHIFT),
		/* Without classes, the lines of a gap would be kept like any others. */
		.gap_lines = strcmp(cache_text(cache, "hints").text, "off") ? GAP_LINES : 0,
		.fd = open(cache->disk.path.text, O_RDONLY | O_DIRECT | O_CLOEXEC),
	};
	int err;

	if (warmer.fd < 0)
		return refuse("%s: %m", cache->disk.path.text);

	warmer.buffer = must(aligned_alloc(sysconf(_SC_PAGESIZE), REQUEST_LINES * MLC_LINE_BYTES));
	syscall(SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0, IOPRIO_PRIO_VALUE(IOPRIO_CLASS_IDLE, 0));
	err = warm_runs(&warmer, set);
	syscall(SYS_ioprio_set, IOPRIO_WHO_PROCESS, 0, priority);
	progress_clear();
	free(warmer.buffer);
	close(warmer.fd);
	return err;
}

int warm_load(const char *name, const char *path)
{
	struct hot_set set;
	struct cache cache;
	char *own;
	int err;

	if (cache_find(name, &cache) || mapper_check_privilege())
		return -1;
	if (!path && !warm_is_saved(cache.name.text))
		return refuse("nothing has been saved of %s", cache.name.text);

	own = own_path(cache.name.text);
	err = hot_set_read(&set, path ?: own, identity_of(&cache),
			   DIV_ROUND_UP(cache.disk.sectors, MLC_LINE_SECTORS));
	if (!err)
		err = warm_set(&cache, &set);
	free(set.runs);
	free(own);
	return err;
}
