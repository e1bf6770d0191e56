// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/plan.h"

#include <stdio.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "tools/device/cache.h"
#include "tools/device/cgroup_limits.h"
#include "tools/error.h"
#include "tools/size.h"

static u64 ram_bytes(void)
{
	return (u64)sysconf(_SC_PHYS_PAGES) * sysconf(_SC_PAGESIZE);
}

/* The key "cgroup" may be given many times. Each limit gets the first numbered key that is free. */
static int add_cgroup(struct plan *plan, const char *value)
{
	for (unsigned int i = 0; i < MLC_CGROUP_LIMITS; i++) {
		struct cgroup_key key = cgroup_key(i);

		if (!params_get(&plan->params, key.name))
			return params_set(&plan->params, &(struct param){ key.name, value });
	}
	return refuse("a cache can have limits for %d cgroups at most", MLC_CGROUP_LIMITS);
}

static int add_param(struct plan *plan, const struct param *param)
{
	size_t before = plan->params.count;

	if (param_is(param, "cgroup"))
		return add_cgroup(plan, param->value);
	if (params_set(&plan->params, param))
		return -1;
	return plan->params.count == before ? refuse("key '%s' is given twice", param->key) : 0;
}

static int take_default_size(struct plan *plan)
{
	struct sysfs_text size = cache_pool_size(params_get(&plan->params, "pool"));

	return params_set_size(&plan->params, size.text[0] ? size.text : "auto");
}

/* Parses the parameters with the module's own code, as the module will parse the table line. */
static int read_settings(struct plan *plan, struct mlc_why *why)
{
	struct mlc_settings *settings = &plan->settings;
	const struct params *params = &plan->params;
	const struct param *param;

	mlc_default_settings(settings);
	if (mlc_parse_cache_size(settings, params_get(params, "cache_size"),
				 ram_bytes() / MLC_LINE_BYTES, why))
		return -1;

	for (param = params->items; param < params->items + params->count; param++) {
		const struct mlc_key *key = mlc_find_key(param->key);

		if (key && mlc_parse_key(settings, key, param->value, why))
			return -1;
	}
	return mlc_check_settings(settings, why);
}

int plan_make(struct plan *plan, const struct param *params, size_t count)
{
	const struct mlc_settings *settings = &plan->settings;
	struct mlc_why why;
	size_t i;

	*plan = (struct plan){};
	for (i = 0; i < count; i++)
		if (add_param(plan, &params[i]))
			return -1;
	if (!params_get(&plan->params, "cache_size") && take_default_size(plan))
		return -1;
	if (read_settings(plan, &why))
		return refuse("%s", why.text);

	plan->shard = (struct shard){ settings->shard.index, settings->shard.count,
				      (u64)settings->shard_lines * MLC_LINE_SECTORS };
	return 0;
}

int plan_check_in_place(const struct plan *plan)
{
	return plan->shard.count > 1 ? refuse("a shard cannot be cached in place") : 0;
}

int plan_defer_writeback(struct plan *plan)
{
	if (plan->settings.mode != MLC_WRITEBACK)
		return 0;
	return params_set(&plan->params, &(struct param){ "mode", "writethrough" });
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

	fprintf(text, "%u:%u %llu %s %zu", major(origin->number), minor(origin->number),
		plan->offset, params_get(params, "cache_size"), 2 * (params->count - 1));
	for (i = 0; i < params->count; i++)
		if (!param_is(&params->items[i], "cache_size"))
			fprintf(text, " %s %s", params->items[i].key, params->items[i].value);
	fclose(text);

	mapper_table_add(&table, shard_sectors(&plan->shard, origin->sectors), "mlcache",
			 must(arguments));
	return table;
}

void plan_check_total(u64 bytes)
{
	if (bytes > ram_bytes())
		complain("warning: the caches add up to %s, and there is only %s of RAM",
			 human_size(bytes).text, human_size(ram_bytes()).text);
}

void plan_check_memory(void)
{
	u64 total = 0;
	size_t i, count;
	struct cache *caches = cache_select(NULL, &count);

	/* For a member of a pool, cache_bytes is its share, so each pool is counted once. */
	for (i = 0; i < count; i++)
		if (!cache_size_is_auto(&caches[i]))
			total += cache_number(&caches[i], "cache_bytes");
	free(caches);
	plan_check_total(total);
}
