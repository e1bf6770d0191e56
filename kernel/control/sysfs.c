// SPDX-License-Identifier: GPL-2.0-only
#include "kernel/control/sysfs.h"

#include <linux/kobject.h>

#include "kernel/control/attributes.h"

struct mlc_directory {
	struct kobject kobj;
	struct list_head list; /* this and ->dev are under mlc_config_lock */
	struct mlc_device *dev;
};

struct mlc_file {
	struct attribute attr;
	const struct mlc_reading *reading;
};

static LIST_HEAD(directories);
static struct mlc_file *files;
static struct attribute_group group;
static const struct attribute_group *groups[] = { &group, NULL };

static ssize_t show(struct kobject *kobj, struct attribute *attr, char *buf)
{
	const struct mlc_reading *reading = container_of(attr, struct mlc_file, attr)->reading;
	char word[MLC_VALUE_BYTES];

	if (mutex_lock_killable(&mlc_config_lock))
		return -EINTR;
	reading->print(container_of(kobj, struct mlc_directory, kobj)->dev, reading->index, word);
	mutex_unlock(&mlc_config_lock);
	return sysfs_emit(buf, "%s\n", word);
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

struct mlc_device *mlc_sysfs_predecessor(const struct mlc_device *dev)
{
	struct mlc_device *found = NULL;
	struct mlc_directory *directory;

	mutex_lock(&mlc_config_lock);
	list_for_each_entry(directory, &directories, list)
		if (mlc_md(directory->dev) == mlc_md(dev))
			found = directory->dev;
	mutex_unlock(&mlc_config_lock);
	return found;
}

static struct mlc_directory *create_directory(struct mlc_device *dev)
{
	struct mlc_directory *directory = kzalloc(sizeof(*directory), GFP_KERNEL);
	struct kobject *disk = &disk_to_dev(dm_disk(mlc_md(dev)))->kobj;
	int err;

	if (!directory)
		return ERR_PTR(-ENOMEM);

	directory->dev = dev;
	INIT_LIST_HEAD(&directory->list);
	err = kobject_init_and_add(&directory->kobj, &directory_type, disk, "mlcache");
	if (!err)
		return directory;

	kobject_put(&directory->kobj);
	return ERR_PTR(err);
}

int mlc_sysfs_add(struct mlc_device *dev, struct mlc_device *predecessor)
{
	struct mlc_directory *directory;

	directory = predecessor ? predecessor->directory : create_directory(dev);
	if (IS_ERR(directory))
		return PTR_ERR(directory);

	mutex_lock(&mlc_config_lock);
	if (predecessor)
		predecessor->directory = NULL;
	directory->dev = dev;
	dev->directory = directory;
	list_move(&directory->list, &directories);
	mutex_unlock(&mlc_config_lock);
	return 0;
}

void mlc_sysfs_remove(struct mlc_device *dev)
{
	struct mlc_directory *directory = dev->directory;

	mutex_lock(&mlc_config_lock);
	list_del(&directory->list);
	dev->directory = NULL;
	mutex_unlock(&mlc_config_lock);

	/* This waits for readers, which take the lock. */
	kobject_del(&directory->kobj);
	kobject_put(&directory->kobj);
}

int __init mlc_sysfs_init(void)
{
	unsigned int i;

	files = kcalloc(mlc_nr_readings, sizeof(*files), GFP_KERNEL);
	group.attrs = kcalloc(mlc_nr_readings + 1, sizeof(*group.attrs), GFP_KERNEL);
	if (!files || !group.attrs) {
		mlc_sysfs_exit();
		return -ENOMEM;
	}

	for (i = 0; i < mlc_nr_readings; i++) {
		sysfs_attr_init(&files[i].attr);
		files[i].attr.name = mlc_readings[i].name;
		files[i].attr.mode = 0444;
		files[i].reading = &mlc_readings[i];
		group.attrs[i] = &files[i].attr;
	}
	return 0;
}

void mlc_sysfs_exit(void)
{
	kfree(group.attrs);
	kfree(files);
}
