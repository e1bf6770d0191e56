/* SPDX-License-Identifier: GPL-2.0-only */
/* What the stress does to a cache, and to the memory around it, while I/O is in flight. */
#ifndef MLC_TESTS_UPHEAVAL_H
#define MLC_TESTS_UPHEAVAL_H

#include <limits.h>
#include <pthread.h>
#include <sys/sysmacros.h>

#include "dmctl.h"
#include "seeded.h"

/* A stress that left one of these at zero has missed a path. The last is too rare to demand. */
static const char *const path_counters[] = {
	"read_hits", "read_misses",	"demotions",	   "prefetch_issued",
	"evictions", "writeback_bytes", "compressed_hits", "copies_used",
};

struct victim {
	const char *name, *origin;
	u64 sectors;
	bool short_of_memory; /* allocations are being made to fail */

	pthread_mutex_t lock; /* held from a suspend to its resume; guards the totals */
	u64 totals[ARRAY_SIZE(path_counters)];
};

static const char *const cache_sizes[] = {
	"4K", "64K", "1M", "2M", "4M", "6M", "20M", "32M", "auto"
};
static const char *const modes[] = { "writeback", "writeback", "writethrough", "writearound" };
static const char *const policies[] = { "amlru", "mlru", "slru", "frontrear", "lru" };
static const char *const exclusives[] = { "auto", "demote", "infer", "off" };
static const char *const prefetches[] = { "auto", "always", "miss", "off" };
static const char *const placements[] = { "all", "head", "asst_request", "asst", "seht" };
static const char *const codecs[] = { "lz4", "zstd" };
static const char *const compressions[] = { "lz4", "zstd", "auto", "off" };
static const char *const intervals[] = { "0", "1", "30000" };

/* False if it failed for want of memory, and may. */
static bool succeeded(const struct victim *victim, int error, const char *what)
{
	if (error && !(error == ENOMEM && victim->short_of_memory))
		errx(EXIT_FAILURE, "%s: %s", what, strerror(error));
	return !error;
}

static void tell(const struct victim *victim, const char *key, const char *value)
{
	char text[DMCTL_TEXT];
	int error;

	snprintf(text, sizeof(text), "%s %s", key, value);

	/* A table takes no message between replacing the last one and being resumed. */
	while ((error = dmctl_message(victim->name, text)) == EBUSY)
		usleep(10000);
	succeeded(victim, error, text);
}

static void poke(const char *path)
{
	int fd = open(path, O_WRONLY);

	if (fd < 0 || write(fd, "1", 1) != 1)
		err(EXIT_FAILURE, "%s", path);
	close(fd);
}

/* A reload zeroes the counters, so they are added up before each. */
static void add_up_counters(struct victim *victim)
{
	struct dm_ioctl status = {};
	char path[PATH_MAX];
	unsigned int i;

	succeeded(victim, dmctl(victim->name, DM_DEV_STATUS, &status, sizeof(status)), "status");
	for (i = 0; i < ARRAY_SIZE(path_counters); i++) {
		FILE *file;
		u64 value;

		snprintf(path, sizeof(path), "/sys/block/dm-%u/mlcache/%s", minor(status.dev),
			 path_counters[i]);
		file = fopen(path, "r");
		if (!file || fscanf(file, "%llu", &value) != 1)
			err(EXIT_FAILURE, "%s", path);
		fclose(file);
		victim->totals[i] += value;
	}
}

static void load_new_table(struct victim *victim, u64 *seed)
{
	char words[DMCTL_TEXT];

	snprintf(words, sizeof(words), "%s 0 %s 4 mode %s compress %s", victim->origin,
		 draw_from(seed, cache_sizes), draw_from(seed, modes), draw_from(seed, codecs));
	if (succeeded(victim, dmctl_load(victim->name, victim->sectors, "mlcache", words), words))
		add_up_counters(victim);
}

static void suspend_and_resume(struct victim *victim, u64 *seed)
{
	static const u32 flags[] = { 0, DM_SKIP_LOCKFS_FLAG, DM_NOFLUSH_FLAG };

	pthread_mutex_lock(&victim->lock);
	if (draw_below(seed, 2))
		load_new_table(victim, seed);
	succeeded(victim, dmctl_suspend(victim->name, draw_from(seed, flags)), "suspend");
	while (!succeeded(victim, dmctl_resume(victim->name), "resume"))
		;
	pthread_mutex_unlock(&victim->lock);
}

static void upheave(struct victim *victim, u64 *seed)
{
	switch (draw_below(seed, 17)) {
	case 0 ... 2:
		return tell(victim, "cache_size", draw_from(seed, cache_sizes));
	case 3 ... 4:
		return tell(victim, "mode", draw_from(seed, modes));
	case 5:
		return tell(victim, "policy", draw_from(seed, policies));
	case 6 ... 7:
		return tell(victim, "exclusive", draw_from(seed, exclusives));
	case 8:
		return tell(victim, "prefetch", draw_from(seed, prefetches));
	case 9:
		return tell(victim, "placement", draw_from(seed, placements));
	case 10:
		return tell(victim, "writeback_interval_ms", draw_from(seed, intervals));
	case 11:
		return tell(victim, "invalidate", "");
	case 12:
		return tell(victim, "flush", "");
	case 13:
		return poke("/proc/sys/vm/compact_memory");
	case 14:
		tell(victim, "compress", draw_from(seed, compressions));
		return tell(victim, "compress", draw_from(seed, codecs));
	default:
		return suspend_and_resume(victim, seed);
	}
}

static void check_paths_taken(struct victim *victim)
{
	unsigned int i;

	add_up_counters(victim);
	for (i = 0; i < ARRAY_SIZE(path_counters); i++) {
		printf("%s %llu\n", path_counters[i], victim->totals[i]);
		if (!victim->totals[i] && i < ARRAY_SIZE(path_counters) - 1)
			errx(EXIT_FAILURE, "%s stayed at zero", path_counters[i]);
	}
}

#endif
