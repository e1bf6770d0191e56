// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/attributes.h"

#include "engine/dirty.h"
#include "kernel/memory/codecs.h"

#define MAX_ATTRIBUTES (256 + MLC_CGROUP_LIMITS)

enum gauge {
	CACHE_BYTES,
	LIMIT_BYTES,
	USED_BYTES,
	STORED_BYTES,
	COMPRESSED_BYTES,
	COPY_BYTES,
	CODEC_BYTES,
	DIRTY_BYTES,
	TRANSIT_BYTES,
	PREFETCH_BUFFER_BYTES,
	PREFETCH_SIZE_BYTES,
	SPARE_BYTES,
	METADATA_BYTES,
	NOTES,
	NOTE_BYTES,
	TRAIL_BYTES,
	POOL_BYTES,
	POOL_MIN_BYTES,
	SHARD_SIZE_BYTES,
	C1_NOW,
	C2_NOW,
	TU_NOW,
	COST_RANDOM_READ_NS,
	COST_SEQUENTIAL_READ_NS,
	COST_READ_LINE_NS,
	COST_RANDOM_WRITE_NS,
	COST_SEQUENTIAL_WRITE_NS,
	COST_WRITE_LINE_NS,
	ORIGIN_READ_LATENCY_NS,
	ORIGIN_BUSY_PERCENT,
	CURVE_SAMPLES,
	LEVEL_BYTES, /* the first of one for each level */
};

static const char *const gauge_names[LEVEL_BYTES] __initconst = {
	[CACHE_BYTES] = "cache_bytes",
	[LIMIT_BYTES] = "limit_bytes",
	[USED_BYTES] = "used_bytes",
	[STORED_BYTES] = "stored_bytes",
	[COMPRESSED_BYTES] = "compressed_bytes",
	[COPY_BYTES] = "copy_bytes",
	[CODEC_BYTES] = "codec_bytes",
	[DIRTY_BYTES] = "dirty_bytes",
	[TRANSIT_BYTES] = "transit_bytes",
	[PREFETCH_BUFFER_BYTES] = "prefetch_buffer_bytes",
	[PREFETCH_SIZE_BYTES] = "prefetch_size_bytes",
	[SPARE_BYTES] = "spare_bytes",
	[METADATA_BYTES] = "metadata_bytes",
	[NOTES] = "followed_pages",
	[NOTE_BYTES] = "followed_metadata_bytes",
	[TRAIL_BYTES] = "prefetch_history_bytes",
	[POOL_BYTES] = "pool_bytes",
	[POOL_MIN_BYTES] = "pool_min_bytes",
	[SHARD_SIZE_BYTES] = "shard_size_bytes",
	[C1_NOW] = "c1_active_ns",
	[C2_NOW] = "c2_active_ns",
	[TU_NOW] = "tu_active_ns",
	[COST_RANDOM_READ_NS] = "cost_random_read_ns",
	[COST_SEQUENTIAL_READ_NS] = "cost_sequential_read_ns",
	[COST_READ_LINE_NS] = "cost_read_line_ns",
	[COST_RANDOM_WRITE_NS] = "cost_random_write_ns",
	[COST_SEQUENTIAL_WRITE_NS] = "cost_sequential_write_ns",
	[COST_WRITE_LINE_NS] = "cost_write_line_ns",
	[ORIGIN_READ_LATENCY_NS] = "origin_read_latency_ns",
	[ORIGIN_BUSY_PERCENT] = "origin_busy_percent",
	[CURVE_SAMPLES] = "curve_samples",
};

