// SPDX-License-Identifier: GPL-2.0-only
/*
 * A pool has no structure of its own. It consists of the tables in the list of members that have
 * the same pool name, and each of them has a copy of the pool's size.
 */
#include "kernel/control/pool.h"

#include "engine/dirty.h"

static LIST_HEAD(members);

static bool same_pool(const struct mlc_device *a, const struct mlc_device *b)
{
	return !strcmp(a->settings.pool, b->settings.pool);
}

static struct mlc_device *sharer_device(struct mlc_sharer *sharer)
{
	return container_of(sharer, struct mlc_device, in_pool.sharer);
}

/* Links the sharers of @dev's pool, in the order in which they joined. */
static struct mlc_sharer *gather(const struct mlc_device *dev)
{
	struct mlc_sharer *first = NULL;
	struct mlc_device *other;

	list_for_each_entry_reverse(other, &members, in_pool.list) {
		if (other->in_pool.sharing && same_pool(dev, other)) {
			other->in_pool.sharer.next = first;
			first = &other->in_pool.sharer;
		}
	}
	return first;
}

static void observe(struct mlc_sharer *sharer)
{
	struct mlc_device *dev = sharer_device(sharer);
	struct mlc_usage usage;

	mlc_cache_usage(dev->volume.cache, &usage);
	sharer->curve = dev->volume.curve;
	sharer->read_lines = mlc_total_reads(&dev->volume).reads;
	sharer->used_lines = usage.used + usage.slots;
	sharer->noted_lines = usage.notes + mlc_lines_gained(&usage);
	sharer->min_lines = dev->settings.pool_min_lines;
	sharer->idle = !mlc_member_is_active(&dev->volume.member);
	sharer->lines = dev->volume.cache->size;
}

/* The prefetch buffer's size follows the share. */
static void resize(struct mlc_device *dev, u32 lines)
{
	mlc_device_resize(dev, lines);
	mlc_device_publish(dev);
}

/*
 * Shrinks the devices whose shares have fallen. Returns the lines that all devices may now hold,
 * including dirty lines beyond a share, which cannot be taken away.
 */
static u64 shrink_shares(struct mlc_sharer *first)
{
	struct mlc_sharer *sharer;
	u64 held = 0;

	for_each_sharer(sharer, first) {
		struct mlc_device *dev = sharer_device(sharer);

		if (sharer->lines < dev->volume.cache->size)
			resize(dev, sharer->lines);
		held += max_t(u64, dev->volume.cache->size, mlc_dirty_lines(dev->volume.cache));
	}
	return held;
}

/*
 * Grows the devices whose shares have risen, by @room lines in all. Each gets its floor even
 * without room. The room may be taken up by another device's dirty lines, and if that device's
 * origin is dead, they will never be written out.
 */
static void grow_shares(struct mlc_sharer *first, u32 room)
{
	struct mlc_sharer *sharer;

	for_each_sharer(sharer, first) {
		struct mlc_device *dev = sharer_device(sharer);
		u32 size = dev->volume.cache->size;
		u32 held = max_t(u64, size, mlc_dirty_lines(dev->volume.cache));
		u32 lines = clamp_t(u64, (u64)held + room, sharer->floor, sharer->lines);

		if (lines > size) {
			resize(dev, lines);
			room -= min(room, lines - min(lines, held));
		}
	}
}

static void balance(struct mlc_sharer *first)
{
	struct mlc_sharer *sharer;
	u32 pool_lines, promised = 0;

	if (!first)
		return;

	for_each_sharer(sharer, first) {
		observe(sharer);
		promised += sharer->min_lines;
	}

	/* An "auto" pool shrinks with the RAM, but its guarantees stand. */
	pool_lines = max(mlc_lines_of_size(sharer_device(first)->settings.cache_lines), promised);
	mlc_divide_pool(first, pool_lines);
	grow_shares(first, pool_lines - min_t(u64, shrink_shares(first), pool_lines));
}

/* Whether @dev is the first sharer of its pool. */
static bool leads_pool(const struct mlc_device *dev)
{
	const struct mlc_device *other = dev;

	list_for_each_entry_continue_reverse(other, &members, in_pool.list)
		if (other->in_pool.sharing && same_pool(dev, other))
			return false;
	return dev->in_pool.sharing;
}

void mlc_divide_pools(void)
{
	struct mlc_device *dev;

	mutex_lock(&mlc_settings_lock);
	list_for_each_entry(dev, &members, in_pool.list)
		if (leads_pool(dev))
			balance(gather(dev));
	mutex_unlock(&mlc_settings_lock);
}

