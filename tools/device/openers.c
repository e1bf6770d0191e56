// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/openers.h"

#include <fcntl.h>
#include <libmount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/device/mapper.h"
#include "tools/device/queue.h"
#include "tools/error.h"

struct search {
	const struct shard *shard;
	bool readers;
	bool spare_mounts;
	bool spare_partitions; /* do not count partitions that are device-mapper devices */
	bool found_sibling; /* a cache of another shard, which has claimed the disk */
};

static bool is_device(const char *path, dev_t device)
{
	struct stat status;

	/*
	 * Only paths in /dev are examined, since stat() could hang on a dead network file system.
	 */
	return path && !strncmp(path, "/dev/", strlen("/dev/")) && !stat(path, &status) &&
	       S_ISBLK(status.st_mode) && status.st_rdev == device;
}

static int check_table(const struct disk *disk, int (*parse)(struct libmnt_table *, const char *),
		       const char *file)
{
	struct libmnt_table *table = must(mnt_new_table());
	struct libmnt_iter *iter = must(mnt_new_iter(MNT_ITER_FORWARD));
	struct libmnt_fs *fs;
	int err = 0;

	parse(table, file);
	while (!err && !mnt_table_next_fs(table, iter, &fs)) {
		/*
		 * Compare both number and path: btrfs reports a device number of its own, and the
		 * root's source may not be a real path.
		 */
		if (mnt_fs_get_devno(fs) != disk->number &&
		    !is_device(mnt_fs_get_srcpath(fs), disk->number))
			continue;
		if (mnt_fs_is_swaparea(fs))
			err = refuse("%s is in use as swap", disk->path.text);
		else
			err = refuse("%s is mounted on %s", disk->path.text, mnt_fs_get_target(fs));
	}
	mnt_free_iter(iter);
	mnt_unref_table(table);
	return err;
}

/* Device-mapper lets any number of its own devices claim one disk. */
static int check_holders(const struct disk *disk, struct search *search)
{
	glob_t holders = sysfs_glob(disk->folder.text, "holders/*");
	int err = 0;
	size_t i;

	for (i = 0; i < holders.gl_pathc && !err; i++) {
		dev_t holder = sysfs_device(holders.gl_pathv[i]);
		struct shard theirs;

		if (search->shard && shard_of_cache(holder, &theirs) &&
		    shard_is_sibling(search->shard, &theirs))
			search->found_sibling = true;
		else if (!search->spare_partitions || !mapper_is_partition_of(holder, disk->number))
			err = refuse("%s is in use by %s", disk->path.text,
				     sysfs_path(holder).text);
	}
	globfree(&holders);
	return err;
}

static int check_loops(const struct disk *disk)
{
	glob_t loops = sysfs_glob("/sys/block", "loop*");
	int err = 0;
	size_t i;

	for (i = 0; i < loops.gl_pathc && !err; i++)
		if (is_device(sysfs_read(loops.gl_pathv[i], "loop/backing_file").text,
			      disk->number))
			err = refuse("%s is in use by /dev/%s", disk->path.text,
				     basename(loops.gl_pathv[i]));
	globfree(&loops);
	return err;
}

/* The kernel's NVMe target opens a device without claiming it. */
static int check_nvme_exports(const struct disk *disk)
{
	glob_t spaces = sysfs_glob("/sys/kernel/config/nvmet/subsystems", "*/namespaces/*");
	int err = 0;
	size_t i;

	for (i = 0; i < spaces.gl_pathc && !err; i++)
		if (sysfs_number(spaces.gl_pathv[i], "enable") &&
		    is_device(sysfs_read(spaces.gl_pathv[i], "device_path").text, disk->number))
			err = refuse("%s is exported by %s", disk->path.text, spaces.gl_pathv[i]);
	globfree(&spaces);
	return err;
}

static int check_scsi_exports(const struct disk *disk)
{
	glob_t stores = sysfs_glob("/sys/kernel/config/target/core", "iblock_*/*");
	int err = 0;
	size_t i;

	for (i = 0; i < stores.gl_pathc && !err; i++)
		if (is_device(sysfs_read(stores.gl_pathv[i], "udev_path").text, disk->number))
			err = refuse("%s is exported by %s", disk->path.text, stores.gl_pathv[i]);
	globfree(&stores);
	return err;
}

