// SPDX-License-Identifier: GPL-2.0-only
/* A cache as a whole: its creation, its size, its policy and its totals. */
#include "engine/cache.h"

#include "engine/exclusive/notes.h"
#include "engine/prefetch/buffer.h"
#include "engine/store/history.h"
#include "engine/store/limits.h"
#include "engine/store/range.h"
#include "engine/store/slots.h"

#define LINES_PER_LOCK 64U

u32 mlc_banks_for(u32 lines)
{
	return rounddown_pow_of_two(clamp(lines / MLC_LARGE_BANK_LINES, 1U, MLC_MAX_BANKS));
}

void mlc_cache_set_ceiling(struct mlc_cache *cache, u32 lines)
{
	u32 fitted = READ_ONCE(cache->fitted_limit), limit;
	unsigned long flags;

	mlc_limits_set(cache, &cache->ceiling, lines);

	/* The limit follows the free memory, so it changes a little all the time. */
	limit = READ_ONCE(cache->limit);
	if (!cache->on_demand || max(limit, fitted) - min(limit, fitted) <= fitted / 8)
		return;

	local_irq_save(flags);
	cache->host->resize_tables(cache);
	local_irq_restore(flags);
}

void mlc_cache_set_max_notes(struct mlc_cache *cache, u32 notes)
{
	WRITE_ONCE(cache->max_bank_notes, min(notes, MLC_MAX_LINES) >> cache->bank_shift);
}

static void resize_trails(struct mlc_cache *cache, u32 entries)
{
	struct mlc_trails *trails = &cache->prefetcher->trails;

	mlc_trails_resize(trails, entries);
	mlc_limits_set(cache, &cache->set_aside,
		       mlc_trails_bytes(trails->entries) / MLC_LINE_BYTES);
}

/* Frees a log of reads that is too large by now. This is no time to allocate a smaller one. */
static u32 trim_trails(struct mlc_cache *cache)
{
	struct mlc_trails *trails = &cache->prefetcher->trails;
	u32 lines = mlc_trails_bytes(READ_ONCE(trails->entries)) / MLC_LINE_BYTES;

	if (mlc_recall_entries(cache) >= READ_ONCE(trails->entries))
		return 0;

	resize_trails(cache, 0);
	return lines;
}

u32 mlc_cache_trim(struct mlc_cache *cache)
{
	u32 freed = trim_trails(cache);

	return freed + mlc_limits_enforce(cache);
}

/* Frees up to LINES_PER_LOCK clean lines, and says how many. */
static u32 drop_some(struct mlc_bank *bank)
{
	unsigned long flags;
	u32 dropped = 0;

	spin_lock_irqsave(&bank->lock, flags);
	while (dropped < LINES_PER_LOCK && (mlc_bank_free_spares(bank, 1) || mlc_bank_evict(bank)))
		dropped++;
	spin_unlock_irqrestore(&bank->lock, flags);
	return dropped;
}

