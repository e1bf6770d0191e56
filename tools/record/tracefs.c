// SPDX-License-Identifier: GPL-2.0-only
#include "tools/record/tracefs.h"

#include <fcntl.h>
#include <glob.h>
#include <sched.h>
#include <signal.h>
#include <stdio.h>
#include <sys/mount.h>
#include <sys/stat.h>
#include <unistd.h>

#include "tools/error.h"

#define TRACEFS "/sys/kernel/tracing"
#define INSTANCES TRACEFS "/instances"
#define PREFIX INSTANCES "/mlcache-"

/* An instance inherits the global options, and these would change the text or cost time. */
static const char *const options[] = {
	"context-info", "disable_on_free", "overwrite",	       "nobin",
	"nofields",	"nohex",	   "nolatency-format", "noraw",
	"norecord-cmd", "norecord-tgid",   "nostacktrace",     "nouserstacktrace",
};

static char *instance;
static int pipe_fd = -1, free_buffer_fd = -1;

static __noreturn void die_of(const char *action, const char *path)
{
	if ((errno == EACCES || errno == EPERM) && geteuid())
		die("root is needed to trace a device");
	die("cannot %s %s: %m%s", action, path,
	    errno == EPERM ? " (the kernel's lockdown or a container may forbid tracing)" : "");
}

/* If it is not mounted, mounts it where only this process sees it. */
static void find_tracefs(void)
{
	if (!access(INSTANCES, F_OK))
		return;
	if (errno != ENOENT || unshare(CLONE_NEWNS) ||
	    mount(NULL, "/", NULL, MS_REC | MS_SLAVE, NULL) ||
	    mount("tracefs", TRACEFS, "tracefs", 0, NULL))
		die_of("use tracefs at", TRACEFS);
}

/*
 * Removes the instances that killed recorders have left. That of a running recorder is safe, since
 * the kernel refuses to remove an instance that is open.
 */
static void remove_stale_instances(void)
{
	glob_t found = {};
	size_t i;

	glob(PREFIX "[1-9]*", 0, NULL, &found);
	for (i = 0; i < found.gl_pathc; i++) {
		char *end;
		pid_t pid = strtol(found.gl_pathv[i] + strlen(PREFIX), &end, 10);

		if (!*end && (pid == getpid() || (kill(pid, 0) && errno == ESRCH)))
			rmdir(found.gl_pathv[i]);
	}
	globfree(&found);
}

static void remove_instance(void)
{
	close(pipe_fd);
	close(free_buffer_fd);
	if (rmdir(instance))
		complain("cannot remove %s: %m", instance);
	free(instance);
}

static int open_file(const char *name, int flags)
{
	char *path = xasprintf("%s/%s", instance, name);
	int fd = open(path, flags | O_CLOEXEC);

	if (fd < 0)
		die_of("open", path);
	free(path);
	return fd;
}

static bool try_to_set(const char *name, const char *value)
{
	int fd = open_file(name, O_WRONLY);
	bool written = write(fd, value, strlen(value)) >= 0;

	close(fd);
	return written;
}

static void set(const char *name, const char *value)
{
	if (!try_to_set(name, value))
		die_of("write to tracefs's", name);
}

static void set_for_event(const char *event, const char *file, const char *value)
{
	char *name = xasprintf("events/%s/%s", event, file);

	set(name, value);
	free(name);
}

void tracefs_open(const char *event, const char *filter)
{
	size_t i;

	find_tracefs();
	remove_stale_instances();
	instance = xasprintf(PREFIX "%d", getpid());
	if (mkdir(instance, 0700))
		die_of("create", instance);
	atexit(remove_instance);

	/* When this is closed, even by SIGKILL, tracing stops and the buffers are freed. */
	free_buffer_fd = open_file("free_buffer", O_WRONLY);
	tracefs_switch(false);

	/* A kernel that lacks an option behaves as if it were off. */
	for (i = 0; i < ARRAY_SIZE(options); i++)
		try_to_set("trace_options", options[i]);

	/* The default clock may differ between CPUs, which would put requests out of order. */
	set("trace_clock", "mono");
	set_for_event(event, "filter", filter);
	set_for_event(event, "enable", "1");
	pipe_fd = open_file("trace_pipe", O_RDONLY | O_NONBLOCK);
}

void tracefs_switch(bool on)
{
	set("tracing_on", on ? "1" : "0");
}

size_t tracefs_read(char *text, size_t bytes)
{
	ssize_t got = read(pipe_fd, text, bytes);

	if (got < 0 && errno != EAGAIN)
		die_of("read", "trace_pipe");
	return max_t(ssize_t, got, 0);
}
