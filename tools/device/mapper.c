// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/mapper.h"

#include <ctype.h>
#include <libdevmapper.h>
#include <linux/dm-ioctl.h>
#include <stdarg.h>
#include <sys/mman.h>
#include <sys/random.h>
#include <sys/sysmacros.h>
#include <unistd.h>

#include "tools/device/kmsg.h"
#include "tools/error.h"

/* udev makes links only for names that consist of letters, digits and these. */
#define NAME_PUNCTUATION "#+-.:=@_"

#define NO_PROBING                                                                \
	(DM_UDEV_DISABLE_SUBSYSTEM_RULES_FLAG | DM_UDEV_DISABLE_DISK_RULES_FLAG | \
	 DM_UDEV_DISABLE_OTHER_RULES_FLAG)

/* The library logs with syslog's levels, and flags above them. */
#define LEVEL_MASK 7
#define LEVEL_ERROR 3

static char library_error[256];

static __printf(5, 6) void keep_error(int level, const char *file, int line, int error,
				      const char *format, ...)
{
	va_list args;

	if ((level & LEVEL_MASK) > LEVEL_ERROR || library_error[0])
		return;

	va_start(args, format);
	vsnprintf(library_error, sizeof(library_error), format, args);
	va_end(args);
}

int mapper_check_privilege(void)
{
	return geteuid() ? refuse("this needs root") : 0;
}

static void set_up_library(void)
{
	dm_log_with_errno_init(keep_error);
	dm_set_name_mangling_mode(DM_STRING_MANGLING_NONE);
}

static struct dm_task *new_task(int type, const char *name)
{
	struct dm_task *task;

	set_up_library();
	library_error[0] = '\0';

	task = dm_task_create(type);
	if (task && dm_task_set_name(task, name))
		return task;

	if (!mapper_check_privilege())
		complain("cannot use device-mapper: %s", library_error);
	if (task)
		dm_task_destroy(task);
	return NULL;
}

struct mapper_info mapper_get_info(const char *name)
{
	struct mapper_info found = {};
	struct dm_task *task;
	struct dm_info info;

	set_up_library();
	task = dm_task_create(DM_DEVICE_INFO);
	if (!task)
		return found;

	if (dm_task_set_name(task, name) && dm_task_run(task) && dm_task_get_info(task, &info) &&
	    info.exists) {
		found.number = makedev(info.major, info.minor);
		found.is_suspended = info.suspended;
		found.has_next_table = info.inactive_table;
		found.is_removed_when_closed = info.deferred_remove;
		snprintf(found.uuid.text, sizeof(found.uuid.text), "%s", dm_task_get_uuid(task));
	}
	dm_task_destroy(task);
	return found;
}

bool mapper_target_is_first_version(void)
{
	const struct dm_versions *target, *last = NULL;
	struct dm_task *task;
	bool is_first = false;

	set_up_library();
	task = dm_task_create(DM_DEVICE_LIST_VERSIONS);
	if (!task)
		return false;

	/* The last entry's offset to the next is 0. */
	for (target = dm_task_run(task) ? dm_task_get_versions(task) : NULL; target != last;
	     target = (const void *)target + target->next) {
		if (!strcmp(target->name, "mlcache"))
			is_first = target->version[0] == 1 && !target->version[1];
		last = target;
	}
	dm_task_destroy(task);
	return is_first;
}

static char *explain(struct dm_task *task, const char *name, int log)
{
	char *reason = log < 0 ? NULL : kmsg_reason(log, mapper_get_info(name).number);
	int error = dm_task_get_errno(task);
	char *text;

	if (reason && !strcmp(reason, "unknown target type"))
		text = xasprintf(
			"the dm-mlcache module is not loaded, and modprobe cannot load it");
	else if (reason)
		text = xasprintf("%s: %s", name, reason);
	else if (error == EBUSY)
		text = xasprintf("%s is in use", name);
	else if (error)
		text = xasprintf("%s: %s; dmesg may say why", name, strerror(error));
	else
		text = xasprintf("%s: %s", name, library_error);
	free(reason);
	return text;
}

/* Returns NULL, or a complaint for report(). */
static char *attempt(struct dm_task *task, const char *name)
{
	int log = kmsg_open();
	char *complaint = dm_task_run(task) ? NULL : explain(task, name, log);

	if (log >= 0)
		close(log);
	return complaint;
}

static int report(char *complaint)
{
	int err = complaint ? refuse("%s", complaint) : 0;

	free(complaint);
	return err;
}

static int finish(struct dm_task *task, const char *name)
{
	int err = report(attempt(task, name));

	dm_task_destroy(task);
	return err;
}

/* Returns once /dev/mapper is up to date. Where no udev runs, the library sees to that itself. */
static int finish_with_udev(struct dm_task *task, const char *name, u16 flags)
{
	u32 cookie = 0;
	int err;

	if (!dm_task_set_cookie(task, &cookie, flags)) {
		dm_task_destroy(task);
		return refuse("cannot wait for udev: %s", library_error);
	}
	err = finish(task, name);
	dm_udev_wait(cookie);
	return err;
}

