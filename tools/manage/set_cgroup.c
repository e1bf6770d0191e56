// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/set_cgroup.h"

#include <unistd.h>

#include "engine/store/ledger.h"
#include "tools/device/cgroup_usage.h"
#include "tools/error.h"
#include "tools/manage/settings.h"
#include "tools/options.h"
#include "tools/size.h"

/* Takes --NAME SIZE, --NAME=SIZE or NAME=SIZE, if that comes next. */
static bool take_bound(const char *name, char **argv, int *next, const char **size)
{
	const char *word = argv[*next];

	if (!word)
		return false;
	if (!strncmp(word, "--", 2))
		word += 2;
	if (strncmp(word, name, strlen(name)))
		return false;

	word += strlen(name);
	if (*word && *word != '=')
		return false;

	*size = *word ? word + 1 : argv[++*next];
	if (!*size)
		die_usage("--%s needs a value", name);
	++*next;
	return true;
}

bool set_cgroup_parse(const struct param *param, char **argv, int *next,
		      struct cgroup_change *change)
{
	struct mlc_cgroup_limit scratch = {};

	if (param_is(param, "min") || param_is(param, "max"))
		die_usage(
			"--%s must follow --cgroup PATH; for the whole cache, see --min-size and --size",
			param->key);
	if (!param_is(param, "cgroup"))
		return false;

	*change = (struct cgroup_change){ .path = param->value };
	while (take_bound("min", argv, next, &change->min) ||
	       take_bound("max", argv, next, &change->max))
		;

	/* Without either, it may be written as in mlcachetab. The value lies in argv. */
	if (!change->min && !change->max) {
		*change = cgroup_split((char *)param->value);
		if (!change->min && !change->max)
			die_usage("--cgroup PATH needs --min SIZE, --max SIZE or both");
		if (!mlc_unescape_path((char *)param->value))
			die_usage("in a cgroup's path, %% must start an escape such as %%20");
	}
	if (cgroup_apply(&scratch, change))
		exit(EXIT_USAGE);
	return true;
}

/* The limit of @path, or else a free one. MLC_CGROUP_LIMITS if there is neither. */
static unsigned int choose_index(const struct mlc_cgroup_limit *limits, const char *path)
{
	unsigned int i, unused = MLC_CGROUP_LIMITS;

	for (i = MLC_CGROUP_LIMITS; i--;) {
		if (!strcmp(limits[i].path, path))
			return i;
		if (!limits[i].path[0])
			unused = i;
	}
	return unused;
}

static void warn(const struct cache *cache, const struct mlc_cgroup_limit *limits,
		 const struct mlc_cgroup_limit *changed)
{
	u64 needed = (u64)mlc_ledger_floor(limits) * MLC_LINE_BYTES;
	u64 size = cache_number(cache, "pool_bytes") ?: cache_number(cache, "cache_bytes");
	char *folder = xasprintf(CGROUP_MOUNT "%s", changed->path);

	if (access(folder, F_OK) && errno == ENOENT)
		complain("note: there is no cgroup %s now; the limit holds once there is",
			 cache_printable(changed->path).text);
	if (changed->min_lines && needed > size)
		complain("warning: the minimums need a cache of %s, and %s has %s",
			 human_size(needed).text, cache->shown.text, human_size(size).text);
	free(folder);
}

int set_cgroup(const struct cache *cache, const struct cgroup_change *change)
{
	struct mlc_cgroup_limit limits[MLC_CGROUP_LIMITS], asked = {}, *limit;
	char word[MLC_VALUE_BYTES];
	struct cgroup_key key;
	unsigned int index;

	if (!cgroup_limits_read(cache, limits))
		return refuse("the loaded module has no limits for cgroups; see 'mlcache upgrade'");
	if (cgroup_apply(&asked, change))
		return -1;

	index = choose_index(limits, asked.path);
	if (index == MLC_CGROUP_LIMITS && !asked.min_lines && asked.max_lines == MLC_NO_MAX)
		return 0;
	if (index == MLC_CGROUP_LIMITS)
		return refuse(
			"%s has limits for %d cgroups already; one limit on a slice covers all below it",
			cache->shown.text, MLC_CGROUP_LIMITS);

	limit = &limits[index];
	if (cgroup_apply(limit, change))
		return -1;
	if (!limit->min_lines && limit->max_lines == MLC_NO_MAX)
		*limit = (struct mlc_cgroup_limit){};

	key = cgroup_key(index);
	mlc_cgroup_value.print(NULL, limit, word);
	if (settings_change(cache, &(struct param){ key.name, word }))
		return -1;
	if (limit->path[0])
		warn(cache, limits, limit);
	return 0;
}
