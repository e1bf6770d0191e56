// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/sysfs.h"

#include <linux/kobject.h>
#include <linux/nsproxy.h>
#include <linux/proc_fs.h>

#include "kernel/control/attributes.h"

struct mlc_directory {
	struct kobject kobj;
	struct proc_dir_entry *cgroups_file;
	struct mlc_device *dev; /* under mlc_settings_lock */
};

struct mlc_file {
	struct attribute attr;
	const struct mlc_attribute *attribute;
};

static struct proc_dir_entry *proc_directory;
static struct mlc_file *files;
static struct attribute_group group;
static const struct attribute_group *groups[] = { &group, NULL };

static ssize_t show(struct kobject *kobj, struct attribute *attr, char *buf)
{
	const struct mlc_attribute *attribute =
		container_of(attr, struct mlc_file, attr)->attribute;
	char word[MLC_VALUE_BYTES];

	if (mutex_lock_killable(&mlc_settings_lock))
		return -EINTR;
	attribute->print(container_of(kobj, struct mlc_directory, kobj)->dev, attribute->index,
			 word);
	mutex_unlock(&mlc_settings_lock);
	return sysfs_emit(buf, "%s\n", word);
}

static int show_cgroups(struct seq_file *file, void *unused)
{
	struct mlc_directory *directory = file->private;

	/* A container must not learn the names of the cgroups outside it. */
	if (current->nsproxy->cgroup_ns->root_cset->dfl_cgrp->level)
		return -EPERM;
	if (mutex_lock_killable(&mlc_settings_lock))
		return -EINTR;

	mlc_tenants_print(directory->dev->volume.tenants, file);
	mutex_unlock(&mlc_settings_lock);
	return 0;
}

static void release(struct kobject *kobj)
{
	kfree(container_of(kobj, struct mlc_directory, kobj));
}

static const struct sysfs_ops ops = { .show = show };

static const struct kobj_type directory_type = {
	.release = release,
	.sysfs_ops = &ops,
	.default_groups = groups,
};

static struct mlc_directory *create_directory(struct mlc_device *dev)
{
	struct mlc_directory *directory = kzalloc(sizeof(*directory), GFP_KERNEL);
	struct kobject *disk = &disk_to_dev(dm_disk(mlc_md(dev)))->kobj;
	int err;

	if (!directory)
		return ERR_PTR(-ENOMEM);

	directory->dev = dev;
	err = kobject_init_and_add(&directory->kobj, &directory_type, disk, "mlcache");
	if (!err) {
		/* The cache works without this file, as it must on a kernel without /proc. */
		if (proc_directory)
			directory->cgroups_file = proc_create_single_data(kobject_name(disk), 0444,
									  proc_directory,
									  show_cgroups, directory);
		return directory;
	}

	kobject_put(&directory->kobj);
	return ERR_PTR(err);
}

int mlc_sysfs_add(struct mlc_device *dev, struct mlc_device *old)
{
	struct mlc_directory *directory = old ? old->directory : create_directory(dev);

	if (IS_ERR(directory))
		return PTR_ERR(directory);

	if (old)
		old->directory = NULL;
	dev->directory = directory;
	mutex_lock(&mlc_settings_lock);
	directory->dev = dev;
	mutex_unlock(&mlc_settings_lock);
	return 0;
}

void mlc_sysfs_remove(struct mlc_device *dev)
{
	struct mlc_directory *directory = dev->directory;

	if (!directory)
		return;

	/* Not under mlc_settings_lock: this waits for the files' readers, which take that lock. */
	proc_remove(directory->cgroups_file);
	kobject_del(&directory->kobj);
	kobject_put(&directory->kobj);
}

int __init mlc_sysfs_init(void)
{
	unsigned int i;

	files = kcalloc(mlc_nr_attributes, sizeof(*files), GFP_KERNEL);
	group.attrs = kcalloc(mlc_nr_attributes + 1, sizeof(*group.attrs), GFP_KERNEL);
	if (!files || !group.attrs) {
		mlc_sysfs_exit();
		return -ENOMEM;
	}

	for (i = 0; i < mlc_nr_attributes; i++) {
		sysfs_attr_init(&files[i].attr);
		files[i].attr.name = mlc_attributes[i].name;
		files[i].attr.mode = 0444;
		files[i].attribute = &mlc_attributes[i];
		group.attrs[i] = &files[i].attr;
	}
	proc_directory = proc_mkdir("driver/mlcache", NULL);
	return 0;
}

void mlc_sysfs_exit(void)
{
	proc_remove(proc_directory);
	kfree(group.attrs);
	kfree(files);
}