void mapper_table_add(struct mapper_table *table, u64 sectors, const char *type, char *arguments)
{
	table->lines = xreallocarray(table->lines, table->count + 1, sizeof(*table->lines));
	table->lines[table->count++] = (struct mapper_line){ sectors, must(strdup(type)),
							     arguments };
}

void mapper_table_free(struct mapper_table *table)
{
	while (table->count--) {
		free(table->lines[table->count].type);
		free(table->lines[table->count].arguments);
	}
	free(table->lines);
	*table = (struct mapper_table){};
}

bool mapper_table_equal(const struct mapper_table *a, const struct mapper_table *b)
{
	size_t i;

	if (a->count != b->count || a->read_only != b->read_only)
		return false;

	for (i = 0; i < a->count; i++)
		if (a->lines[i].sectors != b->lines[i].sectors ||
		    strcmp(a->lines[i].type, b->lines[i].type) ||
		    strcmp(a->lines[i].arguments, b->lines[i].arguments))
			return false;
	return true;
}

bool mapper_table_is_cache(const struct mapper_table *table)
{
	return table->count && !strcmp(table->lines[0].type, "mlcache");
}

dev_t mapper_find(const char *name)
{
	glob_t all = sysfs_glob("/sys/block", "dm-*");
	dev_t found = 0;
	size_t i;

	for (i = 0; i < all.gl_pathc && !found && *name; i++)
		if (!strcmp(sysfs_read(all.gl_pathv[i], "dm/name").text, name))
			found = sysfs_device(all.gl_pathv[i]);
	globfree(&all);
	return found;
}

int mapper_check_spelling(const char *name)
{
	const char *c;

	for (c = name; *c; c++)
		if (!isascii(*c) || !(isalnum(*c) || strchr(NAME_PUNCTUATION, *c)))
			return refuse("the name '%s' may have only letters, digits and %s", name,
				      NAME_PUNCTUATION);
	if (c - name >= DM_NAME_LEN)
		return refuse("the name '%s' is longer than %d characters", name, DM_NAME_LEN - 1);
	if (!*name || *name == '-' || *name == '.' || !strcmp(name, DM_CONTROL_NODE))
		return refuse("a device cannot be called '%s'", name);
	return 0;
}

int mapper_check_name(const char *name)
{
	if (mapper_check_spelling(name))
		return -1;
	if (mapper_find(name))
		return refuse("there is already a device called '%s'", name);
	return 0;
}

static struct dm_task *new_load_task(const char *name, const struct mapper_table *table)
{
	struct dm_task *task = new_task(DM_DEVICE_RELOAD, name);
	const struct mapper_line *line;
	u64 start = 0;

	if (!task)
		return NULL;

	for (line = table->lines; line < table->lines + table->count; line++) {
		if (!dm_task_add_target(task, start, line->sectors, line->type, line->arguments))
			die("%s", library_error);
		start += line->sectors;
	}
	if (table->read_only)
		dm_task_set_ro(task);
	return task;
}

int mapper_load(const char *name, const struct mapper_table *table)
{
	struct dm_task *task = new_load_task(name, table);

	return task ? finish(task, name) : -1;
}

int mapper_unload(const char *name)
{
	struct dm_task *task = new_task(DM_DEVICE_CLEAR, name);

	return task ? finish(task, name) : -1;
}

/* Flushing, or freezing a file system, would wait for ever on a shard whose node is gone. */
static struct dm_task *new_swap_task(int type, const char *name)
{
	struct dm_task *task = new_task(type, name);

	if (task) {
		dm_task_no_flush(task);
		dm_task_skip_lockfs(task);
	}
	return task;
}

int mapper_hold(const char *name)
{
	struct dm_task *task = new_swap_task(DM_DEVICE_SUSPEND, name);

	return task ? finish(task, name) : -1;
}

int mapper_replace(const char *name, const struct mapper_table *table)
{
	struct dm_task *task = mapper_load(name, table) ? NULL :
							  new_swap_task(DM_DEVICE_RESUME, name);

	return task ? finish_with_udev(task, name, table->is_private ? NO_PROBING : 0) : -1;
}

static void run_quietly(struct dm_task *task)
{
	if (task) {
		dm_task_run(task);
		dm_task_destroy(task);
	}
}

/*
 * Gets a device running again after a failed resume. If the kernel refused the new table, the
 * @present one is still live. If the new table went live but would not start, @present has to be
 * loaded again.
 */
static void revive(const char *name, const struct mapper_table *present)
{
	if (mapper_get_info(name).is_suspended)
		run_quietly(new_swap_task(DM_DEVICE_RESUME, name));
	if (mapper_get_info(name).is_suspended) {
		run_quietly(new_load_task(name, present));
		run_quietly(new_swap_task(DM_DEVICE_RESUME, name));
	}
}

