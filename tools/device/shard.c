// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/shard.h"

#include <stdio.h>

#include "tools/device/mapper.h"
#include "tools/device/sysfs.h"
#include "tools/size.h"

bool shard_parse(const char *text, struct shard *shard)
{
	char extra;

	return !text[strspn(text, "0123456789/")] &&
	       sscanf(text, "%5u/%5u%c", &shard->index, &shard->count, &extra) == 2 &&
	       shard->index < shard->count && shard->count <= MAX_SHARDS;
}

u64 shard_sectors(const struct shard *shard, u64 disk_sectors)
{
	u64 chunks = disk_sectors / shard->chunk_sectors;
	u64 sectors = chunks / shard->count * shard->chunk_sectors;

	if (shard->index < chunks % shard->count)
		return sectors + shard->chunk_sectors;
	if (shard->index == chunks % shard->count)
		return sectors + disk_sectors % shard->chunk_sectors;
	return sectors;
}

bool shard_is_sibling(const struct shard *a, const struct shard *b)
{
	return a->count == b->count && a->chunk_sectors == b->chunk_sectors && a->index != b->index;
}

bool shard_of_cache(dev_t device, struct shard *shard)
{
	struct sysfs_text folder = sysfs_folder(device);

	shard->chunk_sectors = sysfs_number(folder.text, "mlcache/shard_size_bytes") / SECTOR_BYTES;
	return shard_parse(sysfs_read(folder.text, "mlcache/shard").text, shard);
}

/*
 * The disk holds no label of ours, so a node says which shard it exports in the NVMe model name,
 * such as "mlcache 1/2 64K".
 */
bool shard_of_import(dev_t device, struct shard *shard)
{
	struct sysfs_text model = sysfs_read(sysfs_folder(device).text, "device/model");
	char place[16], size[16];
	u64 bytes;

	if (sscanf(model.text, "mlcache %15s %15s", place, size) != 2 || parse_size(size, &bytes))
		return shard_of_cache(device, shard);

	shard->chunk_sectors = bytes / SECTOR_BYTES;
	return shard_parse(place, shard);
}