/* @link is /proc/PID/fd/N, and its mode is that of the open file. */
static bool has_open(const char *link, const struct disk *disk, bool readers)
{
	char target[SYSFS_TEXT_BYTES] = "";
	struct stat status;

	return readlink(link, target, sizeof(target) - 1) > 0 && is_device(target, disk->number) &&
	       !lstat(link, &status) && (readers || (status.st_mode & 0200));
}

/* udev opens a device only for a moment. An NBD device may be kept open by its own client. */
static bool is_harmless(const char *command, const struct disk *disk)
{
	return strstr(command, "udev") ||
	       (strstr(command, "nbd") && sysfs_number(disk->folder.text, "pid"));
}

static int check_processes(const struct disk *disk, bool readers)
{
	glob_t files = sysfs_glob("/proc", "[0-9]*/fd/*");
	int err = 0;
	size_t i;

	for (i = 0; i < files.gl_pathc && !err; i++) {
		char *process = files.gl_pathv[i];
		struct sysfs_text command;

		if (!has_open(process, disk, readers))
			continue;

		*strstr(process, "/fd/") = '\0';
		command = sysfs_read(process, "comm");
		if (!is_harmless(command.text, disk))
			err = refuse("%s is open in process %s (%s)", disk->path.text,
				     basename(process), command.text);
	}
	globfree(&files);
	return err;
}

static int check_one(const struct disk *disk, struct search *search)
{
	if (!search->spare_mounts &&
	    check_table(disk, mnt_table_parse_file, "/proc/self/mountinfo"))
		return -1;
	if (check_table(disk, mnt_table_parse_swaps, NULL) || check_holders(disk, search) ||
	    check_loops(disk) || check_nvme_exports(disk))
		return -1;
	return check_processes(disk, search->readers);
}

/* The partitions of a disk, or the disk of a partition. */
static int check_relatives(const struct disk *disk)
{
	bool is_partition = sysfs_number(disk->folder.text, "partition");
	glob_t found = sysfs_glob(disk->folder.text, is_partition ? "../dev" : "*/partition");
	struct search search = {};
	int err = 0;
	size_t i;

	for (i = 0; i < found.gl_pathc && !err; i++) {
		struct disk relative;

		*strrchr(found.gl_pathv[i], '/') = '\0';
		disk_from_number(sysfs_device(found.gl_pathv[i]), &relative);
		err = is_partition ? check_holders(&relative, &search) :
				     check_one(&relative, &search);
	}
	globfree(&found);
	return err;
}

int openers_check_unclaimed(const struct disk *disk, const struct shard *shard)
{
	struct search search = { .shard = shard };
	int fd;

	if (mapper_check_privilege() || check_one(disk, &search) || check_relatives(disk))
		return -1;
	if (search.found_sibling)
		return 0;

	fd = open(disk->path.text, O_RDONLY | O_EXCL | O_CLOEXEC);
	if (fd < 0 && errno == EBUSY)
		return refuse("%s is in use, perhaps by a mount in another namespace",
			      disk->path.text);
	if (fd < 0)
		return refuse("%s: %m", disk->path.text);
	close(fd);
	return 0;
}

int openers_check_closed(const struct disk *disk)
{
	return check_one(disk, &(struct search){ .readers = true });
}

int openers_check_only_partitions(const struct disk *disk)
{
	return check_one(disk, &(struct search){ .readers = true, .spare_partitions = true });
}

int openers_check_only_mounted(const struct disk *disk)
{
	return check_one(disk, &(struct search){ .readers = true, .spare_mounts = true });
}

static int check_holders_flush(const struct disk *disk)
{
	glob_t holders = sysfs_glob(disk->folder.text, "holders/*");
	int err = 0;
	size_t i;

	for (i = 0; i < holders.gl_pathc && !err; i++) {
		struct disk holder;

		disk_from_number(sysfs_device(holders.gl_pathv[i]), &holder);
		err = queue_has_write_cache(&holder) ?
			      check_holders_flush(&holder) :
			      refuse("%s sends no flushes", holder.path.text);
	}
	globfree(&holders);
	return err;
}

int openers_check_send_flushes(const struct disk *disk)
{
	return check_holders_flush(disk) ?: check_nvme_exports(disk) ?: check_scsi_exports(disk);
}
