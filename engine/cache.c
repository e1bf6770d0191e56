// SPDX-License-Identifier: GPL-2.0-only
/* A cache as a whole: its creation, its size, its policy and its totals. */
#include "engine/cache.h"

#include "engine/exclusive/notes.h"
#include "engine/prefetch/buffer.h"
#include "engine/store/range.h"
#include "engine/store/slots.h"

/* Fewer lines than this in a bank, and its policy would see too small a sample. */
#define MIN_BANK_LINES 2048U
#define SEEN_PER_LINE 3
#define LINES_PER_LOCK 64U

/* What a bank remembers of lines that have gone. It is sized, and replaced, as one. */
struct history {
	struct mlc_policy *policy;
	u8 *seen;
	u32 nr_seen;
};

u32 mlc_banks_for(u32 lines)
{
	return rounddown_pow_of_two(clamp(lines / MIN_BANK_LINES, 1U, MLC_MAX_BANKS));
}

static void apply_limit(struct mlc_cache *cache)
{
	u32 lines = min(cache->size, cache->ceiling);
	struct mlc_bank *bank;

	lockdep_assert_held(&cache->size_lock);

	WRITE_ONCE(cache->limit, lines);
	lines -= min_t(size_t, mlc_trails_bytes(&cache->streams->trails) / MLC_LINE_BYTES,
		       lines / 2);
	mlc_for_each_bank(bank, cache) {
		spin_lock(&bank->lock);
		WRITE_ONCE(bank->limit, mlc_bank_share(bank, lines));
		mlc_bank_plan(bank);
		spin_unlock(&bank->lock);
	}
}

static void set_bound(struct mlc_cache *cache, u32 *bound, u32 lines)
{
	unsigned long flags;

	spin_lock_irqsave(&cache->size_lock, flags);
	WRITE_ONCE(*bound, lines);
	apply_limit(cache);
	spin_unlock_irqrestore(&cache->size_lock, flags);
}

void mlc_cache_set_ceiling(struct mlc_cache *cache, u32 lines)
{
	set_bound(cache, &cache->ceiling, lines);
}

static void resize_trails(struct mlc_cache *cache, u32 entries)
{
	unsigned long flags;

	mlc_trails_resize(&cache->streams->trails, entries);
	spin_lock_irqsave(&cache->size_lock, flags);
	apply_limit(cache);
	spin_unlock_irqrestore(&cache->size_lock, flags);
}

/* Frees a log of reads that is too large by now. This is no time to allocate a smaller one. */
static u32 trim_trails(struct mlc_cache *cache)
{
	struct mlc_trails *trails = &cache->streams->trails;
	u32 lines = mlc_trails_bytes(trails) / MLC_LINE_BYTES;

	if (mlc_recall_entries(cache) >= READ_ONCE(trails->entries))
		return 0;

	resize_trails(cache, 0);
	return lines;
}

u32 mlc_cache_trim(struct mlc_cache *cache)
{
	u32 freed = trim_trails(cache);
	struct mlc_bank *bank;
	unsigned long flags;
	bool more;

	mlc_for_each_bank(bank, cache) {
		do {
			spin_lock_irqsave(&bank->lock, flags);
			more = mlc_bank_trim(bank, LINES_PER_LOCK, &freed);
			spin_unlock_irqrestore(&bank->lock, flags);
			cond_resched();
		} while (more);
	}
	return freed;
}

u32 mlc_cache_free_where(struct mlc_cache *cache, u32 lines, mlc_buffer_test_fn *chosen,
			 const void *context)
{
	struct mlc_bank *bank;
	unsigned long flags;
	u32 freed = 0;

	mlc_for_each_bank(bank, cache) {
		u32 goal = freed + DIV_ROUND_UP(lines, cache->nr_banks);
		u32 steps, slots = READ_ONCE(bank->lines.buckets);

		for (steps = 0; steps < slots && freed < goal; steps += LINES_PER_LOCK) {
			spin_lock_irqsave(&bank->lock, flags);
			freed += mlc_bank_free_where(bank, LINES_PER_LOCK, chosen, context);
			spin_unlock_irqrestore(&bank->lock, flags);
			cond_resched();
		}
	}
	return freed;
}

/* Moves some lines from the policy that is on its way out. False once it is empty. */
static bool migrate_some(struct mlc_bank *bank, struct mlc_policy *old)
{
	unsigned long flags;
	u32 moved, slot;

	spin_lock_irqsave(&bank->lock, flags);
	for (moved = 0; moved < LINES_PER_LOCK; moved++) {
		slot = old->type->evict(old);
		if (!slot)
			break;
		mlc_bank_enter(bank, slot, MLC_ENTER_AGAIN);
	}
	spin_unlock_irqrestore(&bank->lock, flags);
	return moved == LINES_PER_LOCK;
}

