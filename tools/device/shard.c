// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/shard.h"

#include <stdio.h>

#include "tools/device/mapper.h"
#include "tools/device/sysfs.h"
#include "tools/size.h"

bool share_parse(const char *text, struct share *share)
{
	char extra;

	return !text[strspn(text, "0123456789/")] &&
	       sscanf(text, "%5u/%5u%c", &share->index, &share->count, &extra) == 2 &&
	       share->index < share->count && share->count <= MAX_SHARES;
}

u64 share_sectors(const struct share *share, u64 disk_sectors)
{
	u64 chunks = disk_sectors / share->chunk_sectors;
	u64 sectors = chunks / share->count * share->chunk_sectors;

	if (share->index < chunks % share->count)
		return sectors + share->chunk_sectors;
	if (share->index == chunks % share->count)
		return sectors + disk_sectors % share->chunk_sectors;
	return sectors;
}

bool share_is_sibling(const struct share *a, const struct share *b)
{
	return a->count == b->count && a->chunk_sectors == b->chunk_sectors && a->index != b->index;
}

bool share_of_cache(dev_t device, struct share *share)
{
	struct sysfs_text folder = sysfs_folder(device);

	share->chunk_sectors = sysfs_number(folder.text, "mlcache/shard_size_bytes") / SECTOR_BYTES;
	return share_parse(sysfs_read(folder.text, "mlcache/shard").text, share);
}

/* The disk holds no label of ours, but NVMe carries a model name: "mlcache 1/2 64K". */
bool share_of_import(dev_t device, struct share *share)
{
	struct sysfs_text model = sysfs_read(sysfs_folder(device).text, "device/model");
	char place[16], size[16];
	u64 bytes;

	if (sscanf(model.text, "mlcache %15s %15s", place, size) != 2 || parse_size(size, &bytes))
		return share_of_cache(device, share);

	share->chunk_sectors = bytes / SECTOR_BYTES;
	return share_parse(place, share);
}
