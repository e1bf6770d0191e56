// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/plan.h"

#include <stdio.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "tools/device/cache.h"
#include "tools/error.h"
#include "tools/size.h"

static int add_param(struct plan *plan, const struct param *param)
{
	size_t before = plan->params.count;
	u64 bytes;

	if (params_set(&plan->params, param))
		return -1;
	if (plan->params.count == before)
		return refuse("key '%s' is given twice", param->key);

	if (param_is(param, "shard") && !shard_parse(param->value, &plan->shard))
		return refuse("shard '%s' is not k/n with 0 <= k < n <= %u", param->value,
			      MAX_SHARDS);
	if (param_is(param, "shard_size") && !param_bytes(param, &bytes))
		plan->shard.chunk_sectors = bytes / SECTOR_BYTES;
	return 0;
}

static int take_size_of_pool(struct plan *plan)
{
	const char *pool = params_get(&plan->params, "pool");
	u64 bytes = pool ? cache_pool_bytes(pool) : 0;

	if (!bytes)
		return refuse("there is no pool '%s' yet, so give --size", pool ?: "");
	return params_set_size(&plan->params, bytes);
}

int plan_make(struct plan *plan, const struct param *params, size_t count)
{
	size_t i;

	*plan = (struct plan){ .shard = { .count = 1, .chunk_sectors = DEFAULT_CHUNK_SECTORS } };
	for (i = 0; i < count; i++)
		if (add_param(plan, &params[i]))
			return -1;
	return params_get(&plan->params, "cache_size") ? 0 : take_size_of_pool(plan);
}

struct mapper_table plan_table(const struct plan *plan, const struct disk *origin)
{
	const struct params *params = &plan->params;
	struct mapper_table table = {
		.read_only = origin->read_only,
		.is_private = plan->shard.count > 1,
	};
	char *arguments;
	size_t i, length;
	FILE *text = must(open_memstream(&arguments, &length));

	fprintf(text, "%u:%u 0 %s %zu", major(origin->number), minor(origin->number),
		params_get(params, "cache_size"), 2 * (params->count - 1));
	for (i = 0; i < params->count; i++)
		if (!param_is(&params->items[i], "cache_size"))
			fprintf(text, " %s %s", params->items[i].key, params->items[i].value);
	fclose(text);

	mapper_table_add(&table, shard_sectors(&plan->shard, origin->sectors), "mlcache",
			 must(arguments));
	return table;
}

void plan_check_memory(void)
{
	u64 total = 0, ram = (u64)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
	size_t i, count;
	struct cache *caches = cache_select(NULL, &count);

	/* A member of a pool has its share for a size. */
	for (i = 0; i < count; i++)
		total += cache_number(&caches[i], "cache_bytes");
	free(caches);

	if (total > ram)
		complain("warning: the caches add up to %s, and there is only %s of RAM",
			 human_size(total).text, human_size(ram).text);
}
