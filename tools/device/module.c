// SPDX-License-Identifier: GPL-2.0-only
#include "tools/device/module.h"

#include <fcntl.h>
#include <stdio.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/error.h"

#define MODULE_NAME "dm_mlcache"
#define MODULE_FOLDER "/sys/module/" MODULE_NAME

/* modinfo prints less than this, even with a signature. */
struct output {
	char text[16384];
};

static __noreturn void execute(int fd, const char *program, const char *argument)
{
	dup2(fd, STDOUT_FILENO);
	dup2(fd, STDERR_FILENO);
	setenv("LC_ALL", "C", true);
	/* The PATH of an ordinary user, or of cron, lacks these folders. */
	setenv("PATH", xasprintf("%s:/usr/sbin:/sbin", getenv("PATH") ?: "/usr/bin"), true);
	execlp(program, program, argument, NULL);
	dprintf(fd, "cannot run %s: %m", program);
	_exit(EXIT_FAILURE);
}

/* Returns whether @program succeeded. @output gets all that it printed, or why it did not run. */
static bool run(const char *program, const char *argument, struct output *output)
{
	size_t length = 0;
	int ends[2], status;
	ssize_t bytes;
	pid_t child;

	snprintf(output->text, sizeof(output->text), "cannot start %s", program);
	if (pipe2(ends, O_CLOEXEC))
		return false;

	child = fork();
	if (!child)
		execute(ends[1], program, argument);
	close(ends[1]);
	while ((bytes = read(ends[0], output->text + length, sizeof(output->text) - 1 - length)) >
	       0)
		length += bytes;
	close(ends[0]);
	if (child < 0)
		return false;

	output->text[length - (length && output->text[length - 1] == '\n')] = '\0';
	return waitpid(child, &status, 0) == child && !status;
}

/* modinfo prints lines of "key: value". Leaves @value empty if there is no such line. */
static void get_field(const struct output *info, const char *key, char *value, size_t size)
{
	const char *line;

	*value = '\0';
	for (line = info->text; *line; line += strspn(line, "\n")) {
		if (!strncmp(line, key, strlen(key))) {
			line += strlen(key);
			line += strspn(line, " ");
			snprintf(value, size, "%.*s", (int)strcspn(line, "\n"), line);
			return;
		}
		line = strchrnul(line, '\n');
	}
}

/* @what is the module's name, or an absolute path. False if it is not our module. */
static bool describe(const char *what, struct module_file *file, struct output *info)
{
	char name[sizeof(MODULE_NAME) + 1];

	if (!run("modinfo", what, info))
		return false;

	get_field(info, "name:", name, sizeof(name));
	get_field(info, "filename:", file->path, sizeof(file->path));
	get_field(info, "version:", file->version.text, sizeof(file->version.text));
	get_field(info, "srcversion:", file->checksum.text, sizeof(file->checksum.text));
	file->is_installed = *what != '/';
	return !strcmp(name, MODULE_NAME);
}

int module_find(const char *path, struct module_file *file)
{
	char absolute[PATH_MAX];
	struct output info;

	if (!path && !describe(MODULE_NAME, file, &info))
		return refuse(
			"no dm-mlcache module is installed for the running kernel, so name a file with --module (%.200s)",
			info.text);
	if (path && !realpath(path, absolute))
		return refuse("%s: %m", path);
	if (path && !describe(absolute, file, &info))
		return refuse("%s is not a dm-mlcache module", path);
	return 0;
}

static bool any_is_loaded(void)
{
	return !access(MODULE_FOLDER, F_OK);
}

bool module_is_loaded(const struct module_file *file)
{
	return any_is_loaded() &&
	       !strcmp(file->version.text, sysfs_read(MODULE_FOLDER, "version").text) &&
	       !strcmp(file->checksum.text, sysfs_read(MODULE_FOLDER, "srcversion").text);
}

bool module_upgrade_is_pending(void)
{
	struct module_file file;
	struct output info;

	return any_is_loaded() && describe(MODULE_NAME, &file, &info) && !module_is_loaded(&file);
}

u64 module_users(void)
{
	return sysfs_number(MODULE_FOLDER, "refcnt");
}

static int refuse_file(const struct module_file *file, const struct output *output)
{
	return refuse("the kernel refuses %s, and dmesg may say why (%.400s)", file->path,
		      output->text);
}

/*
 * Tries to load @file beside the loaded module. The kernel checks the file before it looks at the
 * name, so the error "File exists" means that the file is good.
 */
int module_check(const struct module_file *file)
{
	struct output output;

	if (!any_is_loaded() || run("insmod", file->path, &output) ||
	    strstr(output.text, "File exists"))
		return 0;
	return refuse_file(file, &output);
}

int module_replace(const struct module_file *file)
{
	struct output output;

	if (any_is_loaded() && syscall(SYS_delete_module, MODULE_NAME, O_NONBLOCK))
		return refuse("cannot unload the module: %s",
			      errno == EWOULDBLOCK ? "it is still in use" : strerror(errno));

	if (file->is_installed ? run("modprobe", MODULE_NAME, &output) :
				 run("insmod", file->path, &output))
		return 0;
	return refuse_file(file, &output);
}
