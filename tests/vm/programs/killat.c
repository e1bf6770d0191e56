// SPDX-License-Identifier: GPL-2.0-only
/*
 * Usage: killat N COMMAND [ARGUMENT...]
 *
 * Kills COMMAND just before its Nth device-mapper ioctl that changes anything.
 * Exits with 0 if it did, and with 3 if COMMAND ended first.
 */
#include <err.h>
#include <linux/dm-ioctl.h>
#include <signal.h>
#include <stdbool.h>
#include <stdlib.h>
#include <sys/ioctl.h>
#include <sys/ptrace.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#define ENDED_FIRST 3

static bool is_about_to_change(pid_t child)
{
	struct __ptrace_syscall_info call;

	if (ptrace(PTRACE_GET_SYSCALL_INFO, child, sizeof(call), &call) < 0)
		err(EXIT_FAILURE, "ptrace");
	if (call.op != PTRACE_SYSCALL_INFO_ENTRY || call.entry.nr != SYS_ioctl)
		return false;

	switch ((unsigned int)call.entry.args[1]) {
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

int main(int argc, char **argv)
{
	int left, status;
	pid_t child;

	if (argc < 3)
		errx(EXIT_FAILURE, "usage: killat N COMMAND [ARGUMENT...]");

	child = fork();
	if (!child) {
		ptrace(PTRACE_TRACEME, 0, NULL, NULL);
		execvp(argv[2], argv + 2);
		err(EXIT_FAILURE, "%s", argv[2]);
	}

	waitpid(child, &status, 0);
	ptrace(PTRACE_SETOPTIONS, child, NULL, PTRACE_O_TRACESYSGOOD);
	for (left = atoi(argv[1]); left; left -= is_about_to_change(child)) {
		ptrace(PTRACE_SYSCALL, child, NULL, NULL);
		if (waitpid(child, &status, 0) < 0 || !WIFSTOPPED(status))
			return ENDED_FIRST;
	}
	kill(child, SIGKILL);
	waitpid(child, &status, 0);
	return EXIT_SUCCESS;
}
