// SPDX-License-Identifier: GPL-2.0-only
#include "engine/keys/keys.h"

#include "engine/keys/cgroup_value.h"
#include "policies/registry.h"

#define KEY(name, type, field, words, flags)                                                  \
	{                                                                                     \
		name, &mlc_##type##_value, words, offsetof(struct mlc_settings, field), flags \
	}

static const char *const mode_names[] = { "writethrough", "writearound", "writeback", NULL };
static const char *const switch_names[] = { "off", "on", NULL };
static const char *const level_names[] = { "low", "normal", "high", NULL };

static const char *const default_extensions[MLC_FILE_CLASSES] = {
	"mp4,mkv,avi,mov,webm,mpg,mp3,flac,ogg,wav",
	"tar,gz,tgz,xz,zst,bz2,zip,7z,iso,bak",
	"db,sqlite,sqlite3,ibd,mdb,ldb,idx",
};

/* mlc_keys_init() adds the keys of each class, and those for the limits of cgroups. */
struct mlc_key mlc_keys[MLC_MAX_KEYS] __ro_after_init = {
	KEY("policy", policy, policy, NULL, MLC_KEY_MAIN),
	KEY("mode", word, mode, mode_names, MLC_KEY_MAIN),
	KEY("exclusive", word, engine.exclusive, mlc_exclusive_names, MLC_KEY_MAIN),
	KEY("prefetch", word, engine.prefetch, mlc_prefetch_names, MLC_KEY_MAIN),
	KEY("prefetch_size", auto_size, engine.prefetch_lines, NULL, 0),
	KEY("placement", word, engine.placement, mlc_placement_names, MLC_KEY_MAIN),
	KEY("c1_ns", number, engine.times.startup_ns, NULL, 0),
	KEY("c2_ns", number, engine.times.transfer_ns, NULL, 0),
	KEY("tu_ns", number, engine.times.consume_ns, NULL, 0),
	KEY("writeback_interval_ms", number, writeback_interval_ms, NULL, 0),
	KEY("writeback_idle_ms", number, writeback_idle_ms, NULL, 0),
	KEY("pool", pool, pool, NULL, MLC_KEY_FIXED),
	KEY("pool_min", size, pool_min_lines, NULL, 0),
	KEY("shard", shard, shard, NULL, MLC_KEY_FIXED),
	KEY("shard_size", size, shard_lines, NULL, MLC_KEY_FIXED),
	KEY("hints", word, hints, switch_names, 0),
	KEY("class_small_size", size, small_file_lines, NULL, 0),
	KEY("compress", word, engine.compress, mlc_compress_names, 0),
	KEY("min_size", size, min_lines, NULL, 0),
};

unsigned int mlc_nr_keys __ro_after_init;

static struct mlc_settings defaults __ro_after_init = {
	.writeback_interval_ms = 30 * MSEC_PER_SEC,
	.writeback_idle_ms = 2 * MSEC_PER_SEC,
	.hints = 1,
	.small_file_lines = SZ_64K / MLC_LINE_BYTES,
	.shard = { .index = 0, .count = 1 },
	.shard_lines = SZ_64K / MLC_LINE_BYTES,
};

static struct mlc_key *__init add_class_key(enum mlc_class kind, const char *what,
					    const struct mlc_value_type *type, const void *field)
{
	struct mlc_key *key = &mlc_keys[mlc_nr_keys++];

	snprintf(key->name, sizeof(key->name), "class_%s_%s", mlc_class_names[kind], what);
	key->type = type;
	key->offset = field - (const void *)&defaults;
	return key;
}

static void __init add_cgroup_keys(void)
{
	unsigned int i;

	for (i = 0; i < MLC_CGROUP_LIMITS; i++) {
		struct mlc_key *key = &mlc_keys[mlc_nr_keys++];

		snprintf(key->name, sizeof(key->name), "cgroup%u", i + 1);
		key->type = &mlc_cgroup_value;
		key->offset = (const void *)&defaults.cgroups[i] - (const void *)&defaults;
	}
}