int mapper_swap(const char *name, const struct mapper_table *present)
{
	struct dm_task *task = new_swap_task(DM_DEVICE_RESUME, name);
	char *complaint;
	u32 cookie = 0;

	if (!task)
		return -1;

	/*
	 * While the device is suspended, a page fault or a write to standard error could wait for
	 * it for ever. So lock the program in memory, and complain only afterwards.
	 */
	if (mlockall(MCL_CURRENT | MCL_FUTURE))
		complaint = xasprintf("cannot lock this program in memory: %m");
	else if (!dm_task_set_cookie(task, &cookie, 0))
		complaint = xasprintf("cannot wait for udev: %s", library_error);
	else
		complaint = attempt(task, name);
	if (complaint)
		revive(name, present);
	munlockall();

	dm_task_destroy(task);
	dm_udev_wait(cookie);
	return report(complaint);
}

int mapper_create_with_uuid(const char *name, const char *uuid, const struct mapper_table *table)
{
	/*
	 * Create the device first and load its table in a second step. The kernel's log gives the
	 * reason for a refusal by device number, so we need to know that number.
	 */
	struct dm_task *task = mapper_check_name(name) ? NULL : new_task(DM_DEVICE_CREATE, name);

	if (!task)
		return -1;
	dm_task_set_uuid(task, uuid);
	if (finish(task, name))
		return -1;
	if (!mapper_replace(name, table))
		return 0;

	mapper_remove(name);
	return -1;
}

int mapper_create(const char *name, const char *kind, const struct mapper_table *table)
{
	char uuid[DM_UUID_LEN];
	u64 serial;

	/* The UUID is random. One made from the name would still be taken after a rename. */
	if (getrandom(&serial, sizeof(serial), GRND_INSECURE) < 0)
		return refuse("cannot make a UUID: %m");
	snprintf(uuid, sizeof(uuid), "%s-%016llx", kind, serial);
	return mapper_create_with_uuid(name, uuid, table);
}

bool mapper_is_kind(dev_t device, const char *kind)
{
	struct sysfs_text uuid = sysfs_read(sysfs_folder(device).text, "dm/uuid");

	return strcspn(uuid.text, "-") == strlen(kind) && !strncmp(uuid.text, kind, strlen(kind));
}

bool mapper_is_partition_of(dev_t device, dev_t whole)
{
	struct sysfs_text uuid = sysfs_read(sysfs_folder(device).text, "dm/uuid");
	const char *dash = strchr(uuid.text, '-');

	return dash && !strncmp(uuid.text, "part", strlen("part")) &&
	       !strcmp(dash + 1, sysfs_read(sysfs_folder(whole).text, "dm/uuid").text);
}

static int get_table(const char *name, bool live, struct mapper_table *table)
{
	struct dm_task *task = new_task(DM_DEVICE_TABLE, name);
	struct dm_info info = {};
	void *next = NULL;
	int err;

	*table = (struct mapper_table){};
	if (!task)
		return -1;

	if (!live)
		dm_task_query_inactive_table(task);
	dm_task_secure_data(task);
	err = report(attempt(task, name));
	if (!err)
		dm_task_get_info(task, &info);
	if (!err && live && !(info.exists && info.target_count))
		err = refuse("%s has no table", name);

	table->read_only = info.read_only;
	while (!err && table->count < (size_t)info.target_count) {
		uint64_t start, sectors;
		char *type, *arguments;

		next = dm_get_next_target(task, next, &start, &sectors, &type, &arguments);
		mapper_table_add(table, sectors, type, must(strdup(arguments)));
	}
	dm_task_destroy(task);
	return err;
}

int mapper_get_table(const char *name, struct mapper_table *table)
{
	return get_table(name, true, table);
}

int mapper_get_next_table(const char *name, struct mapper_table *table)
{
	return get_table(name, false, table);
}

char *mapper_ask(const char *name, const char *message)
{
	struct dm_task *task = new_task(DM_DEVICE_TARGET_MSG, name);
	char *answer = NULL;

	if (!task)
		return NULL;
	if (!dm_task_set_sector(task, 0) || !dm_task_set_message(task, message))
		die("%s", library_error);
	if (!report(attempt(task, name)))
		answer = must(strdup(dm_task_get_message_response(task) ?: ""));
	dm_task_destroy(task);
	return answer;
}

int mapper_message(const char *name, const char *message)
{
	char *answer = mapper_ask(name, message);
	int err = answer ? 0 : -1;

	free(answer);
	return err;
}

int mapper_remove(const char *name)
{
	struct dm_task *task = new_task(DM_DEVICE_REMOVE, name);

	if (!task)
		return -1;

	/* udev opens a device for a moment after each writer has closed it. */
	dm_task_retry_remove(task);
	return finish_with_udev(task, name, 0);
}

int mapper_remove_when_closed(const char *name)
{
	struct dm_task *task = new_task(DM_DEVICE_REMOVE, name);

	if (!task)
		return -1;

	dm_task_deferred_remove(task);
	return finish_with_udev(task, name, 0);
}