static const char *const counter_names[MLC_LEVEL_HITS] __initconst = {
	[MLC_READ_HITS] = "read_hits",
	[MLC_READ_PARTIAL_HITS] = "read_partial_hits",
	[MLC_READ_MISSES] = "read_misses",
	[MLC_WRITE_HITS] = "write_hits",
	[MLC_WRITE_MISSES] = "write_misses",
	[MLC_PREFETCH_BUFFER_HITS] = "prefetch_buffer_hits",
	[MLC_TRANSIT_HITS] = "transit_hits",
	[MLC_DIRTY_HITS] = "dirty_hits",
	[MLC_DEMOTIONS] = "demotions",
	[MLC_DEMOTIONS_REJECTED] = "demotions_rejected",
	[MLC_PROMOTIONS] = "promotions",
	[MLC_EVICTIONS] = "evictions",
	[MLC_PREFETCH_ISSUED] = "prefetch_issued",
	[MLC_PREFETCH_USED] = "prefetch_used",
	[MLC_PREFETCH_WASTED] = "prefetch_wasted",
	[MLC_DECLINED_NO_GAIN] = "prefetch_declined_no_gain",
	[MLC_DECLINED_UNLIKELY] = "prefetch_declined_unlikely",
	[MLC_DECLINED_BUSY] = "prefetch_declined_busy",
	[MLC_DECLINED_NO_ROOM] = "prefetch_declined_no_room",
	[MLC_DECLINED_MEASURING] = "prefetch_declined_measuring",
	[MLC_COMPRESSIONS] = "compressions",
	[MLC_COMPRESSIONS_REJECTED] = "compressions_rejected",
	[MLC_COMPRESSED_HITS] = "compressed_hits",
	[MLC_EXPAND_ERRORS] = "expand_errors",
	[MLC_COPIES_USED] = "copies_used",
	[MLC_COPIES_DROPPED] = "copies_dropped",
	[MLC_COMPRESS_NS] = "compress_total_ns",
	[MLC_EXPAND_NS] = "expand_total_ns",
	[MLC_READS] = "reads",
	[MLC_READS_FROM_CACHE] = "reads_from_cache",
	[MLC_WRITES] = "writes",
	[MLC_WRITES_THROTTLED] = "writes_throttled",
	[MLC_FLUSHES] = "flushes",
	[MLC_ORIGIN_READS] = "origin_reads",
	[MLC_ORIGIN_READ_BYTES] = "origin_read_bytes",
	[MLC_ORIGIN_WRITES] = "origin_writes",
	[MLC_ORIGIN_WRITE_BYTES] = "origin_write_bytes",
	[MLC_WRITEBACK_BYTES] = "writeback_bytes",
	[MLC_RECLAIMED_BYTES] = "reclaimed_bytes",
	[MLC_IO_ERRORS] = "io_errors",
	[MLC_UNCACHED_NS] = "uncached_latency_total_ns",
	[MLC_CPU_NS] = "cpu_total_ns",
};

static const unsigned int curve_percents[] __initconst = { 25, 50, 75, 100, 150, 200, 400, 800 };

struct mlc_attribute mlc_attributes[MAX_ATTRIBUTES] __ro_after_init;
unsigned int mlc_nr_attributes __ro_after_init;

static u64 bytes(u64 lines)
{
	return lines << MLC_LINE_SHIFT;
}

static u64 usage_gauge(struct mlc_device *dev, enum gauge gauge)
{
	struct mlc_usage usage;

	mlc_cache_usage(dev->volume.cache, &usage);
	switch (gauge) {
	case USED_BYTES:
		return bytes(usage.used);
	case STORED_BYTES:
		return bytes(usage.stored);
	case COMPRESSED_BYTES:
		return bytes(usage.cells);
	case COPY_BYTES:
		return bytes(usage.copies);
	case DIRTY_BYTES:
		return bytes(usage.dirty);
	case TRANSIT_BYTES:
		return bytes(usage.transit);
	case PREFETCH_BUFFER_BYTES:
		return bytes(usage.prefetched);
	case SPARE_BYTES:
		return bytes(usage.spare);
	case METADATA_BYTES:
		return usage.metadata_bytes + sizeof(*dev) + mlc_volume_bytes(&dev->volume);
	case NOTES:
		return usage.notes;
	case NOTE_BYTES:
		return usage.note_bytes;
	case TRAIL_BYTES:
		return usage.trail_bytes;
	default:
		return bytes(usage.level[gauge - LEVEL_BYTES]);
	}
}

static u64 gauge_value(struct mlc_device *dev, enum gauge gauge)
{
	const struct mlc_costs *costs = dev->volume.cache->costs;
	const struct mlc_settings *settings = &dev->settings;

	switch (gauge) {
	case CACHE_BYTES:
		return bytes(mlc_lines_of_size(dev->volume.cache->size));
	case LIMIT_BYTES:
		mlc_budget_refresh();
		return bytes(READ_ONCE(dev->volume.cache->limit));
	case PREFETCH_SIZE_BYTES:
		return bytes(dev->volume.cache->settings.prefetch_lines);
	case POOL_BYTES:
		return settings->pool[0] ? bytes(mlc_lines_of_size(settings->cache_lines)) : 0;
	case POOL_MIN_BYTES:
		return bytes(settings->pool_min_lines);
	case SHARD_SIZE_BYTES:
		return bytes(settings->shard_lines);
	case C1_NOW:
		return mlc_times_now(dev->volume.cache).startup_ns;
	case C2_NOW:
		return mlc_times_now(dev->volume.cache).transfer_ns;
	case TU_NOW:
		return mlc_times_now(dev->volume.cache).consume_ns;
	case COST_RANDOM_READ_NS:
		return mlc_cost_request(&costs->read, MLC_IO_RANDOM);
	case COST_SEQUENTIAL_READ_NS:
		return mlc_cost_request(&costs->read, MLC_IO_SEQUENTIAL);
	case COST_READ_LINE_NS:
		return READ_ONCE(costs->read.line_ns);
	case COST_RANDOM_WRITE_NS:
		return mlc_cost_request(&costs->write, MLC_IO_RANDOM);
	case COST_SEQUENTIAL_WRITE_NS:
		return mlc_cost_request(&costs->write, MLC_IO_SEQUENTIAL);
	case COST_WRITE_LINE_NS:
		return READ_ONCE(costs->write.line_ns);
	case ORIGIN_READ_LATENCY_NS:
		return mlc_cost_read_latency(costs);
	case ORIGIN_BUSY_PERCENT:
		return mlc_cost_busy(costs) * 100 / MLC_CERTAIN;
	case CODEC_BYTES:
		return mlc_codecs_bytes();
	case CURVE_SAMPLES:
		return mlc_curve_samples(dev->volume.curve);
	default:
		return usage_gauge(dev, gauge);
	}
}