/* Gives @bank the history in @swap, and leaves there the one that it had. */
static void swap_history(struct mlc_bank *bank, struct history *swap)
{
	struct history old;
	unsigned long flags;

	spin_lock_irqsave(&bank->lock, flags);
	old = (struct history){ bank->policy[bank->main], bank->seen.fingerprints,
				bank->seen.count };
	bank->main = !bank->main;
	bank->policy[bank->main] = swap->policy;
	bank->seen.fingerprints = swap->seen;
	bank->seen.count = swap->nr_seen;
	mlc_bank_plan(bank);
	spin_unlock_irqrestore(&bank->lock, flags);

	*swap = old;
	if (!old.policy)
		return;

	while (migrate_some(bank, old.policy))
		cond_resched();
	mlc_bank_wait_for_hits(bank);

	spin_lock_irqsave(&bank->lock, flags);
	bank->policy[!bank->main] = NULL;
	spin_unlock_irqrestore(&bank->lock, flags);
}

/* Either every bank gets a new policy of @type for a cache of @lines, or none does. */
static int renew_history(struct mlc_cache *cache, const struct mlc_policy_type *type, u32 lines)
{
	struct history *all = mlc_alloc(cache->nr_banks * sizeof(*all));
	int err = 0;
	u32 i;

	if (!all)
		return -ENOMEM;

	for (i = 0; i < cache->nr_banks && !err; i++) {
		u32 share = max(mlc_bank_share(&cache->banks[i], lines), 1U);

		all[i].policy = mlc_policy_create(type, &cache->banks[i].lines, share);
		all[i].nr_seen = min(share, U32_MAX / SEEN_PER_LINE) * SEEN_PER_LINE;
		all[i].seen = mlc_alloc(all[i].nr_seen);
		if (!all[i].policy || !all[i].seen)
			err = -ENOMEM;
	}

	for (i = 0; i < cache->nr_banks; i++) {
		if (!err)
			swap_history(&cache->banks[i], &all[i]);
		if (all[i].policy)
			mlc_policy_destroy(all[i].policy);
		mlc_free(all[i].seen);
	}
	mlc_free(all);

	if (!err) {
		WRITE_ONCE(cache->policy, type);
		cache->history_lines = lines;
	}
	return err;
}

int mlc_cache_set_policy(struct mlc_cache *cache, const struct mlc_policy_type *type)
{
	return type == cache->policy ? 0 : renew_history(cache, type, cache->size);
}

/* The prefetcher's log of reads takes its memory from the lines. */
static void fit_trails(struct mlc_cache *cache)
{
	u32 entries = mlc_recall_entries(cache);

	if (entries == READ_ONCE(cache->streams->trails.entries))
		return;

	resize_trails(cache, entries);
	mlc_cache_trim(cache);
}

static int resize(struct mlc_cache *cache, u32 lines)
{
	u32 planned = cache->history_lines;
	struct mlc_bank *bank;
	int err;

	mlc_for_each_bank(bank, cache) {
		err = mlc_slots_reserve(bank, lines);
		if (err)
			return err;
		cond_resched();
	}

	/* History is lost when it is renewed, so a small change keeps what there is. */
	if (!planned || lines > planned + planned / 2) {
		err = renew_history(cache, cache->policy, lines);
		if (err)
			return err;
	}

	set_bound(cache, &cache->size, lines);
	fit_trails(cache);
	mlc_cache_trim(cache);

	/* If this fails, the history is merely larger than it need be. */
	if (lines < planned / 4)
		renew_history(cache, cache->policy, lines);
	mlc_slots_fit(cache, true);
	return 0;
}

int mlc_cache_resize(struct mlc_cache *cache, u32 lines)
{
	int err;

	mutex_lock(&cache->slots_lock);
	err = resize(cache, lines);
	mutex_unlock(&cache->slots_lock);
	return err;
}

void mlc_cache_resize_tables(struct mlc_cache *cache)
{
	struct mlc_bank *bank;

	/* A line that cannot be noted is kept instead. */
	mlc_for_each_bank(bank, cache)
		mlc_notes_grow(bank);
	mlc_shrink_tables(cache, &mlc_shrinkable_notes);
	fit_trails(cache);
}

static int init_bank(struct mlc_bank *bank, struct mlc_cache *cache, u64 seed)
{
	bank->cache = cache;
	bank->number = bank - cache->banks;
	spin_lock_init(&bank->lock);
	spin_lock_init(&bank->tag_lock);
	mlc_table_init(&bank->lines, sizeof(struct mlc_line), seed);
	mlc_table_init(&bank->notes, sizeof(struct mlc_note), seed);
	bank->tag_buckets = 1;
	return mlc_notes_grow(bank);
}

struct mlc_cache *mlc_cache_create(const struct mlc_cache_params *params)
{
	struct mlc_cache *cache = mlc_alloc(sizeof(*cache));
	struct mlc_bank *bank;

	if (!cache)
		return NULL;

