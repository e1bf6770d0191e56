// SPDX-License-Identifier: GPL-2.0-only
#include "tools/boot/grub.h"

#include <fcntl.h>
#include <libmount.h>
#include <sched.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/error.h"

/* Before 2.36, glibc does not define these two, nor wrap their system calls. */
#ifndef OPEN_TREE_CLONE
#define OPEN_TREE_CLONE 1
#define MOVE_MOUNT_F_EMPTY_PATH 4
#endif

/* GRUB's folder, and the mount that it is in. */
struct place {
	char *folder;
	struct libmnt_table *mounts;
	struct libmnt_fs *mount;
	dev_t source; /* the device that the mount names */
};

static dev_t device_at(const char *path)
{
	struct stat status;

	return path && !stat(path, &status) && S_ISBLK(status.st_mode) ? status.st_rdev : 0;
}

/* Without GRUB, ->source is 0. */
static struct place find_place(void)
{
	struct place place = {
		.folder = realpath("/boot/grub2", NULL) ?: realpath("/boot/grub", NULL),
	};

	if (place.folder)
		place.mounts = mnt_new_table_from_file("/proc/self/mountinfo");
	if (place.mounts)
		place.mount = mnt_table_find_mountpoint(place.mounts, place.folder,
							MNT_ITER_BACKWARD);
	if (place.mount)
		place.source = device_at(mnt_fs_get_srcpath(place.mount));
	return place;
}

static void free_place(struct place *place)
{
	mnt_unref_table(place->mounts);
	free(place->folder);
}

/*
 * Whether we can change the source that the mount shows. btrfs reports its own choice of source,
 * and GRUB also asks btrfs directly for its devices.
 */
static bool can_be_renamed(const struct place *place)
{
	return strcmp(mnt_fs_get_fstype(place->mount), "btrfs");
}

/*
 * Runs in a child process. In a private mount namespace, it binds the cache's device node over the
 * origin's path and mounts that path. The result is another mount of the cached file system, whose
 * source reads as the origin. It then moves GRUB's folder of that mount into the original
 * namespace.
 */
static int mount_as_origin(const struct place *place, const struct cache *cache)
{
	const char *folder = place->folder, *origin = cache->origin.text;
	char *inside = xasprintf("%s%s/%s", folder, mnt_fs_get_root(place->mount),
				 folder + strlen(mnt_fs_get_target(place->mount)));
	int tree, home = open("/proc/self/ns/mnt", O_RDONLY | O_CLOEXEC);
	struct statvfs status;

	if (home < 0 || statvfs(folder, &status) || unshare(CLONE_NEWNS) ||
	    mount(NULL, "/", NULL, MS_REC | MS_PRIVATE, NULL) ||
	    mount(cache->disk.path.text, origin, NULL, MS_BIND, NULL))
		return -1;

	/* These flags have the same values in statvfs. */
	status.f_flag &= MS_RDONLY | MS_NOSUID | MS_NODEV | MS_NOEXEC | MS_NOATIME;
	if (mount(origin, folder, mnt_fs_get_fstype(place->mount), status.f_flag, NULL))
		return -1;

	/*
	 * Leave the mount itself writable, so that the folder becomes writable when the file system
	 * is remounted read-write.
	 */
	if (mount(NULL, folder, NULL, MS_REMOUNT | MS_BIND | (status.f_flag & ~MS_RDONLY), NULL))
		return -1;

	tree = syscall(SYS_open_tree, AT_FDCWD, inside, OPEN_TREE_CLONE);
	if (tree < 0 || setns(home, CLONE_NEWNS))
		return -1;
	return syscall(SYS_move_mount, tree, "", AT_FDCWD, folder, MOVE_MOUNT_F_EMPTY_PATH);
}

static int rename_source(const struct place *place, const struct cache *cache)
{
	pid_t child = fork();
	int status;

	if (!child)
		_exit(mount_as_origin(place, cache) ? errno : 0);
	if (child > 0 && waitpid(child, &status, 0) == child) {
		if (!status)
			return 0;
		errno = WEXITSTATUS(status) ?: EINTR;
	}
	return refuse("cannot mount %s as a part of %s: %m; until then, do not run grub-install",
		      place->folder, cache->origin.text);
}

int grub_show_origin(const struct cache *cache)
{
	struct place place = find_place();
	int err = 0;

	/* A cache in place has its volume's UUID, by which GRUB finds the disks. */
	if (place.source == cache->disk.number && !cache->in_place && can_be_renamed(&place))
		err = rename_source(&place, cache);
	free_place(&place);
	return err;
}

/* Only a BIOS image can lack a driver. Signed EFI images have them all built in. */
static bool has_bios_image(const struct place *place)
{
	char *image = xasprintf("%s/i386-pc/core.img", place->folder);
	bool found = !access(image, F_OK);

	free(image);
	return found;
}

static bool would_cache(const struct tab_entry *entry, dev_t device)
{
	char *path = tab_device_path(entry);
	dev_t origin = device_at(path);

	free(path);
	return !entry->in_place && origin &&
	       (origin == device || cache_of_device(origin) == device);
}

int grub_check_entry(const struct tab_entry *entry)
{
	struct place place = find_place();
	bool misleads = place.source && !can_be_renamed(&place) && would_cache(entry, place.source);
	bool fatal = misleads && has_bios_image(&place);

	if (misleads)
		complain(
			"%s%s is on btrfs, where grub-install cannot see through a cache of %s; cache the whole disk, or give /boot a partition of its own",
			fatal ? "" : "warning: ", place.folder, entry->device);
	free_place(&place);
	return fatal ? -1 : 0;
}