/*
 * Whether @other is another device of @dev's pool. An old and a new table of one device are never
 * live together, so their settings need not agree.
 */
static bool is_peer(const struct mlc_device *dev, const struct mlc_device *other)
{
	return mlc_md(dev) != mlc_md(other) && same_pool(dev, other);
}

/*
 * What @dev adds to its pool's guarantees. A device that has two tables counts once, with the
 * larger pool_min of the two.
 */
static u32 added_minimum(const struct mlc_device *dev)
{
	u32 lines = dev->settings.pool_min_lines, counted = 0;
	const struct mlc_device *earlier = dev;

	list_for_each_entry_continue_reverse(earlier, &members, in_pool.list)
		if (mlc_md(earlier) == mlc_md(dev) && same_pool(earlier, dev))
			counted = max(counted, earlier->settings.pool_min_lines);
	return lines - min(lines, counted);
}

struct size_word {
	char text[24];
};

static struct size_word size_word(const struct mlc_settings *settings)
{
	struct size_word word = { "auto" };

	if (settings->cache_lines != MLC_AUTO_LINES)
		snprintf(word.text, sizeof(word.text), "%lluK",
			 (u64)settings->cache_lines * (MLC_LINE_BYTES / SZ_1K));
	return word;
}

int mlc_pool_check(struct mlc_device *dev, const struct mlc_settings *settings, struct mlc_why *why)
{
	u32 pool_lines = mlc_lines_of_size(settings->cache_lines);
	u64 promised = settings->pool_min_lines;
	struct mlc_device *other;

	list_for_each_entry(other, &members, in_pool.list)
		if (is_peer(dev, other))
			promised += added_minimum(other);

	if (promised > pool_lines)
		return mlc_refuse(why, "pool '%s' has %lluK, and pool_min would add up to %lluK",
				  settings->pool, (u64)pool_lines * (MLC_LINE_BYTES / SZ_1K),
				  promised * (MLC_LINE_BYTES / SZ_1K));
	return 0;
}

int mlc_pool_join(struct mlc_device *dev, struct mlc_why *why)
{
	const struct mlc_settings *settings = &dev->settings;
	struct mlc_device *other;
	int err;

	if (!settings->pool[0])
		return 0;

	list_for_each_entry(other, &members, in_pool.list)
		if (is_peer(dev, other) && other->settings.cache_lines != settings->cache_lines)
			return mlc_refuse(why,
					  "cache size %s disagrees with pool '%s', which has %s",
					  size_word(settings).text, settings->pool,
					  size_word(&other->settings).text);

	err = mlc_pool_check(dev, settings, why);
	if (!err)
		list_add_tail(&dev->in_pool.list, &members);
	return err;
}

void mlc_pool_leave(struct mlc_device *dev)
{
	list_del_init(&dev->in_pool.list);
}

void mlc_pool_update(struct mlc_device *dev)
{
	struct mlc_device *other;

	list_for_each_entry(other, &members, in_pool.list) {
		if (!is_peer(dev, other))
			continue;
		mlc_set_cache_lines(&other->settings, dev->settings.cache_lines);
		mlc_device_publish(other);
	}
	balance(gather(dev));
}

/*
 * Adopts the pool's present size, and lowers pool_min to what is left. Messages may have changed
 * the pool since @dev's table was loaded and checked.
 */
static void conform(struct mlc_device *dev)
{
	struct mlc_settings *settings = &dev->settings;
	struct mlc_sharer *sharer;
	u32 promised = 0;

	for_each_sharer(sharer, gather(dev)) {
		mlc_set_cache_lines(settings, sharer_device(sharer)->settings.cache_lines);
		promised += sharer_device(sharer)->settings.pool_min_lines;
	}
	settings->pool_min_lines = min(settings->pool_min_lines, settings->cache_lines - promised);
}

void mlc_pool_start(struct mlc_device *dev)
{
	if (!dev->settings.pool[0])
		return;

	conform(dev);
	dev->in_pool.sharing = true;
	balance(gather(dev));
}

void mlc_pool_stop(struct mlc_device *dev, bool keep_lines)
{
	if (!dev->in_pool.sharing)
		return;

	dev->in_pool.sharing = false;
	if (keep_lines)
		return;

	mlc_device_resize(dev, 0);
	balance(gather(dev));
}
