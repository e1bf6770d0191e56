// SPDX-License-Identifier: GPL-2.0-only
#include "tools/replay/host.h"

#include "policies/registry.h"
#include "tools/error.h"
#include "tools/size.h"

static void resize_tables(struct mlc_cache *cache)
{
	struct host *host = cache->owner;

	host->wants_resize = true;
}

static void pack(struct mlc_cache *cache, u32 bank)
{
	struct host *host = cache->owner;

	host->banks_to_pack |= BIT_ULL(bank);
}

void host_pack(struct host *host)
{
	struct mlc_workspace unused;

	for (; host->banks_to_pack; host->banks_to_pack &= host->banks_to_pack - 1)
		mlc_pack(&host->packer, __ffs64(host->banks_to_pack), &unused);
}

/* Each claim ends before the next line is asked for, so nobody waits to be woken. */
static const struct mlc_host hooks = {
	.resize_tables = resize_tables,
	.pack = pack,
};

struct host *host_create(const struct replay_setup *setup, const struct mlc_policy_type *policy,
			 u64 cache_bytes)
{
	struct host *host = must(mlc_alloc(sizeof(*host)));
	u32 pages = setup->buffer_bytes >> setup->line_shift;
	u32 lines = cache_bytes >> setup->line_shift;
	const struct mlc_cache_params params = {
		.host = &hooks,
		.owner = host,
		.policy = policy,
		.sectors = REPLAY_SECTORS,
		.lines = lines,
		/*
		 * As many banks as in the module. But lru is the yardstick for the others, and is
		 * exact only with one bank.
		 */
		.banks = policy == &mlc_lru_policy ? 1 : mlc_banks_for(lines),
		.max_notes = MLC_MAX_LINES,
	};
	struct mlc_engine_settings *settings;

	host->line_shift = setup->line_shift;
	host->cache = mlc_cache_create(&params);
	if (!host->cache)
		die("not enough memory to simulate a cache of %s", human_size(cache_bytes).text);
	mlc_packer_init(&host->packer, host->cache, must(mlc_curve_create()), NULL);
	if (pages)
		tier_init(&host->buffer, &mlc_lru_policy, pages);

	settings = &host->cache->settings;
	settings->compress = MLC_COMPRESS_OFF;
	settings->exclusive = setup->exclusive;
	settings->prefetch = setup->prefetch;
	settings->placement = setup->placement;
	if (setup->prefetch_bytes != REPLAY_DEFAULT_SIZE)
		settings->prefetch_lines = setup->prefetch_bytes >> setup->line_shift;
	return host;
}

void host_finish(struct host *host, struct replay_result *result)
{
	struct mlc_cache *cache = host->cache;
	unsigned int level;

	*result = host->result;
	result->demotions = mlc_counter_sum(cache, MLC_DEMOTIONS);
	result->prefetch_issued = mlc_counter_sum(cache, MLC_PREFETCH_ISSUED);
	result->prefetch_used = mlc_counter_sum(cache, MLC_PREFETCH_USED);
	result->prefetch_wasted = mlc_counter_sum(cache, MLC_PREFETCH_WASTED);
	for (level = 0; level < MLC_LEVELS; level++) {
		result->level_names[level] = cache->policy->level_names[level];
		result->level_hits[level] = mlc_counter_sum(cache, MLC_LEVEL_HITS + level);
	}

	if (host->buffer.policy)
		tier_destroy(&host->buffer);
	mlc_curve_destroy(host->packer.curve);
	mlc_cache_destroy(cache);
	mlc_free(host);
}
