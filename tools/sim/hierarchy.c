// SPDX-License-Identifier: GPL-2.0-only
#include "tools/sim/hierarchy.h"

#include "policies/registry.h"
#include "tools/error.h"
#include "tools/replay/tier.h"

/* In the flags of a line in the buffer: it has been asked for more than once. */
#define REUSED BIT(0)

#define FRONT_LEVEL 0

struct hierarchy {
	const struct hierarchy_type *type;
	struct tier buffer, disk;
	unsigned int buffer_levels;
	struct replay_result result;
};

static bool is_full(const struct tier *tier)
{
	return tier->lines.count >= tier->policy->capacity;
}

static void add_to_disk_cache(struct hierarchy *hierarchy, u64 key, enum mlc_enter how)
{
	if (is_full(&hierarchy->disk))
		tier_evict(&hierarchy->disk, NULL);
	tier_add(&hierarchy->disk, key, how);
}

static void add_to_buffer(struct hierarchy *hierarchy, u64 key, enum mlc_enter how, bool reused)
{
	u32 slot = tier_add(&hierarchy->buffer, key, how);

	tier_line(&hierarchy->buffer, slot)->flags = reused ? REUSED : 0;
}

/* What falls off the end of the buffer enters the disk cache. */
static void demote(struct hierarchy *hierarchy)
{
	struct mlc_line victim;

	if (!is_full(&hierarchy->buffer))
		return;

	tier_evict(&hierarchy->buffer, &victim);
	add_to_disk_cache(hierarchy, victim.entry.key,
			  victim.flags & REUSED ? MLC_ENTER_HIGH : MLC_ENTER_NEW);
	hierarchy->result.demotions++;
}

static void mlru_fetch(struct hierarchy *hierarchy, u64 key, bool from_disk_cache)
{
	demote(hierarchy);
	add_to_buffer(hierarchy, key, from_disk_cache ? MLC_ENTER_LOW : MLC_ENTER_NEW,
		      from_disk_cache);
}

static void frontrear_fetch(struct hierarchy *hierarchy, u64 key, bool from_disk_cache)
{
	const struct mlc_policy *disk = hierarchy->disk.policy;

	demote(hierarchy);

	/* The policy would lend Rear's empty places to Front. The paper leaves them empty. */
	if (disk->level[FRONT_LEVEL].count > DIV_ROUND_UP(disk->capacity, 2))
		tier_evict(&hierarchy->disk, NULL);
	add_to_buffer(hierarchy, key, from_disk_cache ? MLC_ENTER_HIGH : MLC_ENTER_NEW,
		      from_disk_cache);
}

/* The baseline demotes nothing: a miss enters both tiers. */
static void slru_fetch(struct hierarchy *hierarchy, u64 key, bool from_disk_cache)
{
	if (is_full(&hierarchy->buffer))
		tier_evict(&hierarchy->buffer, NULL);
	add_to_buffer(hierarchy, key, MLC_ENTER_NEW, from_disk_cache);
	if (!from_disk_cache)
		add_to_disk_cache(hierarchy, key, MLC_ENTER_NEW);
}

const struct hierarchy_type mlru_hierarchy = {
	.name = "two-tier-mlru",
	.buffer = &mlc_mlru_policy,
	.disk = &mlc_lru_policy,
	.fetch = mlru_fetch,
};

const struct hierarchy_type frontrear_hierarchy = {
	.name = "two-tier-frontrear",
	.buffer = &mlc_slru_policy,
	.disk = &mlc_frontrear_policy,
	.fetch = frontrear_fetch,
};

const struct hierarchy_type slru_hierarchy = {
	.name = "two-tier-slru",
	.buffer = &mlc_slru_policy,
	.disk = &mlc_lru_policy,
	.fetch = slru_fetch,
};

struct hierarchy *hierarchy_create(const struct hierarchy_type *type, u32 buffer_lines,
				   u32 disk_lines)
{
	struct hierarchy *hierarchy = must(mlc_alloc(sizeof(*hierarchy)));
	const char **names = hierarchy->result.level_names;
	unsigned int i;

	hierarchy->type = type;
	tier_init(&hierarchy->buffer, type->buffer, buffer_lines);
	tier_init(&hierarchy->disk, type->disk, disk_lines);

	for (i = 0; type->buffer->level_names[i]; i++)
		names[i] = type->buffer->level_names[i];
	hierarchy->buffer_levels = i;
	for (; i < MLC_LEVELS; i++)
		names[i] = type->disk->level_names[i - hierarchy->buffer_levels];
	return hierarchy;
}

void hierarchy_access(struct hierarchy *hierarchy, u64 key)
{
	struct tier *buffer = &hierarchy->buffer, *disk = &hierarchy->disk;
	u32 above = tier_find(buffer, key), below = tier_find(disk, key);
	struct replay_result *result = &hierarchy->result;

	result->accesses++;
	if (above) {
		result->buffer_hits++;
		result->level_hits[tier_line(buffer, above)->rank.level]++;
	} else if (below) {
		result->level_hits[hierarchy->buffer_levels + tier_line(disk, below)->rank.level]++;
	} else {
		result->misses++;
	}

	/* In all three, a line that is used again leaves the disk cache. */
	if (below)
		tier_remove(disk, below);
	if (above) {
		tier_line(buffer, above)->flags = REUSED;
		tier_hit(buffer, above);
	} else {
		hierarchy->type->fetch(hierarchy, key, below);
	}
}

void hierarchy_finish(struct hierarchy *hierarchy, struct replay_result *result)
{
	*result = hierarchy->result;
	tier_destroy(&hierarchy->buffer);
	tier_destroy(&hierarchy->disk);
	mlc_free(hierarchy);
}