void __init mlc_keys_init(void)
{
	enum mlc_class kind;
	struct mlc_why why;

	defaults.policy = mlc_policy_types[0];
	mlc_default_engine_settings(&defaults.engine, 0);
	defaults.engine.prefetch_lines = MLC_DEFAULT_SIZE;

	while (mlc_keys[mlc_nr_keys].type)
		mlc_nr_keys++;

	for (kind = 0; kind < MLC_CLASSES; kind++) {
		const struct mlc_hint *hint = &defaults.engine.hints[kind];
		int file = kind - MLC_FIRST_FILE_CLASS;
		struct mlc_key *key;

		key = add_class_key(kind, "level", &mlc_word_value, &hint->admit);
		key->words = level_names;
		add_class_key(kind, "prefetch", &mlc_auto_size_value, &hint->prefetch_lines);
		if (file < 0)
			continue;

		key = add_class_key(kind, "extensions", &mlc_extensions_value,
				    &defaults.extensions[file]);
		mlc_parse_key(&defaults, key, default_extensions[file], &why);
	}
	add_cgroup_keys();
}

void mlc_default_settings(struct mlc_settings *settings)
{
	*settings = defaults;
}

const struct mlc_key *mlc_find_key(const char *name)
{
	unsigned int i;

	for (i = 0; i < mlc_nr_keys; i++)
		if (!strcmp(name, mlc_keys[i].name))
			return &mlc_keys[i];
	return NULL;
}

int mlc_parse_key(struct mlc_settings *settings, const struct mlc_key *key, const char *word,
		  struct mlc_why *why)
{
	return key->type->parse(key, word, (void *)settings + key->offset, why);
}

void mlc_print_key(const struct mlc_settings *settings, const struct mlc_key *key, char *word)
{
	key->type->print(key, (const void *)settings + key->offset, word);
}

bool mlc_key_is_default(const struct mlc_settings *settings, const struct mlc_key *key)
{
	return !memcmp((const void *)settings + key->offset, (const void *)&defaults + key->offset,
		       key->type->bytes);
}

void mlc_set_cache_lines(struct mlc_settings *settings, u32 lines)
{
	settings->cache_lines = lines;
	settings->min_lines = min(settings->min_lines, lines);
	if (settings->engine.prefetch_lines != MLC_DEFAULT_SIZE)
		settings->engine.prefetch_lines = min(settings->engine.prefetch_lines, lines / 2);
}

int mlc_parse_cache_size(struct mlc_settings *settings, const char *word, u64 ram_lines,
			 struct mlc_why *why)
{
	u64 sectors, lines;

	if (!strcmp(word, "auto")) {
		mlc_set_cache_lines(settings, MLC_AUTO_LINES);
		return 0;
	}
	if (mlc_parse_sectors("cache size", word, &sectors, why))
		return -EINVAL;

	lines = sectors >> MLC_LINE_SECTOR_SHIFT;
	if (!sectors)
		return mlc_refuse(why, "cache size '%.32s' is zero", word);
	if (!lines)
		return mlc_refuse(why, "cache size '%.32s' is less than one line of 4K", word);
	if (lines > ram_lines)
		return mlc_refuse(why, "cache size '%.32s' is more than this machine's RAM (%lluM)",
				  word, ram_lines >> (20 - MLC_LINE_SHIFT));
	if (lines > MLC_MAX_LINES)
		return mlc_refuse(why, "cache size '%.32s' is more than 8T", word);

	mlc_set_cache_lines(settings, lines);
	return 0;
}

void mlc_print_cache_size(const struct mlc_settings *settings, char *word)
{
	u32 lines = settings->cache_lines == MLC_AUTO_LINES ? MLC_DEFAULT_SIZE :
							      settings->cache_lines;

	mlc_auto_size_value.print(NULL, &lines, word);
}

int mlc_check_settings(const struct mlc_settings *settings, struct mlc_why *why)
{
	u32 prefetch_lines = settings->engine.prefetch_lines;

	if (prefetch_lines != MLC_DEFAULT_SIZE && prefetch_lines > settings->cache_lines / 2)
		return mlc_refuse(why, "prefetch_size is more than half of the cache size");
	if (settings->min_lines > settings->cache_lines)
		return mlc_refuse(why, "min_size is more than the cache size");
	if (settings->pool_min_lines && !settings->pool[0])
		return mlc_refuse(why, "pool_min needs a pool");
	if (!settings->shard_lines)
		return mlc_refuse(why, "shard_size is zero");
	return 0;
}