static void print_number(char *word, u64 number)
{
	snprintf(word, MLC_VALUE_BYTES, "%llu", number);
}

static void print_gauge(struct mlc_device *dev, unsigned int gauge, char *word)
{
	print_number(word, gauge_value(dev, gauge));
}

static void print_counter(struct mlc_device *dev, unsigned int counter, char *word)
{
	print_number(word, mlc_counter_since(&dev->baseline, &dev->volume, counter));
}

static void print_since(struct mlc_device *dev, unsigned int unused, char *word)
{
	print_number(word, mlc_baseline_date(&dev->baseline));
}

static void print_hit_latency(struct mlc_device *dev, unsigned int bucket, char *word)
{
	print_number(word, mlc_latency_since(&dev->baseline, &dev->volume, true, bucket));
}

static void print_miss_latency(struct mlc_device *dev, unsigned int bucket, char *word)
{
	print_number(word, mlc_latency_since(&dev->baseline, &dev->volume, false, bucket));
}

static void print_curve(struct mlc_device *dev, unsigned int percent, char *word)
{
	const struct mlc_cache *cache = dev->volume.cache;
	u32 limit = READ_ONCE(cache->limit);
	u32 size = dev->settings.cache_lines == MLC_AUTO_LINES ? limit : cache->size;
	struct mlc_usage usage;
	struct mlc_reach reach;

	mlc_cache_usage(dev->volume.cache, &usage);
	reach.above = mlc_lines_above(&usage);
	reach.more_percent = div_u64(mlc_lines_gained(&usage) * 100, max(limit, 1U));
	print_number(word,
		     mlc_fit_hit_ppm(&dev->baseline.fit, mlc_total_reads(&dev->volume),
				     dev->volume.curve, reach, div_u64((u64)size * percent, 100)));
}

static void print_key(struct mlc_device *dev, unsigned int key, char *word)
{
	mlc_print_key(&dev->settings, &mlc_keys[key], word);
}

/* Prints the size as a table line or a message would give it, such as "auto" or "512M". */
static void print_cache_size(struct mlc_device *dev, unsigned int unused, char *word)
{
	mlc_print_cache_size(&dev->settings, word);
}

static void print_level_name(struct mlc_device *dev, unsigned int level, char *word)
{
	strscpy(word, dev->volume.cache->policy->level_names[level] ?: "-", MLC_VALUE_BYTES);
}

static void print_exclusive(struct mlc_device *dev, unsigned int unused, char *word)
{
	strscpy(word, mlc_exclusive_names[mlc_exclusive_now(dev->volume.cache)], MLC_VALUE_BYTES);
}

static void print_codec(struct mlc_device *dev, unsigned int unused, char *word)
{
	strscpy(word, mlc_compress_names[mlc_codec_now(&dev->volume.packing.packer)],
		MLC_VALUE_BYTES);
}

static void print_compress_reason(struct mlc_device *dev, unsigned int unused, char *word)
{
	static const char *const names[] = {
		[MLC_COMPRESS_NOT_FULL] = "not_full",	     [MLC_COMPRESS_NO_REUSE] = "no_reuse",
		[MLC_COMPRESS_NO_CODEC] = "no_codec",	     [MLC_COMPRESS_TOO_SLOW] = "cpu",
		[MLC_COMPRESS_TOO_DENSE] = "incompressible", [MLC_COMPRESS_PAYS] = "saves_time",
		[MLC_COMPRESS_SETTING] = "setting",
	};

	strscpy(word, names[mlc_compress_reason(&dev->volume.packing.packer)], MLC_VALUE_BYTES);
}

