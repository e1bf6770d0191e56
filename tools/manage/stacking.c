// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/stacking.h"

#include <fcntl.h>
#include <linux/btrfs.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include "tools/error.h"
#include "tools/manage/lvm.h"
#include "tools/manage/partitions.h"

#define BTRFS_CONTROL "/dev/btrfs-control"

/* btrfs finds the members of a file system at the paths where it last saw them. */
static void show_to_btrfs(const struct disk *disk)
{
	int control = open(BTRFS_CONTROL, O_RDWR | O_CLOEXEC);
	struct btrfs_ioctl_vol_args device = {};

	if (control < 0)
		return;

	snprintf(device.name, sizeof(device.name), "%s", disk->path.text);
	ioctl(control, BTRFS_IOC_SCAN_DEV, &device);
	close(control);
}

static void warn_of_physical_volume(const struct cache *cache, const struct disk *origin)
{
	const char *path = origin->path.text, *cached = cache->disk.path.text;

	/*
	 * By default LVM does not look inside a logical volume. But a cache on top of one is an
	 * ordinary device, which LVM does scan.
	 */
	if (lvm_is_volume(origin))
		complain(
			"warning: this machine's LVM will find the volume group inside %s on %s, and may activate it. If that group is a virtual machine's, use --in-place instead.",
			path, cached);
	else if (lvm_has_devices_file())
		complain(
			"warning: LVM's devices file may name %s, so LVM would go around the cache. Cache its logical volumes with --in-place instead, or run: lvm lvmdevices --deldev %s; lvm lvmdevices --adddev %s; vgchange --setautoactivation n GROUP",
			path, path, cached);
	else
		complain(
			"warning: LVM now sees this physical volume twice, and will not activate it. Cache its logical volumes with --in-place instead, or hide the origin in lvm.conf: devices { global_filter = [ \"r|^%s$|\" ] }",
			path);
}

static void warn(const struct cache *cache, const struct disk *origin, const char *type)
{
	const char *path = origin->path.text, *cached = cache->disk.path.text;

	if (lvm_is_volume(origin))
		complain(
			"warning: LVM cannot freeze what is mounted on %s, so a snapshot of %s will lack unsynced data. --in-place has no such fault.",
			cached, path);

	if (!strcmp(type, "LVM2_member"))
		warn_of_physical_volume(cache, origin);
	else if (!strcmp(type, "crypto_LUKS"))
		complain(
			"warning: %s is encrypted, and a cache of encrypted data must duplicate the page cache. Open it first, and cache the opened device.",
			path);
	else if (!strcmp(type, "btrfs"))
		complain(
			"warning: a btrfs device scan may pick %s instead of its cache. Mount %s, not UUID=, and name each other member's cache with -o device=.",
			path, cached);
}

int stacking_attached(const struct cache *cache, const struct disk *origin)
{
	struct content content = content_probe(origin);
	int err = 0;

	warn(cache, origin, content.type.text);
	if (!strcmp(content.type.text, "btrfs"))
		show_to_btrfs(&cache->disk);

	/* A partition table inside a volume or a partition belongs to some virtual machine. */
	if (!lvm_is_volume(origin) && !sysfs_number(origin->folder.text, "partition"))
		err = partitions_add(cache, &content);
	free(content.partitions);
	return err;
}

void stacking_detached(const struct disk *origin)
{
	if (!access("/sys/fs/btrfs", F_OK))
		show_to_btrfs(origin);
}
