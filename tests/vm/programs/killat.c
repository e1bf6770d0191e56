// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: killat N COMMAND [ARGUMENT...]
 *
 * Kills COMMAND just before its Nth step. A step is the unloading of a module, a
 * device-mapper ioctl that changes something, or the ioctl that follows either
 * of those. Between two steps, COMMAND only asks questions.
 *
 * The kill takes COMMAND's process group and its cgroup too, as a shell and a
 * service manager would. Exits with 0 if it killed, and with 3 if COMMAND ended
 * first.
 */
#include <err.h>
#include <fcntl.h>
#include <linux/dm-ioctl.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/ptrace.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define ENDED_FIRST 3
#define CGROUP "/sys/fs/cgroup/killat"

static void write_digit(const char *path, char digit)
{
	int fd = open(path, O_WRONLY);

	if (fd < 0 || write(fd, &digit, 1) != 1)
		err(EXIT_FAILURE, "%s", path);
	close(fd);
}

static bool changes_something(unsigned int request)
{
	switch (request) {
	case DM_DEV_CREATE:
	case DM_DEV_REMOVE:
	case DM_DEV_SUSPEND:
	case DM_TABLE_LOAD:
	case DM_TABLE_CLEAR:
	case DM_TARGET_MSG:
		return true;
	default:
		return false;
	}
}

static bool is_at_step(pid_t child)
{
	struct __ptrace_syscall_info call;
	static bool last_changed;
	bool follows_change = last_changed;

	if (ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof(call), &call) < 0)
		err(EXIT_FAILURE, "ptrace");
	if (call.op != PTRACE_SYSCALL_INFO_ENTRY)
		return false;

	if (call.entry.nr == SYS_delete_module)
		last_changed = true;
	else if (call.entry.nr == SYS_ioctl && _IOC_TYPE(call.entry.args[1]) == DM_IOCTL)
		last_changed = changes_something(call.entry.args[1]);
	else
		return false;
	return last_changed || follows_change;
}

int main(int argc, char **argv)
{
	int left, status;
	pid_t child;

	if (argc < 3)
		errx(EXIT_FAILURE, "usage: killat N COMMAND [ARGUMENT...]");

	mkdir(CGROUP, 0755);
	child = fork();
	if (!child) {
		setpgid(0, 0);
		write_digit(CGROUP "/cgroup.procs", '0');
		ptrace(PTRACE_TRACEME, 0, NULL, NULL);
		execvp(argv[2], argv + 2);
		err(EXIT_FAILURE, "%s", argv[2]);
	}

	waitpid(child, &status, 0);
	ptrace(PTRACE_SETOPTIONS, child, NULL, PTRACE_O_TRACESYSGOOD);
	for (left = atoi(argv[1]); left; left -= is_at_step(child)) {
		ptrace(PTRACE_SYSCALL, child, NULL, NULL);
		if (waitpid(child, &status, 0) < 0 || !WIFSTOPPED(status))
			return ENDED_FIRST;
	}
	write_digit(CGROUP "/cgroup.kill", '1');
	kill(-child, SIGKILL);
	waitpid(child, &status, 0);
	return EXIT_SUCCESS;
}