static bool is_squeezed(const struct mlc_volume *volume)
{
	mlc_budget_refresh();
	return READ_ONCE(volume->member.squeezed) &&
	       READ_ONCE(volume->cache->limit) < volume->cache->size;
}

static void print_limit_reason(struct mlc_device *dev, unsigned int unused, char *word)
{
	static const char *const names[] = {
		[MLC_LIMIT_FREE_MEMORY] = "free_memory",   [MLC_LIMIT_SIZE] = "size",
		[MLC_LIMIT_MIN_SIZE] = "min_size",	   [MLC_LIMIT_PAGE_CACHE] = "page_cache",
		[MLC_LIMIT_OTHER_CACHES] = "other_caches", [MLC_LIMIT_SWAP] = "swap",
		[MLC_LIMIT_RESERVE] = "reserve",
	};
	const struct mlc_volume *volume = &dev->volume;
	const char *name;

	if (is_squeezed(volume))
		name = "shortage";
	else if (READ_ONCE(volume->cache->limit) == volume->cache->size)
		name = dev->settings.pool[0] ? "pool" : names[MLC_LIMIT_SIZE];
	else
		name = names[READ_ONCE(volume->member.account.reason)];
	strscpy(word, name, MLC_VALUE_BYTES);
}

/* If several states apply, prints the most serious. */
static void print_state(struct mlc_device *dev, unsigned int unused, char *word)
{
	const struct mlc_volume *volume = &dev->volume;
	const char *state = "ok";

	if (READ_ONCE(volume->writeback.failing) && mlc_dirty_lines(volume->cache))
		state = "stuck";
	else if (READ_ONCE(volume->origin.failing))
		state = "failing";
	else if (is_squeezed(volume))
		state = "squeezed";
	strscpy(word, state, MLC_VALUE_BYTES);
}

static void __init __printf(3, 4) add(mlc_print_fn print, unsigned int index, const char *name, ...)
{
	struct mlc_attribute *attribute = &mlc_attributes[mlc_nr_attributes];
	va_list args;

	if (WARN_ON(mlc_nr_attributes == MAX_ATTRIBUTES))
		return;

	va_start(args, name);
	vsnprintf(attribute->name, sizeof(attribute->name), name, args);
	va_end(args);
	attribute->print = print;
	attribute->index = index;
	mlc_nr_attributes++;
}

static void __init add_histogram(mlc_print_fn *print, const char *kind)
{
	unsigned int bucket;

	for (bucket = 0; bucket < MLC_LATENCY_BUCKETS - 1; bucket++)
		add(print, bucket, "%s_latency_under_%luus", kind, BIT(bucket));
	add(print, bucket, "%s_latency_longer", kind);
	add(print, MLC_LATENCY_BUCKETS, "%s_latency_total_ns", kind);
}

void __init mlc_attributes_init(void)
{
	unsigned int i;

	for (i = 0; i < ARRAY_SIZE(counter_names); i++)
		add(print_counter, i, "%s", counter_names[i]);
	for (i = 0; i < ARRAY_SIZE(gauge_names); i++)
		add(print_gauge, i, "%s", gauge_names[i]);
	for (i = 0; i < mlc_nr_keys; i++)
		add(print_key, i, "%s", mlc_keys[i].name);
	for (i = 0; i < MLC_LEVELS; i++) {
		add(print_level_name, i, "level%u_name", i);
		add(print_counter, MLC_LEVEL_HITS + i, "level%u_hits", i);
		add(print_gauge, LEVEL_BYTES + i, "level%u_bytes", i);
	}
	for (i = 0; i < MLC_CLASSES; i++) {
		add(print_counter, MLC_CLASS_HITS + i, "class_%s_hits", mlc_class_names[i]);
		add(print_counter, MLC_CLASS_MISSES + i, "class_%s_misses", mlc_class_names[i]);
	}
	for (i = 0; i < ARRAY_SIZE(curve_percents); i++)
		add(print_curve, curve_percents[i], "curve_%upct_hit_ppm", curve_percents[i]);
	add(print_exclusive, 0, "exclusive_active");
	add(print_codec, 0, "compress_active");
	add(print_compress_reason, 0, "compress_reason");
	add(print_cache_size, 0, "cache_size");
	add(print_limit_reason, 0, "limit_reason");
	add(print_state, 0, "state");
	add(print_since, 0, "counting_since");
	add_histogram(print_hit_latency, "hit");
	add_histogram(print_miss_latency, "miss");
}

const struct mlc_attribute *mlc_find_attribute(const char *name)
{
	unsigned int i;

	for (i = 0; i < mlc_nr_attributes; i++)
		if (!strcmp(name, mlc_attributes[i].name))
			return &mlc_attributes[i];
	return NULL;
}
