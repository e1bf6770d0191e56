/* SPDX-License-Identifier: GPL-2.0-only */
/* The caches that exist. Finding one needs no privilege. */
#ifndef MLC_TOOLS_DEVICE_CACHE_H
#define MLC_TOOLS_DEVICE_CACHE_H

#include "tools/device/disk.h"

#define CURVE_POINTS 8

/* For mapper_is_kind(). A cache in place keeps the UUID that its device had. */
#define CACHE_KIND "MLCACHE"

/* The sizes, rising, for which the module predicts a hit ratio. */
extern const unsigned int cache_curve_percents[CURVE_POINTS];

struct cache {
	struct disk disk;
	dev_t origin_number; /* 0 once the origin has been unplugged */
	struct sysfs_text name, origin;
	struct sysfs_text shown; /* the name, fit for a terminal */
	struct sysfs_text folder; /* of its counters and settings */
	bool in_place;
	bool is_out; /* the device works, but has a table without the cache */
};

/*
 * Whether this is a device on top of its origin that lacks its cache: see tools/manage/uncached.h.
 */
static inline bool cache_is_uncached(const struct cache *cache)
{
	return cache->is_out && !cache->in_place;
}

/* @name may also be the path of the cache. Returns 0, or -1 after a complaint. */
int cache_find(const char *name, struct cache *cache);
bool cache_exists(const char *name);

/* As cache_find() and cache_exists(), but the cache may be out. */
int cache_find_even_out(const char *name, struct cache *cache);
bool cache_exists_even_out(const char *name);

/* Complains that @cache is out, says how to get it back, and returns -1. */
int cache_refuse_out(const struct cache *cache);

/* As cache_find_even_out(), but without a complaint. False if there is none. */
bool cache_look_up(const char *name, struct cache *cache);

/*
 * If @device is a cache on top (even an uncached one) or the origin of one, returns that cache.
 * Otherwise 0.
 */
dev_t cache_of_device(dev_t device);

/*
 * An array to free, with the cache called @name, or with all caches in order of name if @name is
 * NULL. Dies if there is no cache of that name.
 */
struct cache *cache_select(const char *name, size_t *count);
struct cache *cache_select_even_out(const char *name, size_t *count);

/* out, uncached, suspended, bypassed, or the module's word: ok, failing, stuck or squeezed. */
struct sysfs_text cache_state(const struct cache *cache);

bool cache_size_is_auto(const struct cache *cache);

/* The size of @pool as --size takes it. Empty if @pool is NULL, or there is no such pool. */
struct sysfs_text cache_pool_size(const char *pool);

/* A file of the cache's folder; "" or 0 if the cache has gone. */
struct sysfs_text cache_text(const struct cache *cache, const char *file);
u64 cache_number(const struct cache *cache, const char *file);
bool cache_is_writeback(const struct cache *cache);

/* "-" if the policy has no such level. */
struct sysfs_text cache_level_name(const struct cache *cache, unsigned int level);
u32 cache_curve_ppm(const struct cache *cache, unsigned int percent);

/* A name or a path, fit for a terminal. */
struct sysfs_text cache_printable(const char *text);

/* Makes every completed write durable, with a progress bar. Returns as cache_find(). */
int cache_flush(const struct cache *cache);

#endif