void mlc_cache_drop_clean(struct mlc_cache *cache)
{
	struct mlc_bank *bank;

	mlc_for_each_bank(bank, cache) {
		/* A line and its buffer are a step each. Readers may add lines for ever. */
		s64 steps = 2LL * READ_ONCE(bank->lines.buckets) + READ_ONCE(bank->limit);

		for (; steps > 0 && drop_some(bank) == LINES_PER_LOCK; steps -= LINES_PER_LOCK)
			cond_resched();
	}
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

int mlc_cache_set_policy(struct mlc_cache *cache, const struct mlc_policy_type *type)
{
	int err;

	mutex_lock(&cache->slots_lock);
	err = mlc_history_set_policy(cache, type);
	mutex_unlock(&cache->slots_lock);
	return err;
}

/* The prefetcher's log of reads takes its memory from the lines. */
static void fit_trails(struct mlc_cache *cache)
{
	u32 entries = mlc_recall_entries(cache);

	if (entries == READ_ONCE(cache->prefetcher->trails.entries))
		return;

	resize_trails(cache, entries);
	mlc_cache_trim(cache);
}

/* Gets the tables ready for a cache of @size. */
static int grow_tables(struct mlc_cache *cache, u32 size)
{
	u32 lines = cache->on_demand ? min(size, READ_ONCE(cache->ceiling)) : size;
	struct mlc_bank *bank;
	int err;

	mlc_for_each_bank(bank, cache) {
		err = mlc_slots_reserve(bank, lines);
		if (err)
			return err;
		cond_resched();
	}

	/* There is nothing to remember until the cache is close to replacing lines. */
	if (lines < cache->history_lines || mlc_slots_total(cache) < lines - lines / 4)
		return 0;
	return mlc_history_fit(cache, lines);
}

static void shrink_tables(struct mlc_cache *cache)
{
	u32 lines = cache->on_demand ? READ_ONCE(cache->limit) : READ_ONCE(cache->size);

	/* If this fails, the history is merely larger than it need be. */
	mlc_history_fit(cache, min(lines, cache->history_lines));
	mlc_slots_fit(cache, true);
}

static int resize(struct mlc_cache *cache, u32 lines)
{
	int err = grow_tables(cache, lines);

	if (err)
		return err;

	mlc_limits_set(cache, &cache->size, lines);
	fit_trails(cache);
	mlc_cache_trim(cache);
	shrink_tables(cache);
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

u32 mlc_cache_resize_tables(struct mlc_cache *cache)
{
	struct mlc_bank *bank;
	u32 slots;

	/* A line that cannot be noted is kept instead, and one without a slot replaces another. */
	mlc_for_each_bank(bank, cache)
		mlc_notes_grow(bank);
	mlc_limits_balance(cache);

	mutex_lock(&cache->slots_lock);
	WRITE_ONCE(cache->fitted_limit, READ_ONCE(cache->limit));
	grow_tables(cache, READ_ONCE(cache->size));
	shrink_tables(cache);
	slots = mlc_slots_total(cache);
	mutex_unlock(&cache->slots_lock);

	mlc_shrink_tables(cache, &mlc_shrinkable_notes);
	fit_trails(cache);
	return slots;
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
	cache->on_demand = params->on_demand;
	cache->evictions.log = params->eviction_log;
	cache->name = mlc_hash(params->seed);
	cache->sectors = params->sectors;
	cache->bank_shift = ilog2(params->banks);
	mlc_cache_set_max_notes(cache, params->max_notes);
	cache->ceiling = U32_MAX;
	spin_lock_init(&cache->size_lock);
	mutex_init(&cache->slots_lock);
	mlc_default_engine_settings(&cache->settings, params->lines);

	cache->counters = alloc_percpu(struct mlc_counters);
	cache->banks = mlc_alloc(params->banks * sizeof(*cache->banks));
	cache->readers = mlc_alloc(MLC_READERS * sizeof(*cache->readers));
	if (!cache->counters || mlc_prefetch_init(cache) || !cache->banks || !cache->readers ||
	    mlc_ledger_init(cache, params->banks) ||
	    mlc_regions_init(cache, params->banks * MLC_LARGE_BANK_LINES))
		goto fail;

	cache->nr_banks = params->banks;
	mlc_for_each_bank(bank, cache)
		if (init_bank(bank, cache, params->seed))
			goto fail;
	if (mlc_cache_set_policy(cache, params->policy) || mlc_cache_resize(cache, params->lines))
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
	if (bank->packed.cells)
		mlc_cells_destroy(bank->packed.cells, host->free_line);
	mlc_free(bank->packed.cells);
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
	mlc_ledger_exit(cache);
	mlc_free(cache->regions);
	mlc_free(cache->readers);
	mlc_free(cache->banks);
	mlc_prefetch_exit(cache);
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

/* The limit of the cache at which @bank would be full with what it has now. */
static u64 limit_needed(const struct mlc_bank *bank)
{
	u32 limit = READ_ONCE(bank->cache->limit);

	if (mlc_bank_held(bank) >= bank->limit)
		return limit;
	return div_u64((u64)limit * mlc_bank_held(bank), bank->limit);
}

static void add_bank_usage(const struct mlc_bank *bank, struct mlc_usage *usage)
{
	unsigned int i, level;

	usage->needed = max(usage->needed, limit_needed(bank));
	usage->used += mlc_bank_buffers(bank);
	usage->stored += bank->lines.count;
	usage->cells += bank->packed.cell_buffers;
	usage->slots += mlc_bank_used(bank) - mlc_bank_buffers(bank);
	usage->added += bank->added;
	usage->prefetched += bank->prefetched.count;
	usage->transit += bank->transit.count + bank->copies.count;
	usage->copies += bank->copies.count;
	usage->dirty += bank->dirty.count;
	usage->spare += bank->nr_spare;
	usage->notes += bank->notes.count;
	usage->note_bytes += bank->notes.bytes;
	usage->metadata_bytes += sizeof(*bank) + bank->lines.bytes + bank->notes.bytes +
				 bank->seen.count +
				 (bank->packed.cells ? sizeof(*bank->packed.cells) : 0);

	for (i = 0; i < ARRAY_SIZE(bank->policy); i++) {
		if (!bank->policy[i])
			continue;
		usage->metadata_bytes += mlc_policy_bytes(bank->policy[i]);
		for (level = 0; level < MLC_LEVELS; level++)
			usage->level[level] += bank->policy[i]->level[level].count;
	}
}

void mlc_cache_usage(struct mlc_cache *cache, struct mlc_usage *usage)
{
	struct mlc_bank *bank;
	unsigned long flags;

	memset(usage, 0, sizeof(*usage));
	usage->trail_bytes = mlc_trails_bytes(READ_ONCE(cache->prefetcher->trails.entries));
	usage->metadata_bytes = sizeof(*cache) + nr_cpu_ids * sizeof(struct mlc_counters) +
				MLC_READERS * sizeof(struct mlc_reader) +
				sizeof(*cache->prefetcher) + mlc_regions_bytes(cache) +
				mlc_ledger_bytes(cache) + usage->trail_bytes;
	mlc_for_each_bank(bank, cache) {
		spin_lock_irqsave(&bank->lock, flags);
		add_bank_usage(bank, usage);
		spin_unlock_irqrestore(&bank->lock, flags);
	}
}
