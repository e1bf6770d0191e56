// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/content.h"

#include <blkid.h>
#include <stdio.h>

#include "tools/device/mapper.h"
#include "tools/error.h"

static struct sysfs_text value_of(blkid_probe probe, const char *name)
{
	struct sysfs_text text = {};
	const char *value;

	if (!blkid_probe_lookup_value(probe, name, &value, NULL))
		snprintf(text.text, sizeof(text.text), "%s", value);
	return text;
}

static void list_partitions(blkid_probe probe, const struct disk *disk, struct content *content)
{
	blkid_partlist list = blkid_probe_get_partitions(probe);
	int i, count = list ? blkid_partlist_numof_partitions(list) : 0;

	content->partitions = xcalloc(max(count, 0), sizeof(*content->partitions));
	for (i = 0; i < count; i++) {
		blkid_partition found = blkid_partlist_get_partition(list, i);
		struct partition partition = {
			.number = blkid_partition_get_partno(found),
			.start = blkid_partition_get_start(found),
			.sectors = blkid_partition_get_size(found),
		};

		/* As in the kernel: the rest of an extended partition belongs to those inside it. */
		if (blkid_partition_is_extended(found))
			partition.sectors = max(2U,
						blkid_probe_get_sectorsize(probe) / SECTOR_BYTES);
		if (!partition.sectors || partition.start >= disk->sectors)
			continue;
		partition.sectors = min(partition.sectors, disk->sectors - partition.start);
		content->partitions[content->nr_partitions++] = partition;
	}
}

struct content content_probe(const struct disk *disk)
{
	blkid_probe probe = blkid_new_probe_from_filename(disk->path.text);
	struct content content = {};

	if (!probe)
		return content;

	blkid_probe_enable_partitions(probe, true);
	if (!blkid_do_safeprobe(probe)) {
		content.type = value_of(probe, "TYPE");
		content.uuid = value_of(probe, content.type.text[0] ? "UUID" : "PTUUID");
		if (value_of(probe, "PTTYPE").text[0])
			list_partitions(probe, disk, &content);
	}
	blkid_free_probe(probe);
	return content;
}
