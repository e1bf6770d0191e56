// SPDX-License-Identifier: GPL-2.0-only
#include "tools/manage/guard.h"

#include <signal.h>
#include <sys/prctl.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include "tools/device/sysfs.h"
#include "tools/error.h"

/*
 * Whatever kills the command should not also kill its guard. Each step may fail, as in a container,
 * and is then skipped.
 */
static void separate_from_parent(void)
{
	sigset_t all;

	sigfillset(&all);
	sigprocmask(SIG_SETMASK, &all, NULL);
	setsid(); /* a shell kills a process group */
	sysfs_write("/sys/fs/cgroup", "cgroup.procs", "0"); /* a service manager kills a cgroup */
	sysfs_write("/proc/self", "oom_score_adj", "-1000");
	prctl(PR_SET_NAME, "dm-table-guard"); /* killall goes by the name */
}

static __noreturn void watch(int socket, int (*clear_up)(const void *), const void *context)
{
	char byte = 0;

	separate_from_parent();
	send(socket, &byte, 1, MSG_NOSIGNAL);

	/*
	 * The parent's end of the socket closes only after its last system call has returned, so
	 * the guard never races with it.
	 */
	if (read(socket, &byte, 1) != 1)
		clear_up(context);
	_exit(EXIT_SUCCESS);
}

int guard_start(struct guard *guard, int (*clear_up)(const void *), const void *context)
{
	int ends[2];
	char byte;

	if (socketpair(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0, ends))
		return refuse("cannot make a socket: %m");

	*guard = (struct guard){ .pid = fork(), .socket = ends[0] };
	if (!guard->pid) {
		close(ends[0]);
		watch(ends[1], clear_up, context);
	}
	close(ends[1]);
	if (read(guard->socket, &byte, 1) == 1)
		return 0;

	close(guard->socket);
	return refuse("cannot start a second process");
}

void guard_stop(const struct guard *guard)
{
	send(guard->socket, "", 1, MSG_NOSIGNAL);
	close(guard->socket);
	waitpid(guard->pid, NULL, 0);
}