	cache->host = params->host;
	cache->owner = params->owner;
	cache->secret = params->secret;
	cache->wanted = mlc_buffer_wanted;
	cache->policy = params->policy;
	cache->sectors = params->sectors;
	cache->bank_shift = ilog2(params->banks);
	cache->max_bank_notes = min(params->max_notes, MLC_MAX_LINES) >> cache->bank_shift;
	cache->ceiling = U32_MAX;
	spin_lock_init(&cache->size_lock);
	mutex_init(&cache->slots_lock);
	mlc_default_engine_settings(&cache->settings, params->lines);

	cache->counters = alloc_percpu(struct mlc_counters);
	cache->streams = mlc_streams_create();
	cache->banks = mlc_alloc(params->banks * sizeof(*cache->banks));
	cache->readers = mlc_alloc(MLC_READERS * sizeof(*cache->readers));
	if (!cache->counters || !cache->streams || !cache->banks || !cache->readers ||
	    mlc_regions_init(cache, params->banks * MIN_BANK_LINES))
		goto fail;

	cache->nr_banks = params->banks;
	mlc_for_each_bank(bank, cache)
		if (init_bank(bank, cache, params->seed))
			goto fail;
	if (mlc_cache_resize(cache, params->lines))
		goto fail;
	return cache;

fail:
	mlc_cache_destroy(cache);
	return NULL;
}

static void destroy_bank(struct mlc_bank *bank, const struct mlc_host *host)
{
	u32 slot;

	for (slot = 1; host->free_line && slot < bank->lines.buckets; slot++) {
		const struct mlc_line *line = mlc_bank_line(bank, slot);

		if (!mlc_entry_is_free(&line->entry) && !mlc_line_is_packed(line))
			host->free_line(line->data);
		cond_resched();
	}
	if (bank->cells)
		mlc_cells_destroy(bank->cells, host->free_line);
	mlc_free(bank->cells);
	while (bank->spare) {
		void *data = bank->spare;

		bank->spare = *(void **)data;
		host->free_line(data);
		cond_resched();
	}

	if (bank->policy[bank->main])
		mlc_policy_destroy(bank->policy[bank->main]);
	mlc_free(bank->seen.fingerprints);
	mlc_table_destroy(&bank->lines);
	mlc_table_destroy(&bank->notes);
}

void mlc_cache_destroy(struct mlc_cache *cache)
{
	u32 i;

	for (i = 0; i < cache->nr_banks; i++)
		destroy_bank(&cache->banks[i], cache->host);
	mlc_free(cache->regions);
	mlc_free(cache->readers);
	mlc_free(cache->banks);
	mlc_streams_destroy(cache->streams);
	free_percpu(cache->counters);
	mlc_free(cache);
}

u64 mlc_counter_sum(const struct mlc_cache *cache, enum mlc_counter counter)
{
	unsigned int cpu;
	u64 sum = 0;

	for_each_possible_cpu(cpu)
		sum += READ_ONCE(per_cpu_ptr(cache->counters, cpu)->value[counter]);
	return sum;
}

u64 mlc_lines_read(const struct mlc_cache *cache)
{
	return mlc_counter_sum(cache, MLC_READ_HITS) +
	       mlc_counter_sum(cache, MLC_READ_PARTIAL_HITS) +
	       mlc_counter_sum(cache, MLC_READ_MISSES);
}

static void add_bank_usage(const struct mlc_bank *bank, struct mlc_usage *usage)
{
	unsigned int i, level;

	usage->used += mlc_bank_buffers(bank);
	usage->stored += bank->lines.count;
	usage->cells += bank->cell_buffers;
	usage->slots += mlc_bank_used(bank) - mlc_bank_buffers(bank);
	usage->added += bank->added;
	usage->prefetched += bank->prefetched.count;
	usage->transit += bank->transit.count;
	usage->dirty += bank->dirty.count;
	usage->spare += bank->nr_spare;
	usage->notes += bank->notes.count;
	usage->note_bytes += bank->notes.bytes;
	usage->metadata_bytes += sizeof(*bank) + bank->lines.bytes + bank->notes.bytes +
				 bank->seen.count + (bank->cells ? sizeof(*bank->cells) : 0);

	for (i = 0; i < ARRAY_SIZE(bank->policy); i++) {
		if (!bank->policy[i])
			continue;
		usage->metadata_bytes += bank->policy[i]->bytes;
		for (level = 0; level < MLC_LEVELS; level++)
			usage->level[level] += bank->policy[i]->level[level].count;
	}
}

void mlc_cache_usage(struct mlc_cache *cache, struct mlc_usage *usage)
{
	struct mlc_bank *bank;
	unsigned long flags;

	memset(usage, 0, sizeof(*usage));
	usage->trail_bytes = mlc_trails_bytes(&cache->streams->trails);
	usage->metadata_bytes = sizeof(*cache) + nr_cpu_ids * sizeof(struct mlc_counters) +
				MLC_READERS * sizeof(struct mlc_reader) + mlc_streams_bytes() +
				mlc_regions_bytes(cache) + usage->trail_bytes;
	mlc_for_each_bank(bank, cache) {
		spin_lock_irqsave(&bank->lock, flags);
		add_bank_usage(bank, usage);
		spin_unlock_irqrestore(&bank->lock, flags);
	}
}
